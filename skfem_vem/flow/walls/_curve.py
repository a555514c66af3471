"""The smooth wall that a polygon stands for.

One principle decides: a wall may move by only a small share of the cell beside it. In a
vertex's own frame, with the tangent along x, a circle is y = a + b x + curvature |z|^2 / 2.
"""

import numpy as np
from numpy import ndarray

from ._arcs import Arcs
from ._outline import allowed, ramp

_WINDOW = 4.0  # noise is smoothed over at most this many cells to each side


class Curve:
    """The smooth boundary along facets with the same nonzero label in `follow`.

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
        a, b = o.length[o.before], o.length
        cell = np.clip((a + b) / 2, o.width, 2 * o.width)  # a triangle is narrow for its facet
        radius = arcs.noise_length(np.minimum(_WINDOW * cell, o.loop_length / 4))
        noisy = ramp(radius / np.maximum(a, b), 1, 2)
        # Rounding a bend within its cells moves the wall by that share at 31 to 43 degrees.
        # A lone one, of neither a curve nor noise, is more likely meant: it is a corner sooner.
        lone = (1 - np.bincount(arcs.bends, arcs.curved, len(o.z))) * (1 - noisy)
        inside = (follow > 0) & (follow == follow[o.before]) & ~o.pinched
        angle = np.degrees(np.minimum(own, wide))
        self.smooth = inside * (1 - ramp(angle, 31 - 19 * lone, 43 - 17 * lone))
        moves, taken = arcs.moves(self.smooth, o.least(viscous))
        self.coarse = (inside * o.least(viscous))[arcs.bends] * (arcs.curved - taken)

        self._frame = np.exp(-1j * np.angle(ahead + behind))
        self._circles = self._fit(moves, radius, self.smooth * allowed(2 * np.tan(wide / 4)))
        here, facet = np.arange(len(o.z)), 1j * o.tangent
        level, normal = self._circle(here, 0.0)
        self.heights = self.smooth * level / np.abs(normal)
        # Rounding a lone bend must not change the area, which counts beside long cells.
        self.heights -= self.smooth * lone * o.turn * (a**3 + b**3) / (a + b) ** 2 / 6
        first, last = (
            self._slope(here, o.after, -o.step, facet),
            self._slope(o.after, here, o.step, facet),
        )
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

        z = (o.between(i, j) + moves[o.laps[j]]) * self._frame[i]
        size = np.sqrt(np.bincount(i, weights * np.abs(z) ** 2) / np.bincount(i, weights))
        z /= size[i]
        terms = np.array([np.ones(len(z)), z.real, np.abs(z) ** 2 / 2, z.imag])
        gram = np.array(
            [[np.bincount(i, weights * a * b) for b in terms] for a in terms[:3]], float
        )
        gram[[1, 2], [1, 2]] += 1e-15 * gram[0, 0]
        fit = np.linalg.solve(gram[:, :3].transpose(2, 0, 1), gram[:, 3:].transpose(2, 0, 1))
        return fit[:, :, 0].T * size ** np.array([[1], [0], [-1]])

    def _circle(self, owner: ndarray, step: ndarray | float) -> tuple[ndarray, ndarray]:
        """The equation of the owner's circle a step away, and its gradient; both grow inward."""
        z = step * self._frame[owner]
        a, b, curvature = self._circles[:, owner]
        level = z.imag - a - b * z.real - curvature * np.abs(z) ** 2 / 2
        return level, (1j - b - curvature * z) / self._frame[owner]

    def _slope(self, end: ndarray, other: ndarray, to_end: ndarray, facet: ndarray) -> ndarray:
        """At a corner the wall goes on as at the facet's other end, or else along the facet."""
        normal = facet
        for owner, step in ((other, to_end), (end, 0.0)):
            fitted = np.exp(1j * np.angle(self._circle(owner, step)[1]))
            normal = normal + self.smooth[owner] * (fitted - normal)
        return np.tan(np.clip(np.angle(facet * normal.conj()), -1.1, 1.1))
