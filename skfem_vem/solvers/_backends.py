"""The factorizations of the augmented matrix, each returning its solve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from threading import Lock
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import SuperLU, splu

from ._augmented import Augmented, Solve
from ._memory import return_free_memory
from .iterative import mumps

Solver: TypeAlias = str | Callable[[csc_matrix], Solve | SuperLU] | None

_OPTIONS_IN_USE = Lock()


@contextmanager
def _options(options: dict[str, int], **ours: int) -> Iterator[None]:
    """Change CHOLMOD's options, which all threads share, and put them back."""
    with _OPTIONS_IN_USE:
        found = dict(options)
        options.update(ours)
        try:
            yield
        finally:
            options.clear()
            options.update(found)


def superlu(matrix: Augmented) -> Solve:
    """SciPy's LU. Keeping to the diagonal pivots keeps the fill of a Cholesky factor."""
    try:
        factor = splu(
            matrix.build().T,
            permc_spec="MMD_AT_PLUS_A" if matrix.basis is None else "NATURAL",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        is_singular = "singular" in str(error)  # its other failures are those of malloc
        raise (ArithmeticError if is_singular else MemoryError)(str(error)) from error
    transposed = "N" if matrix.symmetric else "T"
    return matrix.reordered(lambda b: factor.solve(b, transposed))


def cholmod(matrix: Augmented) -> Solve:
    """Supernodal Cholesky, from the `fast` extra."""
    kvxopt, library = import_module("kvxopt"), import_module("kvxopt.cholmod")

    # Our lower rows are CHOLMOD's upper columns, the form that it copies least.
    lower = matrix.build(lower_only=True).tocoo(copy=False)
    triplets = [kvxopt.matrix(array) for array in (lower.data, lower.col, lower.row)]
    shape = lower.shape
    del lower
    converted = kvxopt.spmatrix(*triplets, shape)
    del triplets

    ordered = matrix.basis is not None
    order = {"p": kvxopt.matrix(np.arange(shape[0]))} if ordered else {}
    with _options(library.options, supernodal=2, nmethods=int(ordered)):
        factor = library.symbolic(converted, uplo="U", **order)
        return_free_memory()
        library.numeric(converted, factor)
    try:  # a failed factorization is reported only when it is first used
        library.solve(factor, kvxopt.matrix(0.0, (shape[0], 1)), sys=7)  # only permutes
    except ValueError as error:  # the factor is still symbolic: there was no room for it
        raise MemoryError(str(error)) from error

    def solve(b: ndarray) -> ndarray:
        x = kvxopt.matrix(b)
        library.solve(factor, x)
        return np.asarray(x).ravel()

    return matrix.reordered(solve)


def is_distributed(solver: Solver) -> bool:
    """Whether all ranks solve together."""
    return isinstance(solver, str) and solver in ("petsc", "mumps")


def choose(solver: Solver, symmetric: bool, on_mesh: bool) -> list[Callable[[Augmented], Solve]]:
    """The factorizations to try, in turn, for the user's `solver` argument."""
    if callable(solver):

        def own(matrix: Augmented) -> Solve:
            factor = solver(matrix.build().tocsc())
            return matrix.reordered(getattr(factor, "solve", factor))

        return [own]
    if solver is None and on_mesh:
        tried = (True, False) if symmetric else (False,)
        return [partial(Augmented.on_fronts, by_cholesky=each) for each in tried]
    if is_distributed(solver):
        return [lambda matrix: mumps(matrix.terms(), matrix.ranks, symmetric)]
    fast = find_spec("kvxopt") is not None
    if solver is None:
        return [cholmod, superlu] if fast and symmetric else [superlu]
    if solver == "superlu":
        return [superlu]
    if solver != "cholmod":
        raise ValueError(
            f"Unknown solver {solver!r}. Give 'amg', 'petsc', 'mumps', 'cholmod', 'superlu', or a "
            "function that factors a sparse matrix, such as scipy.sparse.linalg.splu."
        )
    if not fast:
        raise ImportError(
            "solver='cholmod' needs kvxopt: install the extra, as in pip install '.[fast]'."
        )
    if not symmetric:
        raise ValueError("solver='cholmod' needs a symmetric A. Use solver='superlu'.")
    return [cholmod]
