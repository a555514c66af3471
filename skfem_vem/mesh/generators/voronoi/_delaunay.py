"""The Delaunay triangulation of points that move a little at a time."""

from functools import cached_property

import numpy as np
from numpy import ndarray
from scipy.spatial import Delaunay

from ...._indexing import least_per_group
from ....errors import MeshError
from ...core import cross, to_real

# Qhull triangulates about this many points in the time of one round of flips.
POINTS_PER_ROUND = 64
USUAL_ROUNDS = 8
# Points in single file, as in a thin domain, turn over more triangles than flips can unfold.
MAX_FOLDED_SHARE = 0.2
# Four points this near to a circle keep their diagonal, or round-off would flip it for ever.
COCIRCULAR = 1e-14


class Triangulation:
    """Delaunay triangles. Side `3 * t + k` lies opposite vertex `k` of triangle `t`.

    Attributes:
        z: `(n,)`, the points.
        triangles: `(m, 3)`, counter-clockwise.
    """

    def __init__(self, z: ndarray) -> None:
        self._failures = self._pause = 0
        self._build(z)

    @cached_property
    def twin(self) -> ndarray:
        """`(3 * m,)`, each side as a side of the triangle across it, or -1 on the hull."""
        across = self._neighbours.astype(np.intp)
        back = (across[across] == np.arange(len(across))[:, None, None]).argmax(axis=2)
        return np.where(across < 0, -1, 3 * across + back).ravel()

    def move(self, z: ndarray) -> None:
        """Follow the points to `z`. Those on the hull must stay, and the others inside it."""
        rounds = len(z) // POINTS_PER_ROUND
        if self._pause:
            self._pause -= 1
        elif rounds >= USUAL_ROUNDS and _folded(z, self.triangles).mean() < MAX_FOLDED_SHARE:
            if self._repair(z, rounds):
                return
            # Failures come in runs, and each wastes about the time of a new triangulation.
            self._pause = 4**self._failures
            self._failures += 1
        self._build(z)

    def _build(self, z: ndarray) -> None:
        delaunay = Delaunay(to_real(z).T)
        if len(delaunay.coplanar):
            raise MeshError(
                "Some Voronoi cells would be too small to compute, at under about 1e-6 of the "
                "domain. Put a floor under the size function, and use refined() to go finer."
            )
        self.z, self.triangles = z, delaunay.simplices.astype(np.intp)
        self._neighbours = delaunay.neighbors
        vars(self).pop("twin", None)

    def _repair(self, z: ndarray, rounds: int) -> bool:
        """Make Lawson's flips, many in each round, and tell whether they were enough.

        They nearly always unfold a triangle that the move turned over. If none is left
        folded, the triangles tile the hull, and then legal edges prove them Delaunay.
        """
        self.z, apex, twin = z, self.triangles.flatten(), self.twin
        self.triangles = apex.reshape(-1, 3)
        sides = np.flatnonzero(twin > np.arange(len(twin)))
        for _ in range(rounds):
            pairs = np.array([sides, twin[sides]])
            excess = _incircle(*z[apex[pairs]], *z[apex[_next(pairs)]])
            illegal = np.flatnonzero(excess > 0)
            if not len(illegal):
                return not _folded(z, self.triangles).any()
            pairs = pairs[:, illegal]
            # An edge flips only if it is the worst of both its triangles, so no two share one.
            worst = least_per_group(pairs.T.ravel() // 3, np.repeat(-excess[illegal], 2))
            chosen = np.bincount(worst // 2, minlength=len(illegal)) == 2
            sides = np.concatenate([_flip(apex, twin, pairs[:, chosen]), pairs[0, ~chosen]])
            sides = np.unique(np.minimum(sides, twin[sides]))
            sides = sides[sides >= 0]
        return False


def _folded(z: ndarray, triangles: ndarray) -> ndarray:
    a, b, c = z[triangles.T]
    return cross(b - a, c - a) <= 0


def _incircle(a: ndarray, d: ndarray, b: ndarray, c: ndarray) -> ndarray:
    """Positive where `d` is inside the circle through the counter-clockwise `a`, `b` and `c`."""
    # The opposite angles of the quadrilateral then add up to more than pi.
    turn = (c - a) * (b - d) * ((b - a) * (c - d)).conj()
    return -turn.imag - COCIRCULAR * np.abs(turn.real)


def _flip(apex: ndarray, twin: ndarray, pairs: ndarray) -> ndarray:
    """Flip the edges with the `(2, k)` sides in place, and return the sides round them."""
    second = _next(pairs)
    third = _next(second)
    apex[third] = apex[pairs[::-1]]
    old, new = np.concatenate([second[::-1], third]), np.concatenate([pairs, third])
    # The triangle across a side may have flipped too. The last entry keeps the hull's -1.
    renumbered = np.append(np.arange(len(twin)), -1)
    renumbered[old] = new
    across = renumbered[twin[old]]
    twin[new] = across
    twin[across[across >= 0]] = new[across >= 0]
    twin[second] = second[::-1]
    return new.ravel()


def _next(side: ndarray) -> ndarray:
    # NumPy divides by a constant much faster than it takes a remainder.
    return side + 1 - 3 * ((side + 1) // 3 - side // 3)
