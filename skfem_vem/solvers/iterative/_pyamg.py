"""The algebra of one process: pyamg's multigrid and SciPy's GMRES."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix
from scipy.sparse.linalg import LinearOperator, gmres

from ...parallel import ALONE
from ._algebra import MOST_ITERATIONS, RESTART, Apply, Effort, Operator, Sweep


def has_pyamg() -> bool:
    return find_spec("pyamg") is not None


class _Whole:
    mine = slice(None)

    def whole(self, values: ndarray) -> ndarray:
        return values


class PyAmg:
    """An `Algebra`."""

    ranks, most_iterations = ALONE, MOST_ITERATIONS
    tolerance: float | None = None
    remedy = "use the direct solver, which is the default where its factor fits in memory"

    def __init__(self) -> None:
        if not has_pyamg():
            raise ImportError(
                "solver='amg' needs pyamg: install the extra, as in pip install '.[amg]'."
            )

    def layout(self, owner: ndarray, block: int = 1) -> _Whole:
        return _Whole()

    def matrix(self, terms: csr_matrix | bsr_matrix, rows: _Whole, columns: _Whole) -> Operator:
        return terms

    def sweeper(self, A: bsr_matrix) -> Sweep:
        from pyamg.relaxation.relaxation import block_gauss_seidel

        rows = np.repeat(np.arange(len(A.indptr) - 1), np.diff(A.indptr))
        inverse = np.linalg.inv(A.data[rows == A.indices])

        def sweep(b: ndarray, x: ndarray | None) -> ndarray:
            x, way = (np.zeros(len(b)), "forward") if x is None else (x, "backward")
            block_gauss_seidel(A, x, b, sweep=way, blocksize=A.blocksize[0], Dinv=inverse)
            return x

        return sweep

    def cycle(self, A: Operator, name: str, modes: ndarray | None = None, block: int = 1) -> Apply:
        import pyamg

        A.sort_indices()
        if modes is None:
            # Without the second pass, rough rock takes three times the iterations.
            splitting = "RS", {"second_pass": True}
            levels = pyamg.ruge_stuben_solver(
                A,
                ("classical", {"norm": "min", "theta": 0.25}),
                splitting,
                max_coarse=200,
                coarse_solver="splu",
            )
        else:
            # Unlike the default smoother of the prolongator, this one draws no random numbers.
            levels = pyamg.smoothed_aggregation_solver(
                A.tobsr((block, block)),
                modes,
                strength=("symmetric", {"theta": 0.02}),
                smooth="energy",
                max_coarse=50,
            )
        return levels.aspreconditioner().matvec

    def saddle(self, A: bsr_matrix, B: csr_matrix) -> LinearOperator:
        def product(x: ndarray) -> ndarray:
            u, p = np.split(x, [A.shape[0]])
            return np.append(A @ u + B.T @ p, B @ u)

        return LinearOperator((sum(B.shape),) * 2, product, dtype=float)

    def krylov(self, K: Operator, precondition: Apply) -> Callable[[ndarray, Effort], ndarray]:
        # From the right, so that it is the true residual that falls.
        operator = LinearOperator(K.shape, lambda y: K @ precondition(y), dtype=float)

        def solve(b: ndarray, effort: Effort) -> ndarray:
            options = {"restart": min(RESTART, effort.most), "callback_type": "pr_norm"}
            y, _ = gmres(
                operator, b, rtol=effort.reduction, maxiter=1, callback=effort.monitor, **options
            )
            return precondition(y)

        return solve
