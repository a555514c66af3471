"""Connectivity of polygons, stored flat: a corner is one vertex of one cell."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy import ndarray

from ..._indexing import edge_keys, frozen, successors


class Topology:
    """Cell `c` owns the corners `offsets[c]:offsets[c + 1]`, counter-clockwise.

    Args:
        first: `(facets,)`, the cell that is to come first at each facet; by default the lower.

    Attributes:
        vertex: `(corners,)`, the vertex at each corner.
        offsets: `(cells + 1,)`.
        sizes: `(cells,)`, the number of vertices of each cell.
        cell: `(corners,)`, the cell of each corner.
        following: `(corners,)`, the next corner of the same cell.
        facet: `(corners,)`, the facet from each corner to the following one.
        facets: `(2, facets)`, vertex pairs, ascending and sorted as in scikit-fem.
        facet_corners: `(2, facets)`, the corner at which the facet starts in each of
            its cells; -1 in the second row on the boundary.
    """

    def __init__(self, vertex: ndarray, offsets: ndarray, first: ndarray | None = None) -> None:
        self.vertex, self.offsets = vertex, offsets
        self.sizes = np.diff(offsets)
        self.cell = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.following = successors(offsets)

        head = vertex[self.following]
        low, high = np.minimum(vertex, head), np.maximum(vertex, head)
        keys = low.astype(np.int64) << 32 | high
        order = np.argsort(keys, kind="stable")
        new = np.diff(keys[order], prepend=-1) > 0
        self.facet = np.empty_like(order)
        self.facet[order] = np.cumsum(new) - 1
        self.facets = np.array([low[order[new]], high[order[new]]])
        self.facet_corners = np.full(self.facets.shape, -1)
        self.facet_corners[0] = order[new]
        self.facet_corners[1, self.facet[order[~new]]] = order[~new]
        if first is not None:
            swapped = self.cell[self.facet_corners[0]] != first
            self.facet_corners[:, swapped] = self.facet_corners[::-1, swapped]
        for array in vars(self).values():
            frozen(array)

    @cached_property
    def f2t(self) -> ndarray:
        """`(2, facets)`, the cells beside each facet; -1 outside the mesh."""
        return frozen(np.where(self.facet_corners < 0, -1, self.cell[self.facet_corners]))

    @cached_property
    def _keys(self) -> ndarray:
        return edge_keys(self.facets)

    def find(self, ends: ndarray) -> ndarray:
        """`(n,)`, the facet between each pair of vertices `(2, n)`; where none is, some other."""
        return np.searchsorted(self._keys, edge_keys(ends)).clip(max=len(self._keys) - 1)

    def facet_ends(self, facets: ndarray) -> ndarray:
        """`(2, n)`, the vertices of the facets, in the order that has `f2t[0]` on the left."""
        corners = self.facet_corners[0, np.asarray(facets)]
        return self.vertex[np.array([corners, self.following[corners]])]

    def twins(self) -> ndarray:
        """`(corners,)`, the corner at which each corner's facet starts in its other cell, or -1."""
        return self.facet_corners.sum(axis=0)[self.facet] - np.arange(len(self.vertex))

    def groups(self) -> Iterator[tuple[ndarray, ndarray]]:
        """Yield the cells `(n,)` and their corners `(n, size)` for each vertex count."""
        for size in np.flatnonzero(np.bincount(self.sizes)):
            cells = np.flatnonzero(self.sizes == size)
            yield cells, self.offsets[cells, None] + np.arange(size)
