"""Orthonormal polynomials on a batch of cells."""

from functools import partial

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..polynomials import (
    cholesky,
    differentiation,
    dimension,
    monomials,
    multiplication,
    orthonormalize,
)
from ._cells import Cells


class CellPolynomials:
    """Polynomials q_a with mean(q_a q_b) = delta_ab on each cell, ordered by degree.

    They come from the monomials m_a of the local coordinates by Gram-Schmidt. So q_0 = 1,
    a function's L2 projection has the coefficients mean(v q_a), and cutting those short
    projects on a lower degree. In shapes, `P(k)` stands for `dimension(k)`.

    Attributes:
        cells: the geometry.
        n: the number of cells.
        to_monomials: `(n, P(degree), P(degree))`, with m = to_monomials @ q.
        from_monomials: its inverse.
    """

    def __init__(self, cells: Cells, degree: int) -> None:
        self.cells, self.degree, self.n = cells, degree, cells.n
        points, weights = cells.quadrature(2 * degree)
        values = self.monomials(points, degree).transpose(1, 0, 2)
        weighted = values * np.sqrt(np.abs(weights))[:, None]
        self.to_monomials, self.from_monomials = orthonormalize(weighted)
        if weights.min() < 0:
            values = self.from_monomials @ values
            lower, inverse = cholesky((values * weights[:, None]) @ values.transpose(0, 2, 1))
            self.to_monomials = self.to_monomials @ lower
            self.from_monomials = inverse @ self.from_monomials

    def dimension(self, degree: int) -> int:
        """The number of polynomials up to `degree`; none if that is negative."""
        return dimension(degree, self.cells.dim)

    def monomials(self, points: ndarray, degree: int, rows: Rows = slice(None)) -> ndarray:
        """Values `(P(degree), n, m)` of the m_a at `points` `(dim, n, m)`."""
        xi, inverse_axes = np.empty(points.shape), self.cells.inverse_axes[rows]
        np.matmul(inverse_axes, points.transpose(1, 0, 2), out=xi.transpose(1, 0, 2))
        return monomials(xi, degree)

    def __call__(self, points: ndarray, rows: Rows = slice(None)) -> ndarray:
        """Values `(n, P, m)` at `points` `(dim, n, m)`, relative to the cells' centers."""
        values = self.monomials(points, self.degree, rows)
        return self.from_monomials[rows] @ values.transpose(1, 0, 2)

    def monomial_moments(self, degree: int, against: int) -> ndarray:
        """`(n, P(degree), P(against))`: mean(m_a q_b); `degree` may exceed our own."""
        points, weights = self.cells.quadrature(degree + against)
        values, m = self.monomials(points, degree).transpose(1, 0, 2), self.dimension(against)
        tests = (self.from_monomials[:, :m, :m] @ values[:, :m]) * weights[:, None]
        return values @ tests.transpose(0, 2, 1)

    def monomial_derivatives(self, degree: int) -> ndarray:
        """`(n, dim, P(degree), P(degree - 1))`: d_i m_a = sum_b out[i, a, b] q_b."""
        m, local = self.dimension(degree - 1), differentiation(degree, self.cells.dim)
        chained = np.tensordot(self.cells.inverse_axes, local, (1, 0))
        return chained @ self.to_monomials[:, None, :m, :m]

    def derivatives(self, degree: int) -> ndarray:
        """`(n, dim, P(degree), P(degree - 1))`: d_i q_a = sum_b out[i, a, b] q_b."""
        m = self.dimension(degree)
        return self.from_monomials[:, None, :m, :m] @ self.monomial_derivatives(degree)

    def products(self, degree: int) -> ndarray:
        """`(n, dim, P(degree), P)`: (x - center)_i q_a = sum_b out[i, a, b] q_b."""
        m, local = self.dimension(degree), multiplication(self.degree, self.cells.dim)
        chained = np.tensordot(self.cells.axes, local[:, :m], (2, 0))
        return self.from_monomials[:, None, :m, :m] @ chained @ self.to_monomials[:, None]

    def facet_moments(self, degree: int, against: int) -> ndarray:
        """`(n, P(degree), size, facet polynomials)`: `cells.facet_moments` of the m_a."""
        return self.cells.facet_moments(partial(self.monomials, degree=degree), degree, against)
