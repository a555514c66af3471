"""Closed loops of vertex indices, in the plane or in space."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges, successors

if TYPE_CHECKING:
    from typing_extensions import Self


class Loops:
    """Ring `c` runs through the points `z[vertex[offsets[c]:offsets[c + 1]]]`."""

    def __init__(self, z: ndarray, vertex: ndarray, offsets: ndarray) -> None:
        self.z, self.vertex, self.offsets = z, vertex, offsets
        self.sizes = np.diff(offsets)

    @cached_property
    def cell(self) -> ndarray:
        """`(corners,)`, the ring of each corner."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def following(self) -> ndarray:
        """`(corners,)`, the next corner of the same ring."""
        return successors(self.offsets)

    def sum(self, values: ndarray) -> ndarray:
        """Add up `(corners,)` values over each ring."""
        return np.add.reduceat(values, self.offsets[:-1])

    def take(self, cells: ndarray) -> "Self":
        """The rings with the given indices."""
        sizes = self.sizes[cells]
        return type(self)(
            self.z, self.vertex[ranges(self.offsets[cells], sizes)], offsets_of(sizes)
        )

    def joined(self, other: "Self") -> "Self":
        """These rings and then the `other`, whose points must begin with ours."""
        sizes = np.concatenate([self.sizes, other.sizes])
        return type(self)(other.z, np.concatenate([self.vertex, other.vertex]), offsets_of(sizes))

    def reversed(self, flip: ndarray) -> "Self":
        """Turn round the rings where `flip` is set; each keeps its first vertex."""
        corner = np.arange(len(self.vertex))
        first = self.offsets[self.cell]
        mirror = first + (first - corner) % self.sizes[self.cell]
        return type(self)(
            self.z, self.vertex[np.where(flip[self.cell], mirror, corner)], self.offsets
        )

    def without_repeats(self) -> "Self":
        """List only once a vertex that follows itself."""
        keep = self.vertex != self.vertex[self.following]
        if keep.all():
            return self
        keep[self.offsets[:-1]] |= self.sum(keep.astype(int)) == 0
        return type(self)(self.z, self.vertex[keep], offsets_of(self.sum(keep.astype(int))))

    def inserted(self, corners: ndarray, vertices: ndarray, along: ndarray) -> "Self":
        """Add `vertices` on the edges that start at `corners`, by ascending `along`."""
        order = np.lexsort((along, corners))
        vertex = np.insert(self.vertex, corners[order] + 1, vertices[order])
        added = np.bincount(self.cell[corners], minlength=len(self.sizes))
        return type(self)(self.z, vertex, offsets_of(self.sizes + added))

    def compacted(self) -> tuple["Self", ndarray]:
        """Drop unused points; also return each old point's new index, or -1."""
        used = np.zeros(len(self.z), dtype=bool)
        used[self.vertex] = True
        if used.all():
            return self, np.arange(len(used))
        index = np.where(used, np.cumsum(used) - 1, -1)
        return type(self)(self.z[used], index[self.vertex], self.offsets), index
