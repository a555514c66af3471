"""Rules with positive weights that sum to one, and polynomials on the unit interval."""

from functools import cache

import numpy as np
from numpy import ndarray
from numpy.polynomial import legendre as series
from skfem.quadrature import get_quadrature_tri


@cache
def interval_rule(order: int) -> tuple[ndarray, ndarray]:
    """Gauss points and weights on (0, 1), exact up to degree `order`."""
    points, weights = series.leggauss(order // 2 + 1)
    return (points + 1) / 2, weights / 2


@cache
def triangle_rule(order: int) -> tuple[ndarray, ndarray]:
    """Interior points `(2, n)` and weights on the unit triangle, exact up to `order`."""
    if order <= 19:
        points, weights = get_quadrature_tri(max(order, 1))
        return (points, weights / weights.sum()) if weights.min() > 0 else triangle_rule(order + 1)
    s, weights = interval_rule(order + 1)
    points = np.array([np.repeat(s, len(s)), np.outer(1 - s, s).ravel()])
    return points, 2 * np.outer(weights * (1 - s), weights).ravel()


@cache
def lobatto_points(degree: int) -> ndarray:
    """The `degree + 1` Gauss-Lobatto points of [0, 1]."""
    inner = np.sort(series.Legendre.basis(degree).deriv().roots().real)
    return np.concatenate([[0.0], (inner - inner[::-1]) / 4 + 0.5, [1.0]])


def legendre(s: ndarray, degree: int) -> ndarray:
    """Values `(degree + 1, n)` of the polynomials that are orthonormal on (0, 1)."""
    return (series.legvander(2 * s - 1, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)).T


@cache
def legendre_derivative(degree: int) -> ndarray:
    """Column j holds the Legendre coefficients of the derivative of the j-th of `legendre`."""
    i, j = np.indices((degree + 1, degree + 1))
    return 2 * np.sqrt((2 * i + 1) * (2 * j + 1)) * (j > i) * ((j - i) % 2)


@cache
def lagrange_in_legendre(degree: int) -> ndarray:
    """Column j holds the Legendre coefficients of the j-th Lobatto nodal polynomial."""
    return np.linalg.inv(legendre(lobatto_points(degree), degree).T)
