"""Projectors that follow from integrating a gradient by parts."""

from itertools import combinations, combinations_with_replacement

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

    A symmetric tensor e is a strain if d_jl e_ik + d_ik e_jl - d_il e_jk - d_jk e_il = 0. This
    removes from the symmetric projected gradient the part that breaks those conditions.

    Args:
        gradient: `(n, dim * dim, P(k - 1), dofs)` on the given rows of the batch, as is the result.
    """
    dim, m = q.cells.dim, q.dimension(q.degree - 1)
    strain = gradient[:, np.arange(dim * dim).reshape(dim, dim).T.ravel()]
    strain += gradient
    strain /= 2
    if q.degree <= 2:
        return strain
    d = q.derivatives(q.degree - 1)[rows].transpose(1, 0, 3, 2)
    second = d[:, None, :, : q.dimension(q.degree - 3), : d.shape[2]] @ d
    planes = list(combinations_with_replacement(combinations(range(dim), 2), 2))
    conditions = np.zeros((len(strain), len(planes), second.shape[3], dim, dim, m))
    for row, (first, other) in enumerate(planes):
        for (i, j), (k, n), sign in (
            (first[::a], other[::b], a * b) for a in (1, -1) for b in (1, -1)
        ):
            conditions[:, row, :, i, k] += sign * second[j, n]
    conditions = (conditions + conditions.swapaxes(3, 4)).reshape(len(strain), -1, dim * dim * m)
    # In space they are not independent, and the strains of P(k) give their rank.
    rank = dim * (dim + 1) // 2 * (m + 1) - dim * q.dimension(q.degree)
    if rank < conditions.shape[1]:
        conditions /= np.linalg.norm(conditions, axis=2, keepdims=True)
        conditions = np.linalg.svd(conditions, full_matrices=False)[2][:, :rank]
    conditions = orthonormalize(conditions)[1] @ conditions
    flat = strain.reshape(len(strain), -1, strain.shape[-1])
    broken = conditions @ flat
    # NumPy's product of a column and a row is slow.
    flat -= (np.multiply if rank == 1 else np.matmul)(conditions.transpose(0, 2, 1), broken)
    return flat.reshape(strain.shape)
