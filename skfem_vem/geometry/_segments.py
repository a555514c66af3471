"""The geometry of facets in the plane."""

import numpy as np
from numpy import ndarray

from ..mesh import MeshPoly
from ..polynomials import interval_rule, legendre


class Segments:
    """`Facets` that run from 0 to 1 with their normal on the right.

    Attributes:
        start: `(2, n)`, their first ends.
        steps: `(2, n)`, from there to the second.
    """

    def __init__(self, mesh: MeshPoly, index: ndarray) -> None:
        ends, is_copy = mesh.facet_ends(index), mesh.seams.is_copy(index)
        first, second = (mesh.p[:, end] for end in np.where(is_copy, ends[::-1], ends))
        self.sense = 1 - 2 * is_copy
        self.index, self.start, self.steps = index, first, second - first
        self.measure = np.hypot(*self.steps)
        self.normals = np.array([self.steps[1], -self.steps[0]]) / self.measure
        self.simplex_counts = np.ones(len(index), dtype=int)

    @property
    def tangents(self) -> ndarray:
        return (self.steps / self.measure)[None]

    def centers(self, origins: ndarray | float = 0.0) -> ndarray:
        return self.start - origins + self.steps / 2

    def rule(self, order: int, cuts: int = 1) -> tuple[ndarray, ndarray]:
        s, weights = interval_rule(order)
        s, weights = (np.arange(cuts)[:, None] + s) / cuts, np.tile(weights, cuts) / cuts
        return s.reshape(1, -1), np.broadcast_to(weights, (len(self.index), s.size))

    def polynomials(self, X: ndarray, degree: int) -> ndarray:
        return legendre(X[0], degree)[None]

    def points(self, X: ndarray, origins: ndarray | float = 0.0) -> ndarray:
        return (self.start - origins)[:, :, None] + self.steps[:, :, None] * X
