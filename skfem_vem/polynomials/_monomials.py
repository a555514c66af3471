"""Monomials in two variables, ordered by degree: 1, x, y, x^2, xy, y^2, ..."""

from functools import cache

import numpy as np
from numpy import ndarray


def dimension(degree: int) -> int:
    """The number of monomials up to `degree`; none if that is negative."""
    return (degree + 1) * (degree + 2) // 2 if degree >= 0 else 0


def monomials(x: ndarray, degree: int) -> ndarray:
    """Values `(dimension, ...)` at the points `x` of shape `(2, ...)`."""
    values = np.empty((dimension(degree), *x.shape[1:]))
    values[0] = 1.0
    for d in range(1, degree + 1):
        before, start, end = dimension(d - 2), dimension(d - 1), dimension(d)
        np.multiply(values[before:start], x[0], out=values[start : end - 1])
        np.multiply(values[start - 1], x[1], out=values[end - 1])
    return values


@cache
def multiplication(degree: int) -> ndarray:
    """`(2, dimension(degree - 1), dimension(degree))`: x_i m_a = sum_b out[i, a, b] m_b."""
    out = np.zeros((2, dimension(degree - 1), dimension(degree)))
    for d in range(degree):
        rows = np.arange(dimension(d - 1), dimension(d))
        out[0, rows, rows + d + 1] = out[1, rows, rows + d + 2] = 1.0
    return out


@cache
def differentiation(degree: int) -> ndarray:
    """`(2, dimension(degree), dimension(degree - 1))`: d_i m_a = sum_b out[i, a, b] m_b."""
    powers = np.array([(d - j, j) for d in range(degree + 1) for j in range(d + 1)]).T
    return multiplication(degree).transpose(0, 2, 1) * powers[:, :, None]


@cache
def splitting(degree: int) -> ndarray:
    """Write vector monomials in the basis of grad P(degree + 1) + x_perp P(degree - 1).

    Returns:
        `(2 dimension, 2 dimension)`, a row for each component and monomial; the
        gradients take the first columns. Here x_perp = (-y, x).
    """
    gradients = np.hstack(list(differentiation(degree + 1)[:, 1:]))
    times_x, times_y = multiplication(degree)
    return np.linalg.inv(np.vstack([gradients, np.hstack([-times_y, times_x])]))
