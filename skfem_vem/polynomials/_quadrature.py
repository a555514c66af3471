"""Rules with positive weights that sum to one, and polynomials on the unit interval."""

from functools import cache
from itertools import permutations

import numpy as np
from numpy import ndarray
from numpy.polynomial import legendre as series
from skfem.quadrature import get_quadrature_tet, get_quadrature_tri


@cache
def interval_rule(order: int) -> tuple[ndarray, ndarray]:
    """Gauss points and weights on (0, 1), exact up to degree `order`."""
    points, weights = series.leggauss(order // 2 + 1)
    return (points + 1) / 2, weights / 2


@cache
def triangle_rule(order: int, cuts: int = 1) -> tuple[ndarray, ndarray]:
    """Interior points `(2, n)` and weights on the unit triangle, exact up to `order` on each of
    its `cuts ** 2` equal parts."""
    if cuts > 1:
        (X, weights), corners = triangle_rule(order), np.indices((cuts, cuts)).reshape(2, -1, 1)
        X = np.hstack([corners + X[:, None], corners + 1 - X[:, None]]).reshape(2, -1) / cuts
        inside = X.sum(axis=0) < 1
        return X[:, inside], np.tile(weights, 2 * cuts**2)[inside] / cuts**2
    if order <= 19:
        points, weights = get_quadrature_tri(max(order, 1))
        return (points, weights / weights.sum()) if weights.min() > 0 else triangle_rule(order + 1)
    s, weights = interval_rule(order + 1)
    points = np.array([np.repeat(s, len(s)), np.outer(1 - s, s).ravel()])
    return points, 2 * np.outer(weights * (1 - s), weights).ravel()


@cache
def tetrahedron_rule(order: int) -> tuple[ndarray, ndarray]:
    """Interior points `(3, n)` and weights on the unit tetrahedron, exact up to `order`."""
    if order in (0, 1, 2, 6):  # scikit-fem's others have negative weights, or points on the faces
        points, weights = get_quadrature_tet(order + (order in (0, 6)))
        return points, weights / weights.sum()
    if order in (4, 5):  # from Walkington, "Quadrature on simplices of arbitrary dimension"
        a, b, c = 0.3108859192633006, 0.09273525031089123, 0.04550370412564965
        orbits = (a, a, a, 1 - 3 * a), (b, b, b, 1 - 3 * b), (c, c, 0.5 - c, 0.5 - c)
        points = np.array([x for orbit in orbits for x in sorted(set(permutations(orbit)))]).T
        each = 0.018781320953002642, 0.012248840519393658, 0.007091003462846911
        return points[:3], 6 * np.repeat(each, (4, 4, 6))
    from scipy.special import roots_jacobi

    nodes, factors = zip(*(roots_jacobi(order // 2 + 1, power, 0) for power in (2, 1, 0)))
    r, s, t = (np.reshape(np.meshgrid(*nodes, indexing="ij"), (3, -1)) + 1) / 2
    weights = np.einsum("i,j,k->ijk", *factors).ravel()
    return np.array([r, (1 - r) * s, (1 - r) * (1 - s) * t]), weights / weights.sum()


def simplex_rule(order: int, dim: int) -> tuple[ndarray, ndarray]:
    """That of the interval, the triangle or the tetrahedron."""
    return (interval_rule, triangle_rule, tetrahedron_rule)[dim - 1](order)


@cache
def unisolvent_points(degree: int) -> ndarray:
    """`(2, n)`: the Padua points, which fix a polynomial, in the square of variance one."""
    i, j = np.indices((degree + 1, degree + 2)).reshape(2, -1)
    i, j = i[(i + j) % 2 == 0], j[(i + j) % 2 == 0]
    return np.sqrt(3) * np.cos(np.pi * np.array([i / max(degree, 1), j / (degree + 1)]))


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
