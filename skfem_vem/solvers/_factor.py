"""The factorization of A + B^T W B, on which the iterations rest."""

from contextlib import suppress
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix, sparray, spmatrix

from ..assembly import CellMatrices, VemBasis
from ..errors import SolverError
from ..parallel import Ranks
from ._augmented import Augmented, Solve, with_data
from ._backends import Solver, choose

Matrix: TypeAlias = spmatrix | sparray | ArrayLike


def real_matrix(matrix: Matrix, name: str) -> csr_matrix:
    matrix = csr_matrix(matrix)
    if np.iscomplexobj(matrix) or not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be real, without NaN or infinity.")
    return with_data(matrix, matrix.data.astype(float, copy=False))


def check_shapes(
    A: csr_matrix, B: csr_matrix, basis: VemBasis | None, kept: ndarray | None
) -> None:
    if basis is not None and B.shape[1] != (basis.N if kept is None else len(kept)):
        raise ValueError(
            f"B is {B.shape}, and needs a column for each unknown of the basis. Make it by "
            "asm(form, ubasis, pbasis). If you have removed unknowns, list the others in I."
        )
    if A.shape != (B.shape[1],) * 2:
        raise ValueError(
            f"A must be square, with a row for each column of B; A is {A.shape} and B is "
            f"{B.shape}. Make B by asm(form, ubasis, pbasis)."
        )


def sizes_of_diagonal(A: csr_matrix | CellMatrices, ranks: Ranks) -> ndarray:
    if not (sizes := np.abs(ranks.total(A.diagonal()))).all():
        raise SolverError("A has a zero on its diagonal. Add the stabilization to it.")
    return sizes


class Factor:
    """A + B^T W B, factored. The arguments are those of `SaddlePointSolver`.

    On several ranks, each has its terms of A and its rows of B, and vectors are whole.

    Attributes:
        diagonal: the size of the diagonal of A.
        weights: the diagonal of W.
        solve: applies the inverse.
    """

    solve: Solve

    def __init__(
        self,
        A: csr_matrix | CellMatrices,
        B: csr_matrix,
        solver: Solver,
        basis: VemBasis | None,
        augmentation: ArrayLike,
        kept: ndarray | None = None,
    ) -> None:
        self.augmentation = np.broadcast_to(augmentation, B.shape[:1]).astype(float)
        if not (np.isfinite(self.augmentation) & (self.augmentation > 0)).all():
            raise ValueError("augmentation must be finite and positive.")
        self.B, self._solver, self._matrix = B, solver, Augmented(B, basis, kept)
        self.ranks = self._matrix.ranks
        self.update(A)

    def inflow(self, u: ndarray) -> ndarray:
        """B u."""
        return self.ranks.total(self.B @ u)

    def force(self, p: ndarray) -> ndarray:
        """B^T p."""
        return self.ranks.total(self.B.T @ p)

    def update(self, A: csr_matrix | CellMatrices) -> None:
        """Factor for another A, on the same plan if that has room for it."""
        diagonal = sizes_of_diagonal(A, self.ranks)
        symmetric = isinstance(A, CellMatrices) or _is_symmetric(A, diagonal, self.ranks)
        self._backends = choose(self._solver, symmetric, self._matrix.basis is not None)
        self.A, self.diagonal, self._matrix.A, self._matrix.symmetric = A, diagonal, A, symmetric
        self.refactor(self.augmentation)

    def refactor(self, augmentation: ndarray) -> None:
        """A smaller augmentation loses fewer digits, and a larger one needs fewer steps."""
        self.solve = _failed  # free the old factor before making a new one
        schur = self.ranks.total(with_data(self.B, self.B.data**2) @ (1 / self.diagonal))
        self.augmentation = augmentation
        self.weights = self._matrix.weights = augmentation / np.where(schur > 0, schur, np.inf)
        try:
            for backend in self._backends:
                with suppress(ArithmeticError):
                    self.solve = backend(self._matrix)
                    return
        except MemoryError as error:
            raise MemoryError(
                f"There is not enough memory to factor {len(self.diagonal):,} unknowns. {error} "
                "Use solver='amg', after installing its extra as in pip install '.[amg]', or "
                "solver='petsc' on more machines. The factor is smallest with the extra `fast` "
                "and no `solver`, and in SaddlePointSolver with `basis`."
            ) from error
        raise SolverError(
            "The velocity matrix is singular or not positive definite. Check that the "
            "stabilization is added, the penalty large enough and every rigid motion held."
        )


def _is_symmetric(A: csr_matrix, diagonal: ndarray, ranks: Ranks) -> bool:
    """Test on a random vector, which is much cheaper than transposing."""
    scale = diagonal**-0.5
    x = scale * np.random.default_rng(0).uniform(-1, 1, len(scale))
    return bool(np.abs(scale * ranks.total(A @ x - A.T @ x)).max() < 1e-10)


def _failed(b: ndarray) -> ndarray:
    raise SolverError("The last factorization failed. Call update with a matrix that is regular.")
