"""The matrix A + B^T W B, reduced and reordered for its factorization."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix, vstack

from .._threads import parallel_map
from ..assembly import VemBasis
from ..polynomials import cholesky
from ._ordering import elimination_order

Solve = Callable[[ndarray], ndarray]

_SLAB_ENTRIES = 200_000


def with_data(matrix: csr_matrix, data: ndarray) -> csr_matrix:
    """Other entries in the same places; the index arrays are shared."""
    return csr_matrix((data, matrix.indices, matrix.indptr), matrix.shape)


def is_symmetric(A: csr_matrix, diagonal: ndarray) -> bool:
    """Test on a random vector, which is much cheaper than transposing."""
    scale = diagonal**-0.5
    x = scale * np.random.default_rng(0).uniform(-1, 1, len(scale))
    return bool(np.abs(scale * (A @ x - A.T @ x)).max() < 1e-10)


class Augmented:
    """Builds the matrix on request, so that a factorization can drop it early.

    With a basis, the unknowns inside the cells are eliminated, and the rest put in nested
    dissection order.

    Attributes:
        ordered: whether the order is already good for elimination.
    """

    def __init__(
        self,
        A: csr_matrix,
        B: csr_matrix,
        weights: ndarray,
        basis: VemBasis | None,
        symmetric: bool,
    ) -> None:
        self._A, self._B, self._root = A, B, np.sqrt(weights)
        self.symmetric, self.ordered = symmetric, basis is not None
        self._kept = elimination_order(basis) if basis is not None else np.arange(A.shape[0])
        self._inner = np.empty(0, dtype=int)
        self._inverse_factor, self._coupling = csr_matrix((0, 0)), csr_matrix((0, A.shape[0]))
        if basis is not None and symmetric and 0 < basis.interior_dofs.size < basis.N:
            self._eliminate(basis.interior_dofs.T)

    def _scaled(self) -> csr_matrix:
        B = self._B
        return with_data(B, B.data * np.repeat(self._root, np.diff(B.indptr)))

    def _eliminate(self, inner: ndarray) -> None:
        """Take Cholesky's first steps on all cells at once; `inner` is `(cells, m)`."""
        (cells, m), dofs, scaled = inner.shape, inner.ravel(), self._scaled()
        rows = self._A[dofs] + scaled[:, dofs].T.tocsr() @ scaled
        blocks = rows[:, dofs].tobsr((m, m))
        if len(blocks.data) != cells:  # facet terms couple the cells
            return
        try:
            inverse = cholesky(blocks.data)[1]
        except np.linalg.LinAlgError:  # indefinite: an LU factorization may still succeed
            return
        self._inverse_factor = bsr_matrix((inverse, blocks.indices, blocks.indptr)).tocsr()
        self._inner, self._kept = dofs, self._kept[self._kept < dofs[0]]
        self._coupling = self._inverse_factor @ rows

    def build(self, lower_only: bool = False) -> csr_matrix:
        """The matrix of the kept unknowns, computed in slabs of rows on all cores."""
        n = len(self._kept)
        position = np.full(self._A.shape[0], n, dtype=self._A.indices.dtype)
        position[self._kept] = np.arange(n)
        right = vstack([self._scaled(), self._coupling], format="csr")
        left = right.T.tocsr()
        left.data[left.indices >= self._B.shape[0]] *= -1

        def slab(rows: ndarray) -> csr_matrix:
            part = self._A[rows] + left[rows] @ right
            columns = position.take(part.indices)
            last = np.repeat(position[rows], np.diff(part.indptr)) if lower_only else n - 1
            part = csr_matrix((part.data * (columns <= last), columns, part.indptr), (len(rows), n))
            part.eliminate_zeros()
            part.sort_indices()
            return part

        slabs = np.array_split(self._kept, 1 + self._A.nnz // _SLAB_ENTRIES)
        return vstack(list(parallel_map(slab, slabs)), format="csr")

    def solve(self, solve_kept: Solve, b: ndarray) -> ndarray:
        """Solve with the whole matrix, given the solve of the built one."""
        x, y = np.zeros(len(b)), self._inverse_factor @ b[self._inner]
        x[self._kept] = solve_kept((b - self._coupling.T @ y)[self._kept])
        x[self._inner] = self._inverse_factor.T @ (y - self._coupling @ x)
        return x
