"""Split polyhedra of any shape by planes."""

import numpy as np
from numpy import ndarray

from ..._indexing import components, distinct, least_per_group, members
from ...errors import MeshError
from ..core import check_counts
from .core import (
    Locator,
    Solid,
    divided,
    dot,
    enclosed,
    in_chunks,
    inner_points,
    norm,
    plane_axes,
    round_off,
    where,
)
from .mending import MAX_PASSES

_ON = 1e-10  # of a cell's width: what lies this near to a plane is in it


class Planes:
    """A plane for each cell. With a normal of zero, all points are behind it."""

    def __init__(self, origins: ndarray, normals: ndarray, slack: ndarray) -> None:
        # The last row serves the outside.
        self.origins, self.normals = (np.vstack([x, np.zeros(3)]) for x in (origins, normals))
        self.slack, self.cuts = np.append(slack, 0), norm(self.normals) > 0

    def heights(self, x: ndarray, cell: ndarray) -> ndarray:
        """How far each point is in front of a cell's plane, and exactly 0 if it is in it."""
        height = dot(x - self.origins[cell], self.normals[cell]) - ~self.cuts[cell]
        return height * (np.abs(height) > self.slack[cell])


def refine(solid: Solid, marked: ndarray) -> tuple[Solid, ndarray]:
    """Cut the marked cells by three planes each. Also return the parent of each new cell."""
    check_counts(solid.count + 7 * len(marked))
    face, _, cell = solid.sides
    blur = 4 * np.maximum.reduceat(round_off(solid.faces)[face], solid.offsets[:-1])
    if (tiny := marked[solid.widths[marked] < 1000 * blur[marked]]).size:
        raise MeshError(
            f"Cell {tiny[0]} near {where(solid.means[tiny[0]])} is too small to split in double "
            "precision. Refine it less, or move the mesh nearer to the origin."
        )
    origins, slack, parent = solid.centroids, _ON * solid.widths + blur, np.arange(solid.count)
    # Large faces that are square to each other give the directions.
    normals, areas = solid.faces.normals[face], solid.faces.areas[face]
    rest, chosen = normals, np.isin(parent, marked)[:, None]
    for _ in range(3):
        best = least_per_group(cell, -areas * dot(rest, rest) ** 2)
        along = (rest[best] / norm(rest[best])[:, None])[cell]
        rest = rest - dot(rest, along)[:, None] * along
        planes = Planes(origins[parent], (normals[best] * chosen)[parent], slack[parent])
        solid, halved = _halved(solid, planes)
        parent = parent[halved]
    return solid, parent


def _halved(solid: Solid, planes: Planes) -> tuple[Solid, ndarray]:
    """The connected parts of the cells on either side of their planes, and the cell of each."""
    whole = solid
    for beside in (0, 1):
        solid = _with_chords(_with_nodes(solid, planes), planes, beside)
    faces, (face, row, cell) = solid.faces, solid.sides

    corner, side = members(faces.offsets, face)
    heights = planes.heights(faces.z[faces.vertex[corner]], cell[side])
    onward = planes.heights(faces.z[faces.head[corner]], cell[side])
    keys, edge = np.unique(faces.edge_keys[corner], return_inverse=True)
    level = distinct((cell[side] << 32 | edge)[(heights == 0) & (onward == 0)])
    if not len(level):
        return solid, np.arange(solid.count)
    owner, keys = level >> 32, keys[level & 0xFFFFFFFF]
    ends = np.array([keys >> 32, keys & 0xFFFFFFFF])
    z = ((faces.z[ends] - planes.origins[owner]) * plane_axes(planes.normals)[owner]).sum(axis=-1)
    caps, owner = enclosed(faces.z, ends, z, owner)
    locator, x = Locator(whole), inner_points(caps)
    chunks = in_chunks(4 * np.diff(whole.offsets)[owner])
    depth = np.concatenate([np.empty(0), *(locator.distances(x[c], owner[c]) for c in chunks)])
    # A face in the plane has the cell on one side only, and is no cap.
    inside = (depth < 0) & ~np.isin(np.abs(caps.keys), np.abs(faces.keys))
    caps, owner = caps.take(np.flatnonzero(inside)), owner[inside]

    # A face in the plane belongs to the half that it points out of.
    above, facing = np.bincount(side, heights), dot(faces.normals[face], planes.normals[cell])
    front = np.where(above == 0, facing * (2 * row - 1), above) > 0
    half = np.full(solid.f2t.shape, -1)
    half[row, face] = 2 * cell + front
    halves = Solid(faces.joined(caps), np.hstack([half, [2 * owner, 2 * owner + 1]]), solid.names)
    return _parts(halves)


def _with_nodes(solid: Solid, planes: Planes) -> Solid:
    """Add a node wherever a cell's plane crosses one of its edges."""
    for _ in range(MAX_PASSES):
        faces = solid.faces
        row, corner = np.nonzero(planes.cuts[solid.f2t[:, faces.cell]])
        cell = solid.f2t[row, faces.cell[corner]]
        ends = np.sort([faces.vertex[corner], faces.head[corner]], axis=0)
        before, after = (planes.heights(faces.z[end], cell) for end in ends)
        through = np.flatnonzero(np.sign(before) * np.sign(after) < 0)
        if not len(through):
            break
        # One node at a time on each edge, since the planes of neighbours may meet it together.
        once = through[np.unique(faces.edge_keys[corner[through]], return_index=True)[1]]
        tail, head = faces.z[ends[:, once]]
        points = tail + (before[once] / (before - after)[once])[:, None] * (head - tail)
        noded = faces.moved(np.vstack([faces.z, points]))
        nodes = len(faces.z) + np.arange(len(once))
        solid = solid.with_faces(noded.with_nodes(ends[:, once], nodes))
    return solid


def _with_chords(solid: Solid, planes: Planes, row: int) -> Solid:
    """Cut each face along the plane of its cell in this row of `f2t`."""
    faces, cell = solid.faces, solid.f2t[row]
    heights = planes.heights(faces.z[faces.vertex], cell[faces.cell])
    crossed = (faces.greatest(heights) > 0) & (faces.greatest(-heights) > 0)
    corners = np.flatnonzero((heights == 0) & crossed[faces.cell])
    face, vertex = faces.cell[corners], faces.vertex[corners]
    line = np.cross(faces.normals[face], planes.normals[cell[face]])
    vertex = vertex[np.lexsort((dot(faces.z[vertex] - faces.means[face], line), face))]
    chords = np.flatnonzero(np.diff(face) == 0)
    if not len(chords):
        return solid
    return solid.split(*divided(faces, face[chords], vertex[np.array([chords, chords + 1])]))


def _parts(halves: Solid) -> tuple[Solid, ndarray]:
    """Number the connected parts of the halves `2 * cell` and `2 * cell + 1`, cell by cell."""
    faces, (face, row, half) = halves.faces, halves.sides
    corner, side = members(faces.offsets, face)
    keys = half[side] << 32 | np.unique(faces.edge_keys, return_inverse=True)[1][corner]
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
    # Parts that touch along an edge have four faces there.
    sizes, starts = np.diff(starts), starts[:-1]
    if (odd := starts[sizes % 2 == 1]).size:
        raise MeshError(
            f"The cell near {where(faces.means[face[side[order[odd[0]]]]])} cannot be cut by a "
            "plane through its centroid. Leave it out of the cells to refine."
        )
    starts = starts[sizes == 2]
    part = components(len(face), side[order[starts]], side[order[starts + 1]])
    f2t = np.full(halves.f2t.shape, -1)
    f2t[row, face] = part
    return Solid(faces, f2t, halves.names), half[np.unique(part, return_index=True)[1]] // 2
