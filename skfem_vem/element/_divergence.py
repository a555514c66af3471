"""Projectors of the vector spaces whose divergence is a polynomial."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import splitting


def rotation_moments(q: CellPolynomials) -> ndarray:
    """`(n, P(k - 1), 2 P(k))`: mean(v . x_perp q_a) / radius, from the coefficients of v.

    The radius is the cell's radius of gyration.
    """
    x, y = q.products(q.degree - 1).transpose(1, 0, 2, 3)
    return np.concatenate([-y, x], axis=2) / np.hypot(*q.cells.scales.T)[:, None, None]


def value_projector(
    q: CellPolynomials, flux: ndarray, divergence: ndarray, degree: int, rotations: ndarray
) -> ndarray:
    """`(n, 2, P(k), dofs)`: the L2 projection, from moments against grad m and x_perp m.

    The first kind are (v, grad m) = <v . n, m> - (div v, m). Both kinds keep their form for
    inverse_axes @ v in local coordinates, so one constant matrix turns them into moments
    against monomials.

    Args:
        flux: `(n, P(k + 1), boundary dofs)`, giving <v . n, m> / |cell|.
        divergence: `(n, P(degree), dofs)`.
        rotations: `(n, P(k - 1), dofs)`, as `rotation_moments` defines them.
    """
    k, low = q.degree, q.dimension(q.degree - 1)
    moments = np.empty((q.n, 2 * q.dimension(k), divergence.shape[2]))
    gradients, turning = np.split(moments, [q.dimension(k + 1) - 1], axis=1)
    np.matmul(-q.monomial_moments(k + 1, degree)[:, 1:], divergence, out=gradients)
    gradients[:, :, : flux.shape[2]] += flux[:, 1:]
    to_local = q.to_monomials[:, :low, :low] * np.hypot(*(1 / q.cells.scales.T))[:, None, None]
    np.matmul(to_local, rotations, out=turning)
    split = (q.cells.axes @ splitting(k).reshape(2, -1)).reshape(q.n, 2, q.dimension(k), -1)
    return (q.from_monomials[:, None] @ split) @ moments[:, None]
