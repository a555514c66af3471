"""The work on fronts by compiled loops: this side finds the memory, and `_loops` fills it."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import offsets_of
from . import _loops
from ._fronts import Fronts, Ragged
from ._multifrontal import Summands


class CompiledKernels:
    """`Kernels` that need numba."""

    least_pivots: ClassVar[int] = 12  # with fewer, moving a front costs more than eliminating it

    def __init__(self, fronts: Fronts, symmetric: bool) -> None:
        self._fronts, self._sides = fronts, 1 if symmetric else 2
        p, b = np.diff(fronts.pivots), np.diff(fronts.borders.starts)
        self._sizes, self._updates = p + b, b * (b + 1) // 2
        starts = offsets_of(p * (p + 1) // 2 + p * b)
        self._panels = Ragged(starts, np.empty((self._sides, starts[-1])))
        self._swaps = np.empty(0 if symmetric else len(fronts.order), dtype=np.int32)
        self._borders = Ragged(fronts.borders.starts, fronts.borders.items.view(np.uint32))

    @staticmethod
    def memory(fronts: Fronts, symmetric: bool) -> float:
        p, b = np.diff(fronts.pivots) * 1.0, np.diff(fronts.borders.starts)
        return 8 * (2 - symmetric) * ((p * (p / 2 + b)).sum() + 3 * (p + b).max() ** 2)

    def eliminate(self, run: range, summands: Summands, updates: Sequence[ndarray]) -> ndarray:
        fronts, part = self._fronts, np.s_[run.start : run.stop]
        freed = np.diff(offsets_of(self._updates[fronts.children.items])[fronts.children.starts])
        given = np.hstack([np.empty((self._sides, 0)), *updates])
        top, growth = given.shape[1], np.cumsum((self._updates - freed)[part]).max(initial=0)
        stack = np.empty((self._sides, top + growth))
        stack[:, :top] = given
        cells, rows, columns, B, root = summands
        terms = (
            (cells.starts, cells.data) if cells else (np.empty(0, dtype=np.int64), np.empty(0)),
            Ragged(*_arrays(fronts.incidence)[:2]),
            (_arrays(rows), _arrays(rows if columns is None else columns)),
            _arrays(B),
            root,
        )
        plan = fronts.pivots, fronts.order, fronts.position.view(np.uint32), self._borders
        members = fronts.children, fronts.cells, fronts.constraints
        room = np.zeros((self._sides, self._sizes[part].max() ** 2))
        penalty_room = np.empty((np.diff(fronts.constraints.starts) * self._sizes)[part].max())
        work = room, penalty_room, stack, top, _loops.slots()
        factors = self._panels, self._swaps
        status = _loops.eliminate(run.start, run.stop, plan, members, terms, factors, *work)
        if status == _loops.BAD_PIVOT:
            raise ArithmeticError("A pivot is zero or negative.")
        if status == _loops.NO_PLACE:
            raise LookupError("An entry lies outside its front.")
        return stack[:, : self._updates[run[-1]]].copy()

    def _side(self, side: int) -> tuple[ndarray, Ragged, Ragged]:
        panels = Ragged(self._panels.starts, self._panels.items[side])
        return self._fronts.pivots, self._borders, panels

    def forward(self, run: range, x: ndarray) -> None:
        _loops.forward(run.start, run.stop, *self._side(-1), self._swaps, x)

    def backward(self, run: range, x: ndarray) -> None:
        _loops.backward(run.start, run.stop, *self._side(0), x)


def _arrays(matrix: csr_matrix) -> tuple[ndarray, ndarray, ndarray]:
    """Always of the same types, so that nothing is compiled twice."""
    indices = np.require(matrix.indices, np.int32, ["C", "W"]).view(np.uint32)
    return matrix.indptr.astype(np.int64), indices, np.require(matrix.data, None, ["C", "W"])
