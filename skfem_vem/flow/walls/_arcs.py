"""The curves that a polygon samples, and the noise on them."""

import numpy as np
from numpy import ndarray

from ._outline import Outline, allowed, ramp

_HARMLESS = 1e-6  # a sum of squared turns over that stretch whose drag does not matter


class Arcs:
    """The circle through each bend and the next bends of about its size.

    Attributes:
        bends: their positions in the outline.
        reach: `(2, bends)`, the distances to the bends behind and ahead.
        curved: from 0 to 1, how much the bend looks like a sample of a curve.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline, self.bends = outline, np.flatnonzero(np.abs(outline.turn) > 1e-9)
        sides = [self._next_bends(side) for side in (-1, 1)]
        behind, ahead = (self._mean(i, share, 1 / chord) for i, _, share, chord in sides)
        self.reach = 1 / np.abs([behind, ahead])
        self._frame = np.exp(1j * np.angle(ahead - behind))
        self._curvature = -2 * (ahead / self._frame).imag

        def beside(by_bend: ndarray) -> ndarray:
            by_vertex = np.bincount(self.bends, by_bend, len(outline.z))
            return np.array([self._mean(i, share, by_vertex[j]).real for i, j, share, _ in sides])

        # On a curve the curvature changes slowly, unlike at a lone kink or the end of a fillet.
        turn, own = np.abs(outline.turn[self.bends]), self._curvature
        blunt = 1 - ramp(turn, np.radians(46), np.radians(60))
        ratio = (beside(blunt * own) / np.where(own, own, np.inf)).max(axis=0)
        self.curved = blunt * ramp(ratio, 0.25, 0.5) * (1 - ramp(ratio, 2, 4))
        # In noise it has one peak after another.
        peak = np.clip(((own - beside(own)) * self.reach).prod(axis=0), 0, turn**2)
        self._noise = np.minimum(peak, beside(peak).max(axis=0))

    def _next_bends(self, side: int) -> tuple[ndarray, ndarray, ndarray, ndarray]:
        """Where the walk has turned by 10 to 40% of each bend, which passes over noise.

        Returns:
            For each such pair: the bend's index, the vertex, its share and the chord to it.
        """
        o, size = self.outline, np.abs(self.outline.turn[self.bends])
        total = np.append(0.0, np.cumsum(np.abs(o.turn[o.laps])))
        low, high = np.sort(
            total[o.middle[self.bends] + (side > 0)] + side * np.outer([0.1, 0.4], size), axis=0
        )
        i, j = o.pairs(self.bends, *(np.searchsorted(total, [low, high]) - 1))
        share = np.minimum(total[j + 1], high[i]) - np.maximum(total[j], low[i])
        chord = o.between(self.bends[i], j)
        return i, o.laps[j], share, np.where(chord, chord, o.length[self.bends[i]] * side)

    def _mean(self, i: ndarray, weights: ndarray, values: ndarray) -> ndarray:
        """Means by bend. That of the inverted chords to a circle is one again."""
        total = np.zeros(len(self.bends), dtype=complex)
        np.add.at(total, i, weights * values)
        return total / np.bincount(i, weights)

    def shortfall(self) -> ndarray:
        """`(mesh facets,)`: times a speed, a bound on the flux that the arcs' chords miss."""
        o, out = self.outline, np.zeros(len(self.outline.place))
        out[o.facets[self.bends]] = (
            self.curved * self.reach.mean(axis=0) * o.turn[self.bends] ** 2 / 4
        )
        return out

    def noise_length(self, most: ndarray) -> ndarray:
        """At each vertex, how far to smooth, up to `most`, so that noise stops braking."""
        o = self.outline
        i, j = o.window(np.arange(len(o.z)), most, most)
        hat = np.maximum(1 - np.abs(o.arc[j] - o.arc[o.middle[i]]) / most[i], 0.0)
        # Bends that are nearly that far apart are the wall's shape.
        apart = self.reach.mean(axis=0)
        dense = self._noise * (1 - ramp(apart / most[self.bends], 0.35, 0.6))
        noise, spacing = (
            np.bincount(i, hat * np.bincount(self.bends, each, len(o.z))[o.laps[j]]) + 1e-300
            for each in (dense, dense * apart)
        )
        # The squared turns fall with the fifth power of the number of points averaged.
        return np.minimum(spacing / noise * (noise / _HARMLESS) ** 0.2, most)

    def moves(self, smooth: ndarray, wanted: ndarray) -> tuple[ndarray, ndarray]:
        """The steps that put the vertices on the arcs, and how far each bend's arc is taken."""
        o, n = self.outline, len(self.outline.z)
        i, j = o.window(self.bends, *self.reach)
        z = o.between(self.bends[i], j) * self._frame[i]
        along, j = o.arc[j] - o.arc[o.middle[self.bends[i]]], o.laps[j]
        hat = np.maximum(1 - np.abs(along) / self.reach[1 * (along > 0), i], 0.0)
        level, normal = (
            z.imag - self._curvature[i] * np.abs(z) ** 2 / 2,
            1j - self._curvature[i] * z,
        )
        step = -2 * level / (1 + np.abs(normal)) * np.exp(1j * np.angle(normal)) / self._frame[i]

        share = np.zeros(len(self.bends))
        np.maximum.at(share, i, np.abs(step) * (hat > 0) / o.width[j])
        taken = self.curved * allowed(share) * wanted[self.bends]
        weights = hat * np.abs(o.turn * smooth)[self.bends[i]]
        moves = np.zeros(n, dtype=complex)
        np.add.at(moves, j, weights * taken[i] * step)
        return moves / (np.bincount(j, weights, n) + 1e-14), taken * smooth[self.bends]
