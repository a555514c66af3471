"""The local speeds against which errors are measured."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

_CELLS = 8192  # at a time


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
        speeds = np.abs(u) * self.crosses
        return np.concatenate(
            [
                np.maximum.reduceat(speeds.take(dofs), starts[:-1])
                for _, dofs, starts in self._slabs()
            ]
        )

    def around(self, u: ndarray, coupled: ndarray) -> ndarray:
        """`(n,)`, the speed of each unknown's slowest cell, or `coupled` / diag(A) if larger.

        Args:
            coupled: |A| |u|.
        """
        slowest, speeds = np.full(len(u), np.inf), self.of_cells(u)
        for first, dofs, starts in self._slabs():
            np.minimum.at(slowest, dofs, np.repeat(speeds[first : first + _CELLS], np.diff(starts)))
        return np.maximum(slowest, coupled / self._diagonal, out=slowest)

    def _slabs(self) -> Iterator[tuple[int, ndarray, ndarray]]:
        """The first cell of each, its cells' unknowns, and where each cell's start."""
        for first in range(0, len(self._starts) - 1, _CELLS):
            starts = self._starts[first : first + _CELLS + 1]
            yield first, self._dofs[starts[0] : starts[-1]], starts - starts[0]
