"""What the vector spaces with a polynomial divergence share.

Their interior degrees of freedom are sqrt|cell| mean(div v q_a) for the non-constant q_a,
and mean(v . x_perp q_a) / radius, with the cell's radius of gyration.
"""

import numpy as np
from numpy import ndarray

from ..polynomials._monomials import dimension, splitting
from ._polynomials import CellPolynomials


def divergence_and_gradient_moments(
    q: CellPolynomials, flux: ndarray, degree: int, dofs: int
) -> tuple[ndarray, ndarray]:
    """Return div v, of the given degree, and mean(v . grad m) = <v . n, m> - (div v, m).

    Args:
        flux: `(n, dim(k + 1), boundary dofs)`, giving <v . n, m> / |cell|.

    Returns:
        Shapes `(n, dim(degree), dofs)` and `(n, dim(k + 1) - 1, dofs)`.
    """
    outer, modes = flux.shape[-1], np.arange(1, dimension(degree))
    divergence = np.zeros((q.n, dimension(degree), dofs))
    divergence[:, 0, :outer] = flux[:, 0]
    divergence[:, modes, outer + modes - 1] = q.cells.area[:, None] ** -0.5
    moments = -q.monomial_moments(q.degree + 1, degree)[:, 1:] @ divergence
    moments[:, :, :outer] += flux[:, 1:]
    return divergence, moments


def rotation_moments(q: CellPolynomials, degree: int) -> ndarray:
    """`(n, dim(degree), 2 dim(k))`: mean(v . x_perp q_a) / radius, from v's coefficients."""
    x, y = q.products(degree).transpose(1, 0, 2, 3)
    return np.concatenate([-y, x], axis=2) / np.hypot(*q.cells.scales.T)[:, None, None]


def value_projector(
    q: CellPolynomials, degree: int, gradients: ndarray, rotations: ndarray
) -> ndarray:
    """`(n, 2, dim(degree), dofs)`: the L2 projection, from the two kinds of moments.

    Both kinds keep their form for inverse_axes @ v in local coordinates, so one constant
    matrix turns them into moments against monomials.
    """
    m, low, scales = dimension(degree), dimension(degree - 1), q.cells.scales
    to_local = q.to_monomials[:, :low, :low] * np.hypot(*(1 / scales.T))[:, None, None]
    parts = [gradients[:, : dimension(degree + 1) - 1], to_local @ rotations[:, :low]]
    moments = splitting(degree) @ np.concatenate(parts, axis=1)
    moments = (q.cells.axes @ moments.reshape(q.n, 2, -1)).reshape(q.n, 2, m, -1)
    return q.from_monomials[:, None, :m, :m] @ moments


def interior_dofs_of_polynomials(q: CellPolynomials, degree: int, rotation_degree: int) -> ndarray:
    """`(n, 2 dim(k), interior dofs)`, for a divergence of the given degree."""
    m = dimension(q.degree)
    divergence = np.zeros((q.n, 2, m, dimension(degree)))
    divergence[..., : dimension(q.degree - 1)] = q.derivatives(q.degree)
    divergence = divergence.reshape(q.n, 2 * m, -1)[:, :, 1:] * np.sqrt(q.cells.area)[:, None, None]
    rotations = rotation_moments(q, rotation_degree).transpose(0, 2, 1)
    return np.concatenate([divergence, rotations], axis=2)
