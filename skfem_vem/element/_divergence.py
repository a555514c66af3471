"""Projectors of the vector spaces whose divergence is a polynomial."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import dimension, orthonormalize, splitting, turning


def rotation_moments(q: CellPolynomials) -> ndarray:
    """`(n, P(k - 1), 2 P(k))`: mean(v . x_perp q_a) / radius, from the coefficients of v.

    The radius is the cell's radius of gyration.
    """
    x, y = q.products(q.degree - 1).transpose(1, 0, 2, 3)
    return np.concatenate([-y, x], axis=2) / np.hypot(*q.cells.scales.T)[:, None, None]


def turning_moments(q: CellPolynomials, rotations: ndarray) -> ndarray:
    """What `value_projector` takes, from the moments `(n, P(k - 1), dofs)` defined above."""
    low, inverse_radius = q.dimension(q.degree - 1), np.hypot(*(1 / q.cells.scales.T))
    return (q.to_monomials[:, :low, :low] * inverse_radius[:, None, None]) @ rotations


def top_count(degree: int, dim: int) -> int:
    """How many fields of exactly this degree are no gradients."""
    return dim * dimension(degree, dim - 1) - dimension(degree + 1, dim - 1)


def top_rotations(q: CellPolynomials) -> tuple[ndarray, ndarray]:
    """The moments of degree k that the divergence and those of lower degree leave open.

    Returns:
        `(n, top_count, dim P(k))`, from the coefficients of v; and the matrix that takes the
        coefficients below degree k, and then these moments, to what `value_projector` takes.
    """
    k, dim, low = q.degree, q.cells.dim, q.dimension(q.degree - 1)
    count, is_low = top_count(k, dim), np.tile(np.arange(q.dimension(k)) < low, dim)
    if dim == 2:
        rotations = rotation_moments(q)
        known = np.dstack([rotations[:, :, is_low], np.zeros((q.n, low, k))])
        known[:, low - k :] = np.eye(k, known.shape[2], 2 * low)
        return rotations[:, low - k :], turning_moments(q, known)
    # An orthonormal basis of their highest part, so that the choice of axes changes no answer.
    tests = np.einsum("nij,fia->nfja", q.cells.inverse_axes, turning(k, dim))
    tests = (tests @ q.to_monomials[:, None]).reshape(q.n, tests.shape[1], len(is_low))
    top = tests[:, tests.shape[1] - count :] * ~is_low
    for _ in range(2 if count else 0):  # twice, for thin cells
        top = orthonormalize(top)[1] @ top
    return top, np.dstack([tests[:, :, is_low], tests @ top.swapaxes(1, 2)])


def value_projector(
    q: CellPolynomials, flux: ndarray, divergence: ndarray, degree: int, rotations: ndarray
) -> ndarray:
    """`(n, dim, P(k), dofs)`: the L2 projection, from moments against grad m and `turning`.

    The first kind are (v, grad m) = <v . n, m> - (div v, m). Both kinds keep their form for
    inverse_axes @ v in local coordinates, so one constant matrix turns them into moments
    against monomials.

    Args:
        flux: `(n, P(k + 1), boundary dofs)`, giving <v . n, m> / |cell|.
        divergence: `(n, P(degree), dofs)`.
        rotations: `(n, fields, dofs)`, the second kind, in local coordinates.
    """
    k, dim = q.degree, q.cells.dim
    moments = np.empty((q.n, dim * q.dimension(k), divergence.shape[2]))
    gradients, others = np.split(moments, [q.dimension(k + 1) - 1], axis=1)
    np.matmul(-q.monomial_moments(k + 1, degree)[:, 1:], divergence, out=gradients)
    gradients[:, :, : flux.shape[2]] += flux[:, 1:]
    others[:] = rotations
    split = q.cells.axes @ splitting(k, dim).reshape(dim, -1)
    return (q.from_monomials[:, None] @ split.reshape(q.n, dim, q.dimension(k), -1)) @ moments[
        :, None
    ]
