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
        fields |= {} if faces is None else {WHOLE_FACES: faces.T}
        masks = {name: mask[parent] for name, mask in masks.items()} | {PARENT: parent[:, None]}
    return fields, masks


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
    if subdivided and same_points and same_cells and parent is not None:
        _undivide(found, fields, parent, dim)
        subdivided = False
    if not subdivided and (same_points or same_cells) and _fit(found, boundaries, dim):
        found.mesh = found.mesh._replace(boundaries={**found.mesh.boundaries, **boundaries})
        found.connected, found.sound = True, bool(same_cells)
        if same_points:
            found.mesh = found.mesh._replace(box=fields.get(BOX_FIELD))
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


def _fit(found: Contents, boundaries: Mapping[str, ndarray], dim: int) -> bool:
    """Whether all named facets are facets of cells."""
    if not boundaries:
        return True
    if dim == 3:
        return has_faces(found, list(boundaries.values()))
    mesh, pairs = found.mesh, np.hstack(list(boundaries.values()))
    if ((pairs < 0) | (pairs >= mesh.npoints)).any():
        return False
    sides = mesh.sides()
    sides = sides[:, np.isin(sides[0], pairs)]
    return bool(np.isin(edge_keys(pairs), edge_keys(sides)).all())


def _undivide(found: Contents, fields: Mapping[str, ndarray], parent: ndarray, dim: int) -> None:
    points, vertex, offsets = (np.ravel(fields[name]) for name in WHOLE_FIELDS)
    vertex, offsets = whole(vertex, WHOLE_FIELDS[1]), whole(offsets, WHOLE_FIELDS[2])
    cells, first = np.unique(parent := whole(parent, PARENT), return_index=True)
    if len(points) % dim or len(offsets) != len(cells) + 1 or not is_ragged(offsets, len(vertex)):
        raise MeshError(f"the fields {WHOLE_FIELDS} do not hold the mesh of these cells")
    subdomains = {name: np.unique(parent[each]) for name, each in found.mesh.subdomains.items()}
    found.mesh = MeshArrays(points.reshape(-1, dim).T, vertex, offsets, {}, subdomains)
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
