"""The local speeds against which errors are measured."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix


class Speeds:
    """Speeds that open water does not lend to the tight rock beside it.

    Args:
        diagonal: that of `A`.
        inflow: `(cells, n)`, the flux into each cell.
        incidence: `(cells, n)`, the unknowns of each.

    Attributes:
        crosses: `(n,)`, the unknowns that carry flux between cells.
    """

    def __init__(self, diagonal: ndarray, inflow: csr_matrix, incidence: csr_matrix) -> None:
        self._diagonal, self._dofs, self._starts = diagonal, incidence.indices, incidence.indptr
        # Velocity along a facet may slide over the rock; only what crosses feels the drag.
        self.crosses = (np.ones(inflow.shape[0]) @ abs(inflow)) > 0

    def of_cells(self, u: ndarray) -> ndarray:
        """`(cells,)`, the largest velocity that crosses each cell's boundary."""
        return np.maximum.reduceat((np.abs(u) * self.crosses).take(self._dofs), self._starts[:-1])

    def around(self, u: ndarray, coupled: ndarray) -> ndarray:
        """`(n,)`, the speed of each unknown's slowest cell, or `coupled` / diag(A) if larger.

        Args:
            coupled: |A| |u|.
        """
        slowest = np.full(len(u), np.inf)
        np.minimum.at(slowest, self._dofs, np.repeat(self.of_cells(u), np.diff(self._starts)))
        return np.maximum(slowest, coupled / self._diagonal)
