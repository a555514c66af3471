"""Polygons as rings of vertex indices, before they are known to form a mesh.

A point in the plane is a complex number here, which halves the indexing.
"""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ._loops import Loops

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


class Rings(Loops):
    """Loops of complex points."""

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
