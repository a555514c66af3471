"""Sparse factorizations, each a function from a matrix to its solve."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import csc_matrix, csr_matrix, triu
from scipy.sparse.linalg import splu

Solve = Callable[[ndarray], ndarray]


def superlu(matrix: csr_matrix, ordered: bool, symmetric: bool) -> Solve:
    """SciPy's LU. Keeping to the diagonal pivots keeps the fill of a Cholesky factor."""
    transposed = csc_matrix((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
    try:
        factor = splu(
            transposed,
            permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise ArithmeticError(str(error)) from error
    return lambda b: factor.solve(b, "N" if symmetric else "T")


def cholmod(matrix: csr_matrix, ordered: bool, symmetric: bool) -> Solve:
    """Supernodal Cholesky, from the `fast` extra."""
    import kvxopt
    from kvxopt import cholmod as library

    upper = triu(matrix, format="coo")
    lower = kvxopt.spmatrix(kvxopt.matrix(upper.data), kvxopt.matrix(upper.col.astype(int)), kvxopt.matrix(upper.row.astype(int)), matrix.shape)
    library.options.update(supernodal=2, nmethods=1 if ordered else 0)
    factor = library.symbolic(lower, p=kvxopt.matrix(np.arange(matrix.shape[0]))) if ordered else library.symbolic(lower)
    library.numeric(lower, factor)

    def solve(b: ndarray) -> ndarray:
        x = kvxopt.matrix(b)
        library.solve(factor, x)
        return np.asarray(x).ravel()

    return solve


def choose(solver: Any, symmetric: bool) -> list[Callable[[csr_matrix, bool, bool], Solve]]:
    """The factorizations to try, in turn, for the user's `solver` argument."""
    if callable(solver):

        def own(matrix: csr_matrix, ordered: bool, symmetric: bool) -> Solve:
            factor = solver(matrix.tocsc())
            return getattr(factor, "solve", factor)

        return [own]
    fast = find_spec("kvxopt") is not None
    if solver is None:
        return [cholmod, superlu] if fast and symmetric else [superlu]
    if solver == "superlu":
        return [superlu]
    if solver != "cholmod":
        raise ValueError(
            f"Unknown solver {solver!r}. Give 'cholmod', 'superlu', or a function that factors a "
            "sparse matrix, such as scipy.sparse.linalg.splu."
        )
    if not fast:
        raise ImportError("solver='cholmod' needs kvxopt: install the extra, as in pip install '.[fast]'.")
    if not symmetric:
        raise ValueError("solver='cholmod' needs a symmetric A. Use solver='superlu'.")
    return [cholmod]
