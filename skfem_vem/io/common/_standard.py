"""Recognise tetrahedra, pyramids and hexahedra among polyhedra."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges, successors
from ._arrays import MeshArrays
from ._solids import face_keys, faces_of

# By the number of the corners of all faces: those of the base, and those above it.
_SHAPES = {12: (3, 1), 16: (4, 1), 24: (4, 4)}


def by_corners(mesh: MeshArrays, faces: ndarray) -> MeshArrays | None:
    """Cells with outward `faces` as their corners in Gmsh's order, if all are such solids."""
    (cell, size), totals = faces, np.diff(mesh.offsets)
    if not np.isin(totals, list(_SHAPES)).all():
        return None
    starts, sizes = offsets_of(size), np.zeros_like(totals)
    head, corners = mesh.vertex[successors(starts)], np.zeros((mesh.ncells, 8), np.int64)
    for total, (below, above) in _SHAPES.items():
        bases = np.flatnonzero((size == below) & (totals[cell] == total))
        cells, first = np.unique(cell[bases], return_index=True)
        base = mesh.vertex[starts[bases[first], None] + np.arange(below)[::-1]]
        edges = mesh.offsets[cells, None] + np.arange(total)
        rises = (head[edges][:, None] != base[..., None]).all(axis=1, keepdims=True)
        up = (rises & (mesh.vertex[edges][:, None] == base[:, :above, None])).argmax(axis=2)
        corners[cells, : below + above] = np.hstack([base, np.take_along_axis(head[edges], up, 1)])
        sizes[cells] = below + above
    vertex = corners.ravel()[ranges(8 * np.arange(mesh.ncells), sizes)]
    found = mesh._replace(vertex=vertex, offsets=offsets_of(sizes))
    # Other shapes have equally many corners, so the faces must come out as they were.
    vertex, offsets, cells = faces_of(found, faces[:, :0])
    if not np.array_equal(np.diff(cells), np.bincount(cell)):
        return None
    keys = face_keys(vertex, offsets, mesh.npoints), face_keys(mesh.vertex, starts, mesh.npoints)
    ours, given = (each[np.lexsort((each, cell))] for each in keys)
    return found if np.array_equal(ours, given) else None
