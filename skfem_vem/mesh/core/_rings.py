"""Polygons as rings of vertex indices, before they are known to form a mesh.

A point in the plane is a complex number here, which halves the indexing.
"""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges, successors

EPS = np.finfo(float).eps


def to_complex(p: ndarray) -> ndarray:
    """Turn `(2, ...)` coordinates into `(...)` complex numbers."""
    return p[0] + 1j * p[1]


def to_real(z: ndarray) -> ndarray:
    """Turn `(...)` complex numbers into `(2, ...)` coordinates."""
    return np.array([z.real, z.imag])


def cross(a: ndarray, b: ndarray) -> ndarray:
    """The cross product of plane vectors."""
    return a.real * b.imag - a.imag * b.real


def dot(a: ndarray, b: ndarray) -> ndarray:
    """The dot product of plane vectors."""
    return a.real * b.real + a.imag * b.imag


def where(z: complex) -> str:
    """A point as it appears in a message."""
    return f"({z.real:.9g}, {z.imag:.9g})"


class Rings:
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

    @cached_property
    def means(self) -> ndarray:
        """`(rings,)`, the mean of each ring's vertices."""
        return self.sum(self.z[self.vertex]) / self.sizes

    @cached_property
    def spokes(self) -> tuple[ndarray, ndarray]:
        """`(corners,)` twice: both ends of each edge, seen from the ring's mean."""
        tail = self.z[self.vertex] - np.repeat(self.means, self.sizes)
        return tail, tail[self.following]

    @cached_property
    def fan(self) -> ndarray:
        """`(corners,)`, the signed area between each edge and the ring's mean."""
        return cross(*self.spokes) / 2

    @cached_property
    def areas(self) -> ndarray:
        """`(rings,)`, positive where counter-clockwise."""
        return self.sum(self.fan)

    @cached_property
    def centroids(self) -> ndarray:
        """`(rings,)`, the centres of mass."""
        tail, head = self.spokes
        return self.means + self.sum(self.fan * (tail + head)) / (3 * self.areas)

    @cached_property
    def lengths(self) -> ndarray:
        """`(corners,)`, the length of the edge that starts at each corner."""
        tail, head = self.spokes
        return np.abs(head - tail)

    @cached_property
    def widths(self) -> ndarray:
        """`(rings,)`, twice the area over the perimeter: about the thickness."""
        return 2 * np.abs(self.areas) / np.maximum(self.sum(self.lengths), np.finfo(float).tiny)

    def empty(self) -> ndarray:
        """`(rings,)`, whether the area is lost in the round-off of the coordinates."""
        return self.widths <= EPS * (np.abs(self.means) + self.sum(self.lengths)) / 2

    def tangled(self) -> ndarray:
        """`(rings,)`, whether a ring crosses or touches itself."""
        # A ring that goes once round its mean, never turning back, is simple.
        tail, head = self.spokes
        forward = self.fan > 1e-9 * np.repeat(np.abs(self.areas), self.sizes)
        laps = self.sum(((tail.imag < 0) & (head.imag >= 0)) + 2 * ~forward)
        tangled = (laps != 1) & (self.sizes > 3)
        if tangled.any():
            import shapely

            tangled[tangled] = ~shapely.is_simple(self.take(np.flatnonzero(tangled)).outlines())
        return tangled

    def invalid(self) -> ndarray:
        """`(rings,)`, whether a ring is anything but a simple counter-clockwise polygon."""
        return (self.areas <= 0) | self.empty() | self.tangled()

    def outlines(self) -> ndarray:
        """`(rings,)` shapely linear rings."""
        import shapely

        return np.asarray(shapely.linearrings(to_real(self.z[self.vertex]).T, indices=self.cell))

    def take(self, cells: ndarray) -> "Rings":
        """The rings with the given indices."""
        sizes = self.sizes[cells]
        return Rings(self.z, self.vertex[ranges(self.offsets[cells], sizes)], offsets_of(sizes))

    def joined(self, other: "Rings") -> "Rings":
        """These rings and then the `other`, whose points must begin with ours."""
        sizes = np.concatenate([self.sizes, other.sizes])
        return Rings(other.z, np.concatenate([self.vertex, other.vertex]), offsets_of(sizes))

    def reversed(self, flip: ndarray) -> "Rings":
        """Turn round the rings where `flip` is set; each keeps its first vertex."""
        corner = np.arange(len(self.vertex))
        first = self.offsets[self.cell]
        mirror = first + (first - corner) % self.sizes[self.cell]
        return Rings(self.z, self.vertex[np.where(flip[self.cell], mirror, corner)], self.offsets)

    def without_repeats(self) -> "Rings":
        """List only once a vertex that follows itself."""
        keep = self.vertex != self.vertex[self.following]
        if keep.all():
            return self
        keep[self.offsets[:-1]] |= self.sum(keep.astype(int)) == 0
        return Rings(self.z, self.vertex[keep], offsets_of(self.sum(keep.astype(int))))

    def inserted(self, corners: ndarray, vertices: ndarray, along: ndarray) -> "Rings":
        """Add `vertices` on the edges that start at `corners`, by ascending `along`."""
        order = np.lexsort((along, corners))
        vertex = np.insert(self.vertex, corners[order] + 1, vertices[order])
        added = np.bincount(self.cell[corners], minlength=len(self.sizes))
        return Rings(self.z, vertex, offsets_of(self.sizes + added))

    def compacted(self) -> tuple["Rings", ndarray]:
        """Drop unused points; also return each old point's new index, or -1."""
        used = np.zeros(len(self.z), dtype=bool)
        used[self.vertex] = True
        if used.all():
            return self, np.arange(len(used))
        index = np.where(used, np.cumsum(used) - 1, -1)
        return Rings(self.z[used], index[self.vertex], self.offsets), index
