"""Monomials in `dim` variables, ordered by degree: in the plane 1, x, y, x^2, xy, y^2, ..."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import comb

import numpy as np
from numpy import ndarray


def dimension(degree: int, dim: int) -> int:
    """The number of monomials in `dim` variables up to `degree`; none if that is negative."""
    return comb(degree + dim, dim) if degree >= 0 else 0


def _recurrence(degree: int, dim: int) -> Iterator[tuple[slice, int, slice]]:
    """Yield `new, i, old`, in order: the monomials `new` are x_i times the monomials `old`."""
    for d in range(degree):
        start = end = dimension(d, dim)
        for i in range(dim):
            count = dimension(d, dim - i - 1)  # those of degree d that have no variable before x_i
            yield slice(start, start + count), i, slice(end - count, end)
            start += count


def monomials(x: ndarray, degree: int) -> ndarray:
    """Values `(dimension, ...)` at the points `x` of shape `(dim, ...)`."""
    values = np.empty((dimension(degree, len(x)), *x.shape[1:]))
    values[0] = 1.0
    for new, i, old in _recurrence(degree, len(x)):
        np.multiply(values[old], x[i], out=values[new])
    return values


def _powers(degree: int, dim: int) -> ndarray:
    """`(dimension, dim)`, the exponents of each monomial."""
    powers = np.zeros((dimension(degree, dim), dim), dtype=int)
    for new, i, old in _recurrence(degree, dim):
        powers[new] = powers[old] + (np.arange(dim) == i)
    return powers


@cache
def multiplication(degree: int, dim: int) -> ndarray:
    """`(dim, dimension(degree - 1), dimension(degree))`: x_i m_a = sum_b out[i, a, b] m_b."""
    raised = _powers(degree - 1, dim) + np.eye(dim, dtype=int)[:, None]
    return (raised[:, :, None] == _powers(degree, dim)).all(axis=3).astype(float)


@cache
def differentiation(degree: int, dim: int) -> ndarray:
    """`(dim, dimension(degree), dimension(degree - 1))`: d_i m_a = sum_b out[i, a, b] m_b."""
    return multiplication(degree, dim).transpose(0, 2, 1) * _powers(degree, dim).T[:, :, None]


@cache
def turning(degree: int, dim: int) -> ndarray:
    """A basis of the vector polynomials up to `degree` that are at right angles to x.

    In the plane it is x_perp = (-y, x) times the monomials up to `degree - 1`.

    Returns:
        `(fields, dim, dimension)`, their coefficients, by ascending degree.
    """
    times, powers, fields = multiplication(degree, dim), _powers(degree - 1, dim), []
    for a, power in enumerate(powers):
        for i, j in combinations(range(dim), 2):
            if not power[:i].any():  # the others are sums of these
                fields.append(np.zeros(times[:, 0].shape))
                fields[-1][[i, j]] = -times[j, a], times[i, a]
    return np.reshape(fields, (len(fields), dim, dimension(degree, dim)))


@cache
def splitting(degree: int, dim: int) -> ndarray:
    """Write vector monomials in the basis of grad P(degree + 1) and `turning`.

    Returns:
        `(dim dimension, dim dimension)`, a row for each component and monomial; the
        gradients take the first columns.
    """
    gradients = np.hstack(list(differentiation(degree + 1, dim)[:, 1:]))
    return np.linalg.inv(np.vstack([gradients, turning(degree, dim).reshape(-1, len(gradients.T))]))
