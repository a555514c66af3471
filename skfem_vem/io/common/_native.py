"""The arrays that carry a mesh's names in a saved file, and tell whether it is still as saved."""

import zlib
from collections.abc import Mapping

import numpy as np
from numpy import ndarray

from ..._indexing import edge_keys
from ...errors import MeshError
from ._arrays import Contents, MeshArrays
from ._integers import is_ragged, whole
from ._solids import has_faces

VERSION = 1

# Field data: the format version, the vertex pairs of each boundary, and checksums of the points
# and of the cells. A filter passes field data on unchanged, whatever it does to the mesh.
VERSION_FIELD = "skfem_vem:version"
BOUNDARY_FIELD = "skfem_vem:boundary:"
CHECKSUM_FIELD = "skfem_vem:checksums"
BOX_FIELD = "skfem_vem:box"
# Field data in a file of subdivided cells: the mesh that they subdivide.
WHOLE_FIELDS = ("skfem_vem:points", "skfem_vem:connectivity", "skfem_vem:offsets")
WHOLE_FACES = "skfem_vem:faces"
# Also there: the point of the file at each vertex of that mesh, for a filter that moves points.
NODE_FIELD = "skfem_vem:nodes"
# Cell data in such a file: the cell that each piece is of.
PARENT = "skfem_vem:cell"

# Cell data as scikit-fem writes it: a 0/1 mask, and one bit for each side of the cell.
SUBDOMAIN_MASK = "skfem:s:"
BOUNDARY_BITS = "skfem:b:"


def name_arrays(
    mesh: MeshArrays, written: MeshArrays, parent: ndarray | None, faces: ndarray | None = None
) -> tuple[dict[str, ndarray], dict[str, ndarray]]:
    """The field data and the cell data that hold the names, each `(entries, components)`.

    Args:
        written: The cells of the file: `mesh` itself, or pieces of its cells `parent`.
        faces: Those of a mesh of polyhedra, as in `Contents`.
    """
    checksums = _checksums(written, len(mesh.p))
    fields = {VERSION_FIELD: np.array([[VERSION]], np.int32), CHECKSUM_FIELD: checksums}
    if mesh.box is not None:
        fields[BOX_FIELD] = mesh.box
    masks = {}
    for name, pairs in mesh.boundaries.items():
        fields[BOUNDARY_FIELD + name] = pairs.T.astype(np.int32)
    for name, cells in mesh.subdomains.items():
        masks[SUBDOMAIN_MASK + name] = mask = np.zeros((mesh.ncells, 1), np.uint8)
        mask[cells] = 1
    if parent is not None:
        fields |= zip(WHOLE_FIELDS, (mesh.p.T, mesh.vertex[:, None], mesh.offsets[:, None]))
        fields |= _nodes(mesh, written, parent) if faces is None else {WHOLE_FACES: faces.T}
        masks = {name: mask[parent] for name, mask in masks.items()} | {PARENT: parent[:, None]}
    return fields, masks


def _nodes(mesh: MeshArrays, pieces: MeshArrays, parent: ndarray) -> dict[str, ndarray]:
    """The field with a corner of the pieces at each vertex, if every vertex has one."""
    from scipy.spatial import KDTree

    # The cell is one more coordinate, which tells the two faces of a crack apart.
    extent = np.ptp(mesh.p, axis=1).max()
    nodes, corner = np.unique(pieces.vertex, return_index=True)
    have = np.vstack(
        [pieces.p[:, nodes] / extent, np.repeat(parent, np.diff(pieces.offsets))[corner]]
    )
    cell = np.empty(mesh.npoints)
    cell[mesh.vertex] = np.repeat(np.arange(mesh.ncells), np.diff(mesh.offsets))
    wanted = np.vstack([mesh.p / extent, cell])
    gaps, nearest = KDTree(have.T, balanced_tree=False).query(wanted.T)
    found = gaps.max() <= 64 * np.finfo(float).eps * np.abs(mesh.p).max() / extent
    return {NODE_FIELD: nodes[nearest, None]} if found else {}


def check_version(fields: Mapping[str, ndarray]) -> None:
    """Refuse a file whose layout this release cannot know."""
    version = np.ravel(fields.get(VERSION_FIELD, VERSION))
    if len(version) != 1 or not version[0] >= 1:
        raise MeshError(f"field {VERSION_FIELD!r} must hold one positive number")
    if version[0] > VERSION:
        raise MeshError(
            f"saved in format version {version[0]:g}, but this release reads up to version "
            f"{VERSION}; run `pip install --upgrade skfem-vem`"
        )


def restore(
    found: Contents, fields: Mapping[str, ndarray], parent: ndarray | None, dim: int
) -> None:
    """Give what was read from a saved file its boundaries and its cracks, if it is as saved."""
    boundaries = {}
    for name, values in fields.items():
        if name.startswith(BOUNDARY_FIELD):
            if values.size % 2:
                raise MeshError(f"field {name!r} must hold pairs of vertices")
            boundaries[name.removeprefix(BOUNDARY_FIELD)] = whole(values, name).reshape(-1, 2).T
    mesh, subdivided = found.mesh, all(name in fields for name in WHOLE_FIELDS)
    if CHECKSUM_FIELD in fields:
        saved = np.resize(fields[CHECKSUM_FIELD], 2)
        same_points, same_cells = saved == _checksums(mesh, dim)[:, 0]
    else:  # release 0.1 wrote no checksums, and no two points in one place
        same_points, same_cells = np.unique(mesh.p, axis=1).shape[1] == mesh.npoints, False
    if subdivided and same_cells and parent is not None and (same_points or NODE_FIELD in fields):
        _undivide(found, fields, parent, dim, moved=not same_points)
        subdivided = False
    for name in (PARENT, *(name for name in found.point_data if name.startswith(SUBDOMAIN_MASK))):
        found.point_data.pop(name, None)  # cell data, which a filter has spread to the points
    if not subdivided and (same_points or same_cells) and fits(found, boundaries, dim):
        found.mesh = found.mesh._replace(boundaries={**found.mesh.boundaries, **boundaries})
        found.connected, found.sound = True, bool(same_cells)
        if same_points:
            found.mesh = found.mesh._replace(box=fields.get(BOX_FIELD))
        elif dim == 2:
            found.mesh = _unmirrored(found.mesh)
    elif boundaries:
        found.notes.append(
            f"The boundary names {list(boundaries)} no longer fit and were dropped: another "
            "program changed the mesh after it was saved. Name them again with with_boundaries, "
            "or load the file as it was saved and use restrict."
        )


def _checksums(mesh: MeshArrays, dim: int) -> ndarray:
    """`(2, 1)`, of the points and of the cells' corners."""
    points = (mesh.p[:dim] + 0.0).astype("<f8")
    cells = np.concatenate([mesh.vertex, mesh.offsets]).astype("<i8")
    return np.array([[zlib.crc32(array.tobytes())] for array in (points, cells)], np.int64)


def fits(found: Contents, boundaries: Mapping[str, ndarray], dim: int) -> bool:
    """Whether all named facets are facets of cells."""
    if not boundaries:
        return True
    if dim == 3:
        return has_faces(found, list(boundaries.values()))
    mesh, pairs = found.mesh, np.hstack(list(boundaries.values()))
    if not _is_in_range(pairs, mesh.npoints):
        return False
    sides = mesh.sides()
    sides = sides[:, np.isin(sides[0], pairs)]
    return bool(np.isin(edge_keys(pairs), edge_keys(sides)).all())


def _unmirrored(mesh: MeshArrays) -> MeshArrays:
    """Turn the cells and the named pairs round, if a filter has mirrored the points."""
    if not _is_in_range(mesh.vertex, mesh.npoints):
        return mesh
    sizes = np.diff(mesh.offsets)
    with np.errstate(all="ignore"):  # the points are not yet known to be finite
        tail, head = (mesh.p[:2, ends] - mesh.p[:2, :1] for ends in mesh.sides())
        if not (tail[0] * head[1] - tail[1] * head[0]).sum() < 0:
            return mesh
    last = np.repeat(mesh.offsets[:-1] + mesh.offsets[1:] - 1, sizes)
    boundaries = {name: pairs[::-1] for name, pairs in mesh.boundaries.items()}
    return mesh._replace(vertex=mesh.vertex[last - np.arange(len(last))], boundaries=boundaries)


def _is_in_range(indices: ndarray, count: int) -> bool:
    return bool(((indices >= 0) & (indices < count)).all())


def _undivide(
    found: Contents, fields: Mapping[str, ndarray], parent: ndarray, dim: int, moved: bool
) -> None:
    points, vertex, offsets = (np.ravel(fields[name]) for name in WHOLE_FIELDS)
    vertex, offsets = whole(vertex, WHOLE_FIELDS[1]), whole(offsets, WHOLE_FIELDS[2])
    cells, first = np.unique(parent := whole(parent, PARENT), return_index=True)
    if len(points) % dim or len(offsets) != len(cells) + 1 or not is_ragged(offsets, len(vertex)):
        raise MeshError(f"the fields {WHOLE_FIELDS} do not hold the mesh of these cells")
    p = points.reshape(-1, dim).T
    if moved:
        nodes = whole(np.ravel(fields[NODE_FIELD]), NODE_FIELD)
        if len(nodes) != p.shape[1] or not _is_in_range(nodes, found.mesh.npoints):
            raise MeshError(f"field {NODE_FIELD!r} must hold a point for each vertex")
        p = found.mesh.p[:, nodes]
    subdomains = {name: np.unique(parent[each]) for name, each in found.mesh.subdomains.items()}
    found.mesh = MeshArrays(p, vertex, offsets, {}, subdomains)
    if dim == 3:
        found.faces = _whole_faces(found.mesh, fields)
    found.cell_data = {name: values[first] for name, values in found.cell_data.items()}
    found.point_data, found.extra, found.pieces = {}, found.extra[:, :0], None


def _whole_faces(mesh: MeshArrays, fields: Mapping[str, ndarray]) -> ndarray:
    listed = whole(np.ravel(fields.get(WHOLE_FACES, [])), WHOLE_FACES)
    cell, size = faces = listed[: len(listed) // 2 * 2].reshape(-1, 2).T
    if not (
        np.array_equal(cell[np.diff(cell, prepend=-1) != 0], np.arange(mesh.ncells))
        and (size > 0).all()
        and np.array_equal(np.bincount(cell, size), np.diff(mesh.offsets))
        and ((mesh.vertex >= 0) & (mesh.vertex < mesh.npoints)).all()
    ):
        raise MeshError(f"field {WHOLE_FACES!r} does not hold the faces of these cells")
    return faces
