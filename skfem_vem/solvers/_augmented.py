"""The matrix A + B^T W B, in the forms that its factorizations take."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags, vstack

from .._threads import parallel_map
from ..assembly import CellMatrices, VemBasis
from ..parallel import ALONE
from ._memory import available_memory, return_free_memory
from .frontal import Fronts, Multifrontal, Summands, fastest_kernels

Solve = Callable[[ndarray], ndarray]

_SLAB_ENTRIES = 200_000
_VECTORS = 30  # that the iteration on the factor holds at a time
_SMALL = 2e7  # bytes that are not worth asking for


def with_data(matrix: csr_matrix, data: ndarray) -> csr_matrix:
    """Other entries in the same places; the index arrays are shared."""
    return csr_matrix((data, matrix.indices, matrix.indptr), matrix.shape)


class Augmented:
    """A and W may change between factorizations, which then share one plan.

    Attributes:
        weights: the diagonal of W.
    """

    A: csr_matrix | CellMatrices
    symmetric: bool
    weights: ndarray

    def __init__(self, B: csr_matrix, basis: VemBasis | None, kept: ndarray | None) -> None:
        self._B, self.basis, self._kept = B, basis, kept
        self.ranks = ALONE if basis is None else basis.mesh.partition.ranks
        self._plans: dict[int, Fronts] = {}

    def _plan(self, pairs: list[csr_matrix], least: int) -> Fronts:
        assert self.basis is not None
        self._plans[least] = Fronts(self.basis, self._kept, pairs, self._B, least)
        return self._plans[least]

    def on_fronts(self, by_cholesky: bool) -> Solve:
        """Factor it without ever summing it."""
        A, kernels = self.A, fastest_kernels()
        cells, rows = (A, A.sparse) if isinstance(A, CellMatrices) else (None, A)
        columns, least = None if by_cholesky else rows.T.tocsr(), kernels.least_pivots
        summands = Summands(cells, rows, columns, self._B, np.sqrt(self.weights))
        if fronts := self._plans.get(least):
            with suppress(LookupError):
                return Multifrontal(fronts, summands, kernels)
        fronts = self._plan([rows] if columns is None else [rows, columns], least)
        return_free_memory()
        needed = kernels.memory(fronts, by_cholesky) + _VECTORS * 8 * self._B.shape[1]
        if needed > _SMALL and needed > (room := available_memory()):
            raise MemoryError(f"It needs {needed / 1e9:.1f} GB, and {room / 1e9:.1f} GB are free.")
        solve = Multifrontal(fronts, summands, kernels)
        return_free_memory()
        return solve

    def terms(self) -> csr_matrix:
        """This rank's terms of the sum."""
        return (self.A.tocsr() + self._B.T.tocsr() @ diags(self.weights) @ self._B).tocsr()

    def ordering(self) -> tuple[ndarray, ndarray]:
        """The order of the rows of `build`, and each unknown's place in it."""
        if self.basis is None:
            return (np.arange(self._B.shape[1], dtype=np.int32),) * 2
        fronts = self._plans.get(1) or self._plan([], 1)
        return fronts.order, fronts.position

    def build(self, lower_only: bool = False) -> csr_matrix:
        """The sum as a sparse matrix, computed in slabs of rows on all cores."""
        A, B, (order, position) = self.A.tocsr(), self._B, self.ordering()
        right = with_data(B, B.data * np.repeat(np.sqrt(self.weights), np.diff(B.indptr)))
        left = right.T.tocsr()

        def slab(rows: ndarray) -> csr_matrix:
            part = A[rows] + left[rows] @ right
            columns = position.take(part.indices)
            last = np.repeat(position[rows], np.diff(part.indptr)) if lower_only else len(order)
            part = csr_matrix((part.data * (columns <= last), columns, part.indptr), part.shape)
            part.eliminate_zeros()
            part.sort_indices()
            return part

        slabs = np.array_split(order, 1 + A.nnz // _SLAB_ENTRIES)
        return vstack(list(parallel_map(slab, slabs)), format="csr")

    def reordered(self, solve_built: Solve) -> Solve:
        """The solve for the unknowns in their own order, from that of the built matrix."""
        order, position = self.ordering()
        return lambda b: solve_built(b[order])[position]
