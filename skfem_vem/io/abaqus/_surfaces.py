"""The edges that an Abaqus surface lists."""

import numpy as np
from numpy import ndarray

from ..._indexing import edge_keys, offsets_of, ranges
from ...errors import MeshError
from ..common import Grid, directed


def sides_of(grid: Grid, faces: list[tuple[ndarray, int]], name: str) -> ndarray:
    """`(2, n)` vertex pairs, for elements and a face's number. Face 0 is every free one."""
    offsets, found = offsets_of(grid.sizes), [np.zeros((2, 0), np.int64)]

    def corners(items: ndarray, side: ndarray | int) -> ndarray:
        return grid.vertex[offsets[items] + (side + np.arange(3)[:, None]) % grid.sizes[items]]

    def every_side(items: ndarray) -> ndarray:
        sizes = grid.sizes[items]
        return corners(np.repeat(items, sizes), ranges(np.zeros_like(sizes), sizes))

    for items, face in faces:
        items = items[grid.dims[items] == 2]
        if (grid.sizes[items] < face).any():
            raise MeshError(f"the surface {name!r} lists face {face} of a triangle")
        sides = corners(items, face - 1) if face else every_side(items)
        if not face:
            keys = edge_keys(every_side(np.flatnonzero(grid.dims == 2))[:2])
            keys, cells = np.unique(keys, return_counts=True)
            sides = sides[:, np.isin(edge_keys(sides[:2]), keys[cells == 1])]
        found.append(directed(grid.points.T, sides[:2], grid.points.T[:, sides[2]]))
    return np.hstack(found)
