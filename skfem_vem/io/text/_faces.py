"""Polygons from their edges."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of
from ..._limits import MAX_CELL_VERTICES
from ...errors import MeshError


def rings_of(ends: ndarray, cells: ndarray) -> tuple[ndarray, ndarray]:
    """The vertices round each cell, end to end, and their counts.

    Programs differ on which side of an edge its first cell is, so neither is assumed.

    Args:
        ends: `(2, edges)` vertices.
        cells: `(2, edges)`, the cells beside each edge, with -1 for none.
    """
    side, edge = np.nonzero(cells >= 0)
    if not len(edge) or cells.max() >= len(edge):
        raise MeshError("the faces do not enclose the cells that they name")
    cell = cells[side, edge]
    sizes = np.bincount(cell)
    # Each edge is two darts, one for each direction. Two darts leave each corner of a cell.
    tail, owner = ends[:, edge].ravel(), np.tile(cell, 2)
    keys = owner << 32 | tail
    order = np.argsort(keys, kind="stable")
    a, b = order[::2], order[1::2]
    broken = (sizes < 3) | (sizes > MAX_CELL_VERTICES)
    broken[owner[a[keys[a] != keys[b]][:1]]] = True
    vertex, offsets = np.zeros(len(edge), np.int64), offsets_of(sizes)
    if not broken.any():
        mate = np.empty_like(order)
        mate[a], mate[b] = b, a
        following, walking = np.roll(mate, len(edge)), np.arange(len(sizes))
        dart = first = a[offsets[:-1]]
        for step in range(sizes.max()):
            vertex[offsets[walking] + step] = tail[dart]
            more = sizes[walking] > step + 1
            dart, walking = following[dart[more]], walking[more]
            broken[walking[dart == first[walking]]] = True
    if broken.any():
        raise MeshError(f"the faces of cell {broken.argmax() + 1} do not form one closed polygon")
    return vertex, sizes
