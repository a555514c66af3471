"""The geometry of facets in the plane."""

import numpy as np
from numpy import ndarray

from ..mesh import MeshPoly
from ..polynomials import interval_rule, legendre


class Segments:
    """`n` facets, each running from 0 to 1 with the cell `f2t[0]` on its left.

    Attributes:
        index: `(n,)`, the facets' numbers in the mesh.
        start: `(2, n)`, their first ends.
        steps: `(2, n)`, from there to the second.
        measure: `(n,)`, their lengths.
        normals: `(2, n)`, of length one, out of the cell `f2t[0]`.
    """

    def __init__(self, mesh: MeshPoly, index: ndarray) -> None:
        first, second = (mesh.p[:, end] for end in mesh.facet_ends(index))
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
