"""The local speeds against which errors are measured."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..assembly import CellMatrices


class Speeds:
    """Speeds that open water does not lend to the tight rock beside it.

    Args:
        diagonal: that of `A`.
        inflow: `(cells, n)`, the flux into each cell.
        cell_dofs: `(most dofs, cells)`.

    Attributes:
        crosses: `(n,)`, the unknowns that carry flux between cells.
    """

    def __init__(
        self, A: CellMatrices, diagonal: ndarray, inflow: csr_matrix, cell_dofs: ndarray
    ) -> None:
        self._A, self._diagonal, self._cell_dofs = A, diagonal, cell_dofs
        # Velocity along a facet may slide over the rock; only what crosses feels the drag.
        self.crosses = (np.ones(inflow.shape[0]) @ abs(inflow)) > 0

    def of_cells(self, u: ndarray) -> ndarray:
        """`(cells,)`, the largest velocity that crosses each cell's boundary."""
        return (np.abs(u) * self.crosses)[self._cell_dofs].max(axis=0)

    def around(self, u: ndarray) -> ndarray:
        """`(n,)`, the speed of each unknown's slowest cell, or |A| |u| / diag(A) if larger."""
        slowest, cells = np.full(len(u), np.inf), self.of_cells(u)
        for dofs in self._cell_dofs:
            np.minimum.at(slowest, dofs, cells)
        return np.maximum(slowest, self._A.absolute_product(np.abs(u)) / self._diagonal)
