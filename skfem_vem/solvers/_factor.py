"""The factorization of A + B^T W B, on which the iterations rest."""

from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix, sparray, spmatrix

from ..assembly import VemBasis
from ..errors import SolverError
from ._augmented import Augmented, Solve, is_symmetric, with_data
from ._backends import Solver, choose

Matrix: TypeAlias = spmatrix | sparray | ArrayLike


def real_matrix(matrix: Matrix, name: str) -> csr_matrix:
    matrix = csr_matrix(matrix)
    if np.iscomplexobj(matrix) or not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be real, without NaN or infinity.")
    return with_data(matrix, matrix.data.astype(float, copy=False))


class Factor:
    """A + B^T W B, factored. The arguments are those of `SaddlePointSolver`.

    Attributes:
        diagonal: the size of the diagonal of A.
        weights: the diagonal of W.
        solve: applies the inverse.
    """

    solve: Solve

    def __init__(
        self,
        A: csr_matrix,
        B: csr_matrix,
        solver: Solver,
        basis: VemBasis | None,
        augmentation: ArrayLike,
    ) -> None:
        n = B.shape[1]
        if A.shape != (n, n) or (basis is not None and n != basis.N):
            raise ValueError(
                f"A must be square, with a row for each column of B and each unknown of the "
                f"basis; A is {A.shape} and B is {B.shape}. Make B by asm(form, ubasis, pbasis)."
            )
        self.A, self.B, self.diagonal = A, B, np.abs(A.diagonal())
        if not self.diagonal.all():
            raise SolverError("A has a zero on its diagonal. Add the stabilization to it.")
        self.augmentation = np.broadcast_to(augmentation, B.shape[:1]).astype(float)
        if not (np.isfinite(self.augmentation) & (self.augmentation > 0)).all():
            raise ValueError("augmentation must be finite and positive.")
        schur = with_data(B, B.data**2) @ (1 / self.diagonal)
        self._schur = np.where(schur > 0, schur, np.inf)
        self._basis, self._symmetric = basis, is_symmetric(A, self.diagonal)
        self._backends = choose(solver, self._symmetric)
        self._factor()

    def refactor(self, augmentation: ndarray) -> None:
        """A smaller augmentation loses fewer digits, and a larger one needs fewer steps."""
        del self.solve  # free the old factor before making a new one
        self.augmentation = augmentation
        self._factor()

    def _factor(self) -> None:
        self.weights = self.augmentation / self._schur
        try:
            matrix = Augmented(self.A, self.B, self.weights, self._basis, self._symmetric)
            for backend in self._backends:
                with suppress(ArithmeticError):
                    self.solve = partial(matrix.solve, backend(matrix))
                    return
        except MemoryError as error:
            raise MemoryError(
                f"There is not enough memory to factor {len(self.diagonal):,} unknowns. Use fewer "
                "cells, at a higher order if the flow is smooth, and CHOLMOD from the extra "
                "`fast`, whose factor is the smallest."
            ) from error
        raise SolverError(
            "The velocity matrix is singular or not positive definite. Check that the "
            "stabilization is added, the penalty large enough and every rigid motion held."
        )
