"""The geometry of facets in the plane."""

import numpy as np
from numpy import ndarray

from ..mesh import MeshPoly
from ..polynomials import interval_rule, legendre


class Segments:
    """`n` facets, each running from 0 to 1 with the cell `f2t[0]` on its left.

    The copy of a periodic facet runs as its original does, since both have the same unknowns.

    Attributes:
        index: `(n,)`, the facets' numbers in the mesh.
        start: `(2, n)`, their first ends.
        steps: `(2, n)`, from there to the second.
        measure: `(n,)`, their lengths.
        normals: `(2, n)`, of length one, to their right.
        sense: `(n,)`, -1 where that is into the cell `f2t[0]`, as on a copy, and otherwise 1.
    """

    def __init__(self, mesh: MeshPoly, index: ndarray) -> None:
        ends, is_copy = mesh.facet_ends(index), mesh.seams.is_copy(index)
        first, second = (mesh.p[:, end] for end in np.where(is_copy, ends[::-1], ends))
        self.sense = 1 - 2 * is_copy
        self.index, self.start, self.steps = index, first, second - first
        self.measure = np.hypot(*self.steps)
        self.normals = np.array([self.steps[1], -self.steps[0]]) / self.measure

    def rule(self, order: int) -> tuple[ndarray, ndarray]:
        """Reference points `(1, m)`, and weights `(m,)` that give the mean over a facet."""
        s, weights = interval_rule(order)
        return s[None], weights

    def polynomials(self, X: ndarray, degree: int) -> ndarray:
        """`(degree + 1, m)`, a facet's orthonormal polynomials at the reference points."""
        return legendre(X[0], degree)

    def points(self, X: ndarray, origins: ndarray | float = 0.0) -> ndarray:
        """`(2, n, m)`, the reference points on each facet, relative to `origins` `(2, n)`."""
        return (self.start - origins)[:, :, None] + self.steps[:, :, None] * X
