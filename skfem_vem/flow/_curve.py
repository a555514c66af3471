"""The smooth wall that a polygon stands for.

One principle decides: a wall may move by only a small share of the cell beside it. In a
vertex's own frame, with the tangent along x, a circle is y = a + b x + curvature |z|^2 / 2.
"""

import numpy as np
from numpy import ndarray

from ._outline import Outline, ramp

_SHARE = 0.27, 0.38  # of a cell's width: a wall is moved freely up to one, and not past the other
_WINDOW = 4.0  # noise is smoothed over at most this many cell widths to each side
_HARMLESS = 1e-6  # a sum of squared turns over that stretch whose drag does not matter


def _allowed(share: ndarray) -> ndarray:
    return 1 - ramp(share, *_SHARE)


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
        chord = o.z[o.laps[j]] - o.z[self.bends[i]]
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
        noise, spacing = (
            np.bincount(i, hat * np.bincount(self.bends, each, len(o.z))[o.laps[j]]) + 1e-300
            for each in (self._noise, self._noise * self.reach.mean(axis=0))
        )
        # The squared turns fall with the fifth power of the number of points averaged.
        return np.minimum(spacing / noise * (noise / _HARMLESS) ** 0.2, most)

    def moves(self, smooth: ndarray, wanted: ndarray) -> tuple[ndarray, ndarray]:
        """The steps that put the vertices on the arcs, and how far each bend's arc is taken."""
        o, n = self.outline, len(self.outline.z)
        i, j = o.window(self.bends, *self.reach)
        along, j = o.arc[j] - o.arc[o.middle[self.bends[i]]], o.laps[j]
        hat = np.maximum(1 - np.abs(along) / self.reach[1 * (along > 0), i], 0.0)
        z = (o.z[j] - o.z[self.bends[i]]) * self._frame[i]
        level, normal = (
            z.imag - self._curvature[i] * np.abs(z) ** 2 / 2,
            1j - self._curvature[i] * z,
        )
        step = -2 * level / (1 + np.abs(normal)) * np.exp(1j * np.angle(normal)) / self._frame[i]

        share = np.zeros(len(self.bends))
        np.maximum.at(share, i, np.abs(step) * (hat > 0) / o.width[j])
        taken = self.curved * _allowed(share) * wanted[self.bends]
        weights = hat * np.abs(o.turn * smooth)[self.bends[i]]
        moves = np.zeros(n, dtype=complex)
        np.add.at(moves, j, weights * taken[i] * step)
        return moves / (np.bincount(j, weights, n) + 1e-14), taken * smooth[self.bends]


class Curve:
    """The wall along the facets that `follow` one, by position in the outline.

    Where viscosity rules, a polygon's bends brake the flow, so the vertices first go to the arcs
    that it samples. Then a circle fitted round each vertex smooths noise and kinks.

    Attributes:
        smooth: 1 at a vertex that the wall passes smoothly, and 0 at a corner.
        heights: the wall's distance outside each vertex.
        slopes: `(3, facets)`, the Bernstein coefficients of its slope against each facet.
        coarse: for each of the bends of `arcs`, how much of an arc was seen and left out.
    """

    def __init__(self, arcs: Arcs, follow: ndarray, viscous: ndarray) -> None:
        self.outline = o = arcs.outline
        reach = np.minimum(o.width, o.loop_length / 16)
        ahead, behind = o.chords(reach), -o.chords(-reach)
        wide, own = np.abs(np.angle(ahead * behind.conj())), np.abs(o.turn)
        # A bend is rounded over a few cells, and over more if no others make a curve with it.
        span = 3.4 - 1.4 * np.bincount(arcs.bends, arcs.curved, len(o.z))
        inside = o.least(follow) & ~o.pinched
        self.smooth = inside * _allowed(np.tan(np.minimum(own, wide) / 4) * span)
        moves, taken = arcs.moves(self.smooth, o.least(viscous))
        self.coarse = (inside * o.least(viscous))[arcs.bends] * (arcs.curved - taken)

        self._frame = np.exp(-1j * np.angle(ahead + behind))
        radius = arcs.noise_length(np.minimum(_WINDOW * o.width, o.loop_length / 4))
        self._circles = self._fit(moves, radius, self.smooth * _allowed(2 * np.tan(wide / 4)))
        here, facet = np.arange(len(o.z)), 1j * o.tangent
        level, normal = self._circle(here, here)
        self.heights = self.smooth * level / np.abs(normal)
        first, last = self._slope(here, o.after, facet), self._slope(o.after, here, facet)
        start, end = self.heights * np.hypot(1, first), self.heights[o.after] * np.hypot(1, last)
        middle = 3 * np.clip((end - start) / o.length, -2, 2) - first - last
        self.slopes = np.array([first, middle, last])

    def _fit(self, moves: ndarray, radius: ndarray, clear: ndarray) -> ndarray:
        """`(3, vertices)`: least squares, on the vertices that are in `clear` sight of each."""
        o = self.outline
        i, j = o.window(np.arange(len(o.z)), radius, radius)
        opacity = np.append(0.0, np.cumsum(-np.log(clear[o.laps] + 1e-30)))
        at, back = o.middle[i], j < o.middle[i]
        sight = np.exp(-np.abs(opacity[j + back] - opacity[at + back]))
        kernel = np.maximum(1 - ((o.arc[j] - o.arc[at]) / radius[i]) ** 2, 0.0) ** 2
        stretch = np.minimum((o.length + o.length[o.before])[o.laps[j]] / radius[i], 1.0)
        weights = sight * kernel * stretch + 1e-3 * (np.abs(j - at) <= 1)

        z = (o.z[o.laps[j]] - o.z[i] + moves[o.laps[j]]) * self._frame[i]
        size = np.sqrt(np.bincount(i, weights * np.abs(z) ** 2) / np.bincount(i, weights))
        z /= size[i]
        terms = np.array([np.ones(len(z)), z.real, np.abs(z) ** 2 / 2, z.imag])
        gram = np.array([[np.bincount(i, weights * a * b) for b in terms] for a in terms[:3]])
        gram[[1, 2], [1, 2]] += 1e-15 * gram[0, 0]
        fit = np.linalg.solve(gram[:, :3].transpose(2, 0, 1), gram[:, 3:].transpose(2, 0, 1))
        return fit[:, :, 0].T * size ** np.array([[1], [0], [-1]])

    def _circle(self, owner: ndarray, vertex: ndarray) -> tuple[ndarray, ndarray]:
        """The equation of the owner's circle at a vertex, and its gradient; both grow inward."""
        z = (self.outline.z[vertex] - self.outline.z[owner]) * self._frame[owner]
        a, b, curvature = self._circles[:, owner]
        level = z.imag - a - b * z.real - curvature * np.abs(z) ** 2 / 2
        return level, (1j - b - curvature * z) / self._frame[owner]

    def _slope(self, end: ndarray, other: ndarray, facet: ndarray) -> ndarray:
        """At a corner the wall goes on as at the facet's other end, or else along the facet."""
        normal = facet
        for owner in (other, end):
            fitted = np.exp(1j * np.angle(self._circle(owner, end)[1]))
            normal = normal + self.smooth[owner] * (fitted - normal)
        return np.tan(np.clip(np.angle(facet * normal.conj()), -1.1, 1.1))
