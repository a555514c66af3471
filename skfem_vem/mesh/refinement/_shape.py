"""The corners of cells, seen without their stretching and their hanging nodes."""

import numpy as np
from numpy import ndarray

from ..._indexing import least_per_group, offsets_of, predecessors, successors
from ..core import Rings, cross

# The turn, in radians, that makes a vertex a corner.
SHARP = 0.5
# A side below this share of its cell's mean side counts as one corner.
SHORT = 0.2


class Shapes:
    """Cells under the affine maps that give each the inertia of one disc.

    A thin rectangle is then a square, and every triangle is equilateral.

    Attributes:
        round: The mapped rings, with a point for each corner.
        turns: `(corners,)`, their exterior angles; negative at re-entrant vertices.
    """

    def __init__(self, rings: Rings) -> None:
        self.rings = rings
        tail = rings.z[rings.vertex] - rings.centroids[rings.cell]
        weight = cross(tail, tail[rings.following]) / rings.areas[rings.cell]

        def mean_square(a: ndarray) -> ndarray:
            b = a[rings.following]
            return rings.sum(weight * (a * a + a * b + b * b)) / 12

        self._turn = np.exp(-0.5j * np.angle(mean_square(tail)))
        aligned = tail * self._turn[rings.cell]
        self._axes = np.sqrt(np.abs([mean_square(aligned.real), mean_square(aligned.imag)]))
        self.round = self.mapped(rings, np.arange(len(rings.sizes)))
        edge = self.round.z[rings.following] - self.round.z
        self.turns = np.angle(edge * edge[predecessors(rings.offsets)].conj())

    def mapped(self, rings: Rings, cells: ndarray) -> Rings:
        """Apply to each of `rings` the map of the matching entry of `cells`."""
        cell = cells[rings.cell]
        z = (rings.z[rings.vertex] - self.rings.centroids[cell]) * self._turn[cell]
        z = z.real / self._axes[0, cell] + 1j * z.imag / self._axes[1, cell]
        return Rings(z, np.arange(len(z)), rings.offsets)

    def corners(self) -> ndarray:
        """The positions, ascending, of the convex corners at which sides start."""
        rings = self.rings
        sharp = self.turns > SHARP
        sharp[least_per_group(rings.cell, -self.turns)] = True
        # A finely drawn curve gets a corner for each quarter turn.
        gentle = np.where(np.abs(self.turns) > SHARP, 0, self.turns) / (np.pi / 2)
        bent = self._running(gentle)
        sharp |= np.round(bent + gentle) > np.round(bent)

        corners = np.flatnonzero(sharp)
        cell = rings.cell[corners]
        sides = np.bincount(cell)
        perimeter = rings.sum(self.round.lengths)[cell]
        start = self._running(self.round.lengths)[corners]
        length = (start[successors(offsets_of(sides))] - start) % perimeter
        long = length * sides[cell] >= SHORT * perimeter
        return corners[long | (np.bincount(cell, long) < 3)[cell]]

    def _running(self, values: ndarray) -> ndarray:
        """`(corners,)`, the sum of the values that come earlier in the same ring."""
        before = np.cumsum(values) - values
        return before - before[self.rings.offsets[self.rings.cell]]
