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
        lower = np.linalg.cholesky(rows @ np.ascontiguousarray(rows.transpose(0, 2, 1)))
    else:
        lower = np.swapaxes(np.linalg.qr(rows.transpose(0, 2, 1), mode="r"), 1, 2)
        lower = lower * np.sign(np.einsum("nii->ni", lower))[:, None]
    return lower, invert_lower(lower)


def invert_lower(lower: ndarray) -> ndarray:
    """Forward substitution across the batch: much faster than a LAPACK call for each matrix."""
    lower = np.ascontiguousarray(lower.transpose(1, 2, 0))
    inverse = np.zeros_like(lower)
    for i in range(len(lower)):
        inverse[i, i] = 1 / lower[i, i]
        inverse[i, :i] = -np.einsum("jn,jkn->kn", lower[i, :i], inverse[:i, :i]) * inverse[i, i]
    return np.ascontiguousarray(inverse.transpose(2, 0, 1))
