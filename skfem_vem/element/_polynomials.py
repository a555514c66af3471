"""Orthonormal polynomials on a batch of cells."""

import numpy as np
from numpy import ndarray

from ..polynomials._monomials import differentiation, dimension, monomials, multiplication
from ..polynomials._orthonormal import orthonormalize
from ..polynomials._quadrature import interval_rule, lagrange_in_legendre, legendre
from ._polygons import Polygons


class CellPolynomials:
    """Polynomials q_a with mean(q_a q_b) = delta_ab on each cell, ordered by degree.

    They come from the monomials m_a of the local coordinates by Gram-Schmidt. So q_0 = 1,
    a function's L2 projection has the coefficients mean(v q_a), and cutting those short
    projects on a lower degree.

    Attributes:
        cells: the geometry.
        to_monomials: `(n, dim, dim)`, with m = to_monomials @ q.
        from_monomials: its inverse.
    """

    def __init__(self, cells: Polygons, degree: int) -> None:
        self.cells, self.degree, self.n = cells, degree, cells.n
        points, weights = cells.quadrature(2 * degree)
        weighted = self._monomials(points, degree) * np.sqrt(weights)[:, None]
        self.to_monomials, self.from_monomials = orthonormalize(weighted)

    def _monomials(self, points: ndarray, degree: int) -> ndarray:
        return monomials(self.cells.local(points), degree).transpose(1, 0, 2)

    def __call__(self, points: ndarray, rows: ndarray | slice = slice(None)) -> ndarray:
        """Values `(n, dim, m)` at `points` `(2, n, m)`, relative to the cells' centers."""
        values = monomials(self.cells.local(points, rows), self.degree)
        return self.from_monomials[rows] @ values.transpose(1, 0, 2)

    def monomial_moments(self, degree: int, against: int) -> ndarray:
        """`(n, dim(degree), dim(against))`: mean(m_a q_b); `degree` may exceed our own."""
        points, weights = self.cells.quadrature(degree + against)
        values, m = self._monomials(points, degree), dimension(against)
        tests = (self.from_monomials[:, :m, :m] @ values[:, :m]) * weights[:, None]
        return values @ tests.transpose(0, 2, 1)

    def monomial_derivatives(self, degree: int) -> ndarray:
        """`(n, 2, dim(degree), dim(degree - 1))`: d_i m_a = sum_b out[i, a, b] q_b."""
        m = dimension(degree - 1)
        chained = np.tensordot(self.cells.inverse_axes, differentiation(degree), (1, 0))
        return chained @ self.to_monomials[:, None, :m, :m]

    def derivatives(self, degree: int) -> ndarray:
        """`(n, 2, dim(degree), dim(degree - 1))`: d_i q_a = sum_b out[i, a, b] q_b."""
        m = dimension(degree)
        return self.from_monomials[:, None, :m, :m] @ self.monomial_derivatives(degree)

    def products(self, degree: int) -> ndarray:
        """`(n, 2, dim(degree), dim)`: (x - center)_i q_a = sum_b out[i, a, b] q_b."""
        m = dimension(degree)
        chained = np.tensordot(self.cells.axes, multiplication(self.degree)[:, :m], (2, 0))
        return self.from_monomials[:, None, :m, :m] @ chained @ self.to_monomials[:, None]

    def _edge_means(self, degree: int, tests: ndarray) -> ndarray:
        """`(dim(degree), tests, n, size)`: edge means of m_a times each row of Legendre `tests`."""
        against = tests.shape[1] - 1
        s, weights = interval_rule(degree + against)
        values = monomials(self.cells.local(self.cells.edge_points(s)), degree)
        values = values.reshape(len(values), -1, len(s)).transpose(0, 2, 1)
        means = (tests @ legendre(s, against) * weights) @ values
        return means.reshape(*means.shape[:2], self.n, -1)

    def edge_moments(self, degree: int, against: int) -> ndarray:
        """`(n, dim(degree), size, against + 1)`: edge means of m_a times Legendre polynomials."""
        return self._edge_means(degree, np.eye(against + 1)).transpose(2, 0, 3, 1)

    def nodal_boundary_moments(self, degree: int, order: int) -> ndarray:
        """`(n, 2, dim(degree), size * order)`: the boundary integrals of phi_j m_a n_i / |cell|.

        The phi_j are the continuous nodal polynomials of degree `order` around the cell.
        """
        means = self._edge_means(degree, lagrange_in_legendre(order).T)
        on_edges = means * self.cells.normals[:, None, None]
        on_edges[:, :, 0] += np.roll(on_edges[:, :, order], 1, axis=3)
        out = np.empty((self.n, 2, dimension(degree), self.cells.size, order))
        for j in range(order):
            out[..., j] = on_edges[:, :, j].transpose(2, 0, 1, 3)
        return out.reshape(*out.shape[:3], -1)
