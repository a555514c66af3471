"""Gram-Schmidt for many small matrices at once."""

import numpy as np
from numpy import ndarray

_FEW_ROWS = 12  # up to here Cholesky's squared condition number costs no useful digit


def orthonormalize(rows: ndarray) -> tuple[ndarray, ndarray]:
    """Return lower triangular `L` and its inverse, with `inverse @ rows` orthonormal.

    Args:
        rows: `(n, m, p)`, with `m <= p` independent rows in each of the `n` matrices.
    """
    if rows.shape[1] <= _FEW_ROWS:
        return cholesky(rows @ np.ascontiguousarray(rows.transpose(0, 2, 1)))
    upper = np.linalg.qr(rows.transpose(0, 2, 1), mode="r")
    return _with_inverse((upper * np.sign(np.einsum("nii->ni", upper))[:, :, None]).T.copy())


def cholesky(matrices: ndarray) -> tuple[ndarray, ndarray]:
    """The lower factors of `(n, m, m)`, and their inverses.

    Working across the batch is much faster than a LAPACK call for each matrix.
    """
    matrices = matrices.transpose(1, 2, 0)
    lower = np.zeros(matrices.shape)
    for j in range(len(lower)):
        column = matrices[j:, j] - np.einsum("ikn,kn->in", lower[j:, :j], lower[j, :j])
        if not (column[0] > 0).all():
            raise np.linalg.LinAlgError("A matrix is not positive definite.")
        np.divide(column, np.sqrt(column[0]), out=lower[j:, j])
    return _with_inverse(lower)


def _with_inverse(lower: ndarray) -> tuple[ndarray, ndarray]:
    """Triangular matrices `(m, m, n)` and their inverses, both as `(n, m, m)`."""
    inverse = np.zeros_like(lower)
    for i in range(len(lower)):
        inverse[i, i] = 1 / lower[i, i]
        inverse[i, :i] = -np.einsum("jn,jkn->kn", lower[i, :i], inverse[:i, :i]) * inverse[i, i]
    return lower.transpose(2, 0, 1).copy(), inverse.transpose(2, 0, 1).copy()
