"""The cross-section of a mesh of polyhedra, as a mesh of polygons."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray
from numpy.typing import ArrayLike

from .._indexing import edge_keys, members, offsets_of, successors
from . import core
from ._polygons import PolygonStore
from ._polyhedron_store import PolyhedronStore

# A vertex is in the plane if it stands off it by less than this share of its shortest edge.
_IN_PLANE = 1e-8


@dataclass(frozen=True, eq=False)
class Section:
    """What `MeshPolyhedral.sliced` returns.

    Attributes:
        mesh: A `MeshPoly`, with the names of the boundaries and subdomains that they meet.
        cells: `(polygons,)`, the polyhedron that each is from.
        origin: `(3,)`, the point of the plane that is nearest to the origin of space.
        axes: `(3, 2)`, the orthonormal directions of the two coordinates. Across x, y or z they
            are the other two of those, in order.
    """

    mesh: Any
    cells: ndarray
    origin: ndarray
    axes: ndarray
    _ends: ndarray = field(repr=False)
    _share: ndarray = field(repr=False)

    def to_space(self, x: ArrayLike) -> ndarray:
        """`(3, ...)`, the points that have the coordinates `(2, ...)` in the plane."""
        return (np.asarray(x, dtype=float).T @ self.axes.T + self.origin).T

    def at_vertices(self, values: ArrayLike) -> ndarray:
        """Values `(..., nvertices)` of the polyhedra, interpolated along their edges."""
        low, high = np.moveaxis(np.asarray(values)[..., self._ends], -2, 0)
        return low * (1 - self._share) + high * self._share


class _Segments(NamedTuple):
    """Pieces of faces. An end is the key of the edge that it is on, or of a vertex with itself."""

    ends: ndarray
    face: ndarray


def section(
    mesh: PolyhedronStore, normal: ArrayLike, point: ArrayLike | None, kind: type[PolygonStore]
) -> Section:
    """See `MeshPolyhedral.sliced`."""
    point = (mesh.p.min(axis=1) + mesh.p.max(axis=1)) / 2 if point is None else point
    normal, point = _vector(normal, "normal"), _vector(point, "point")
    if not normal.any():
        raise ValueError("The normal of the plane must not be zero.")
    normal = normal / np.hypot.reduce(normal)
    axes, height = _axes(normal), _heights(mesh, normal, point)
    cuts, lids = _cuts(mesh, height, normal), _lids(mesh, height, normal)
    f2t = mesh.topology.f2t
    # Each cell is outlined by the segments that it has an odd number of times.
    cell = np.r_[f2t[0, cuts.face], f2t[1, cuts.face], f2t[0, lids.face]]
    keys, ends = np.unique(np.hstack([cuts.ends, cuts.ends, lids.ends]), return_inverse=True)
    ends = ends.reshape(2, -1)
    rows, copies = np.unique([cell, *np.sort(ends, axis=0)], axis=1, return_counts=True)
    rows = rows[:, (copies % 2 == 1) & (rows[0] >= 0)]
    if not rows.size:
        raise ValueError(
            f"The plane through {tuple(point.tolist())} with normal {tuple(normal.tolist())} cuts "
            "no cell. Choose a point inside the mesh."
        )
    edges, share = _crossings(keys, height)
    flat = axes.T @ (mesh.p[:, edges[0]] * (1 - share) + mesh.p[:, edges[1]] * share)
    vertex, sizes, cells = _polygons(flat, rows[0], rows[1:])
    rings, index = core.Rings(core.to_complex(flat), vertex, offsets_of(sizes)).compacted()
    rings = rings.reversed(rings.areas < 0)

    topology, pairs = core.Topology(rings.vertex, rings.offsets), {}
    cut_ends = index[ends[:, : len(cuts.face)]]
    mirrored = np.linalg.det([*axes.T, normal]) < 0
    for name, facets in mesh.boundaries.items():
        side = np.full(mesh.nfacets, -1)
        side[facets] = getattr(facets, "ori", 0)
        named = np.where((side[cuts.face] == 1) != mirrored, cut_ends[::-1], cut_ends)
        named = named[:, (side[cuts.face] >= 0) & (named >= 0).all(axis=0)]
        if (named := named[:, core.is_facet(topology, named)]).size:
            pairs[name] = named
    subdomains = {k: np.flatnonzero(np.isin(cells, each)) for k, each in mesh.subdomains.items()}
    plane = kind._from_rings(rings, pairs, subdomains, topology=topology)
    used = index >= 0
    return Section(plane, cells, normal * (normal @ point), axes, edges[:, used], share[used])


def _vector(given: ArrayLike, name: str) -> ndarray:
    vector = np.asarray(given, dtype=float)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise ValueError(f"The {name} of the plane must be three finite numbers, not {given!r}.")
    return vector


def _axes(normal: ndarray) -> ndarray:
    """`(3, 2)`, the two axes of space that lie flattest, made orthonormal in the plane."""
    frame = [normal]
    for axis in np.delete(np.eye(3), 2 - np.abs(normal[::-1]).argmax(), axis=0):
        axis = axis - np.transpose(frame) @ (frame @ axis)
        frame.append(axis / np.hypot.reduce(axis))
    return np.transpose(frame[1:])


def _heights(mesh: PolyhedronStore, normal: ndarray, point: ndarray) -> ndarray:
    """The signed distance of each vertex, which is zero if rounding can account for it."""
    p, shortest = mesh.p, np.full(mesh.nvertices, np.inf)
    lengths = np.hypot.reduce(p[:, mesh.edges[0]] - p[:, mesh.edges[1]])
    np.minimum.at(shortest, mesh.edges.ravel(), np.tile(lengths, 2))
    slack = _IN_PLANE * shortest + 16 * core.EPS * (np.hypot.reduce(p) + np.hypot.reduce(point))
    if blur := core.rounding(p):
        slack += np.minimum(2 * np.add(*blur), 1e-3 * shortest)
    height = normal @ (p - point[:, None])
    return np.where(np.abs(height) <= slack, 0, height)


def _crossings(keys: ndarray, height: ndarray) -> tuple[ndarray, ndarray]:
    """The ends `(2, n)` of edges, and how far along each the plane is."""
    ends = np.array([keys >> 32, keys & 0xFFFFFFFF])
    a, b = height[ends]
    return ends, a / np.where(a == b, 1, a - b)


def _cuts(mesh: PolyhedronStore, height: ndarray, normal: ndarray) -> _Segments:
    """Where faces cross a plane that is just behind the true one, with `f2t[0]` on the left."""
    topology = mesh.topology
    tail = topology.face_vertex
    head = tail[successors(topology.face_offsets)]
    dips = (height[head] < 0).astype(int) - (height[tail] < 0)
    # A vertex in the plane may lie within a stretch, where it ends the stretch of another face.
    corner = np.flatnonzero((dips != 0) | (height[tail] == 0))
    tail, head, dips = tail[corner], head[corner], dips[corner]
    head = np.where(height[tail] == 0, tail, head)
    face = np.searchsorted(topology.face_offsets, corner, "right") - 1
    ends = np.array([np.where(height[head] == 0, head, tail), head])
    (a, b), share = _crossings(keys := edge_keys(ends), height)
    x = mesh.p[:, a] * (1 - share) + mesh.p[:, b] * share
    along = (np.cross(normal, mesh._facet_normals(face).T) * x.T).sum(axis=1)
    # A face that is not convex may cross several times. Each stretch starts where it dips.
    order = np.lexsort((along, face))
    steps, within = np.array([keys[order[:-1]], keys[order[1:]]]), np.cumsum(dips[order])[:-1]
    real = (within != 0) & (steps[0] != steps[1])
    return _Segments(np.where(within > 0, steps, steps[::-1])[:, real], face[order[:-1]][real])


def _lids(mesh: PolyhedronStore, height: ndarray, normal: ndarray) -> _Segments:
    """The edges of the outer faces in the plane that have no cell behind them."""
    topology = mesh.topology
    offsets, vertex = topology.face_offsets, topology.face_vertex
    level = np.logical_and.reduceat(height[vertex] == 0, offsets[:-1])
    faces = np.flatnonzero(level & (topology.f2t[1] < 0))
    faces = faces[normal @ mesh._facet_normals(faces) < 0]
    # The other side of a crack has points of its own.
    faces = faces[~_covered(mesh, faces, normal)]
    corner, owner = members(offsets, faces)
    ends = vertex[np.array([corner, successors(offsets)[corner]])].astype(np.int64)
    return _Segments(ends << 32 | ends, faces[owner])


def _covered(mesh: PolyhedronStore, faces: ndarray, normal: ndarray) -> ndarray:
    """Whether a cell lies right behind each of the outer faces."""
    if not len(faces):
        return np.zeros(0, bool)
    step = 1e-6 * np.sqrt(np.hypot.reduce(mesh._facet_normals(faces)))
    behind = mesh.locate(mesh._facet_centers()[:, faces] - step * normal[:, None])
    return (behind >= 0) & (behind != mesh.topology.f2t[0, faces])


def _polygons(p: ndarray, cell: ndarray, ends: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """The corners, size and cell of simple polygons that fill the outline of each cell."""
    cells, owner = np.unique(cell, return_inverse=True)
    numbered = np.column_stack([p.T, np.arange(p.shape[1])])  # the height carries the number
    outlines = shapely.multilinestrings(shapely.linestrings(numbered[ends.T]), indices=owner)
    parts, part_of = shapely.get_parts(shapely.polygonize(outlines[:, None]), return_index=True)

    # Of several parts some may be holes, from which a ray crosses the outline an even number.
    unsure = np.flatnonzero(np.bincount(part_of)[part_of] > 1)
    edge, which = members(offsets_of(np.bincount(owner)), part_of[unsure])
    inside = shapely.get_coordinates(shapely.point_on_surface(parts[unsure]))[which].T
    (ax, bx), (ay, by) = p[:, ends[:, edge]] - inside[:, None]
    crossed = ((ay > 0) != (by > 0)) & ((ax * by > bx * ay) == (by > 0))
    holes = unsure[np.bincount(which, crossed, len(unsure)) % 2 == 0]
    parts, part_of = np.delete(parts, holes), np.delete(part_of, holes)

    ring_shaped = shapely.get_num_interior_rings(parts) > 0
    parts[ring_shaped] = shapely.constrained_delaunay_triangles(parts[ring_shaped])
    parts, piece_of = shapely.get_parts(parts, return_index=True)
    corners, ring = shapely.get_coordinates(parts, include_z=True, return_index=True)
    opened = np.diff(ring, append=-1) == 0
    return corners[opened, 2].astype(np.int64), np.bincount(ring[opened]), cells[part_of[piece_of]]
