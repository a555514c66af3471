"""What `SaddlePointSolver` needs to give a user's matrices to the ranks and to multigrid."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags

from ..assembly import VemBasis
from .iterative import Algebra, Effort, Multigrid


def shared_out(
    A: csr_matrix, B: csr_matrix, basis: VemBasis, kept: ndarray
) -> tuple[csr_matrix, csr_matrix]:
    """This rank's terms of matrices that all have whole. A cell's inside keeps all its entries."""
    ranks = basis.mesh.partition.ranks
    is_mine = (basis.dofs.owners() == ranks.rank)[kept]
    is_inside = kept >= basis.N - basis.interior_dofs.size
    entries = A.tocoo()
    mine = is_mine[np.where(is_inside[entries.col], entries.col, entries.row)]
    A = csr_matrix((entries.data[mine], (entries.row[mine], entries.col[mine])), A.shape)
    last = abs(B).multiply(np.where(is_inside, 1e12, 1.0)).tocsr().argmax(axis=1)
    return A, (diags(1.0 * is_mine[np.ravel(last)]) @ B).tocsr()


class Embedded:
    """`Multigrid` for matrices that have only the unknowns `kept` of the basis."""

    def __init__(
        self, A: csr_matrix, B: csr_matrix, basis: VemBasis, kept: ndarray, algebra: Algebra
    ) -> None:
        self._spread = csr_matrix(
            (np.ones(len(kept)), kept, np.arange(len(kept) + 1)), (len(kept), basis.N)
        ).T
        if not np.array_equal(kept, np.arange(basis.N)):
            # The others are held so weakly that the smooth fields do not feel them.
            weak = np.full(basis.N, 1e-12 * np.abs(algebra.ranks.total(A.diagonal())).min())
            weak[kept] = 0.0
            weak *= basis.dofs.owners() == algebra.ranks.rank
            A = (self._spread @ A @ self._spread.T + diags(weak)).tocsr()
            B = (B @ self._spread.T).tocsr()
        self._multigrid, self._kept, self.algebra = Multigrid(A, B, basis, algebra), kept, algebra

    def solve(self, f: ndarray, g: ndarray, effort: Effort) -> tuple[ndarray, ndarray]:
        u, p = self._multigrid.solve(self._spread @ f, g, effort)
        return u[self._kept], p
