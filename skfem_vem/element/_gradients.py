"""Projectors that follow from integrating a gradient by parts."""

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials
from ..polynomials import orthonormalize


def gradient_projector(q: CellPolynomials, boundary: ndarray, moments: ndarray) -> ndarray:
    """The L2 projection of grad v on degree k - 1: (d_i v, m) = <v n_i, m> - (v, d_i m).

    Args:
        boundary: `(n, dim, P(k - 1), first dofs)`, giving <v n_i, m> / |cell|.
        moments: `(P(k - 2), dofs)`, the projection of v on degree k - 2.

    Returns:
        `(n, dim, P(k - 1), dofs)`.
    """
    m = q.dimension(q.degree - 1)
    against_monomials = -q.monomial_derivatives(q.degree - 1) @ moments
    against_monomials[..., : boundary.shape[-1]] += boundary
    return q.from_monomials[:, None, :m, :m] @ against_monomials


def elliptic_projector(q: CellPolynomials, gradient: ndarray) -> ndarray:
    """P v of degree k with (grad (P v - v), grad m) = 0, less its constant.

    Returns:
        `(n, P(k) - 1, dofs)`.
    """
    # In monomials on the cell's axes this stays well conditioned on thin cells.
    slopes = q.monomial_derivatives(q.degree)[:, :, 1:].transpose(0, 2, 1, 3)
    slopes = slopes.reshape(q.n, q.dimension(q.degree) - 1, -1)
    _, inverse = orthonormalize(slopes)
    fit = (inverse @ q.to_monomials[:, 1:, 1:]).transpose(0, 2, 1) @ (inverse @ slopes)
    return fit @ gradient.reshape(q.n, -1, gradient.shape[-1])


def strain_projector(q: CellPolynomials, gradient: ndarray, rows: Rows) -> ndarray:
    """eps(P v), for P v of degree k with (eps(P v - v), eps(m)) = 0.

    In the plane, a symmetric tensor e is a strain if d_yy e_xx + d_xx e_yy - 2 d_xy e_xy = 0. This
    removes from the symmetric projected gradient the part that breaks that condition.

    Args:
        gradient: `(n, 4, P(k - 1), dofs)` on the given rows of the batch, as is the result.
    """
    strain = gradient.copy()
    strain[:, 1] = strain[:, 2] = (gradient[:, 1] + gradient[:, 2]) / 2
    if q.degree <= 2:
        return strain
    dx, dy = q.derivatives(q.degree - 1)[rows].transpose(1, 0, 3, 2)
    low = np.s_[:, : q.dimension(q.degree - 3), : q.dimension(q.degree - 2)]
    mixed = -dx[low] @ dy
    conditions = np.concatenate([dy[low] @ dy, mixed, mixed, dx[low] @ dx], axis=2)
    conditions = orthonormalize(conditions)[1] @ conditions
    flat = strain.reshape(len(strain), -1, strain.shape[-1])
    return (flat - conditions.transpose(0, 2, 1) @ (conditions @ flat)).reshape(strain.shape)
