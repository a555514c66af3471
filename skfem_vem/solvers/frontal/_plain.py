"""The work on fronts, in NumPy and LAPACK: Cholesky's factorization, or else LU."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.linalg.blas import dtrsm, dtrsv
from scipy.linalg.lapack import dgetrf, dlaswp, dpotrf
from scipy.sparse import csr_matrix

from ..._indexing import offsets_of, ranges
from ._fronts import Fronts
from ._multifrontal import Summands


class _Panel(NamedTuple):
    """A front's share of the factors: `square` holds those of its pivots, as LAPACK has them."""

    pivots: slice
    border: ndarray
    square: ndarray
    swaps: ndarray | None
    lower: ndarray
    upper: ndarray


class PlainKernels:
    """`Kernels` that need nothing compiled."""

    least_pivots: ClassVar[int] = 40  # each front costs some dozen calls of the interpreter

    def __init__(self, fronts: Fronts, symmetric: bool) -> None:
        self._fronts, self._factor = fronts, _cholesky if symmetric else _lu
        self._panels: dict[int, _Panel] = {}

    @staticmethod
    def memory(fronts: Fronts, symmetric: bool) -> float:
        p, b = np.diff(fronts.pivots) * 1.0, np.diff(fronts.borders.starts)
        return 8 * ((p * (p + (2 - symmetric) * b)).sum() + 5 * (p + b).max() ** 2)

    def eliminate(self, run: range, summands: Summands, updates: Sequence[ndarray]) -> ndarray:
        fronts, stack = self._fronts, list(updates)
        place = np.full(len(fronts.order), -1)
        for s in run:
            pivots, border = slice(*fronts.pivots[s : s + 2]), fronts.borders.of(s).astype(np.intp)
            unknowns = np.concatenate([fronts.order[pivots], fronts.order[border]])
            place[unknowns] = np.arange(len(unknowns))
            front = self._sum(s, summands, place, len(unknowns))
            for child in fronts.children.of(s)[::-1]:
                at = place[fronts.order[fronts.borders.of(child)]]
                np.add.at(
                    front.ravel(), (at[:, None] * len(front) + at).ravel(), stack.pop().ravel()
                )
            place[unknowns] = -1

            p = pivots.stop - pivots.start
            if not p:  # the root of a domain in pieces
                return front
            self._panels[s] = panel = _Panel(pivots, border, *self._factor(front, p))
            update = panel.lower @ panel.upper
            stack.append(np.subtract(front[p:, p:], update, out=update))
        return stack.pop()

    def _sum(self, s: int, summands: Summands, place: ndarray, size: int) -> ndarray:
        """The front's own terms, without those of its children."""
        fronts, (cells, rows, columns, B, root) = self._fronts, summands
        penalty = np.zeros((len(constraints := fronts.constraints.of(s)), size))
        if len(constraints):
            i, j, values = _entries(B, constraints)
            np.add.at(penalty.ravel(), i * size + _placed(place, j), values * root[constraints[i]])
        front = penalty.T @ penalty

        if cells is not None and len(members := fronts.cells.of(s)):
            cell, dofs, _ = _entries(fronts.incidence, members)
            at, own, ends = (
                place[dofs],
                np.arange(len(dofs)),
                np.cumsum(counts := np.bincount(cell)),
            )
            lengths = ends[cell] - own
            values = cells.data[ranges(cells.starts[members], counts * (counts + 1) // 2)]
            values[offsets_of(lengths)[:-1]] /= 2  # the transpose brings the diagonal's other half
            flat = np.repeat(at * size, lengths) + at[ranges(own, lengths)]
            half = np.bincount(flat, values, size**2).reshape(size, size)
            front += half + half.T

        start, stop = fronts.pivots[s : s + 2]
        # The pivots' block comes with the rows. Entries at earlier unknowns are already spent.
        for matrix, side, first in ((rows, front, start), (columns, front.T, stop)):
            if matrix is not None:
                i, j, values = _entries(matrix, fronts.order[start:stop])
                ahead = fronts.position[j] >= first
                np.add.at(side, (i[ahead], _placed(place, j[ahead])), values[ahead])
        return front

    def forward(self, run: range, x: ndarray) -> None:
        for pivots, border, square, swaps, lower, _ in filter(None, map(self._panels.get, run)):
            if swaps is None:
                x[pivots] = y = dtrsv(square, x[pivots], trans=1)
            else:
                x[pivots] = y = dtrsv(square, x[pivots][swaps], lower=1, diag=1)
            x[border] -= lower @ y

    def backward(self, run: range, x: ndarray) -> None:
        for pivots, border, square, _, _, upper in filter(None, map(self._panels.get, run[::-1])):
            x[pivots] = dtrsv(square, x[pivots] - upper @ x[border])


def _entries(matrix: csr_matrix, rows: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """Those of some rows: the position in `rows`, the column and the value."""
    starts = matrix.indptr[rows]
    counts = matrix.indptr[rows + 1] - starts
    entries = ranges(starts, counts)
    return np.repeat(np.arange(len(rows)), counts), matrix.indices[entries], matrix.data[entries]


def _placed(place: ndarray, unknowns: ndarray) -> ndarray:
    if ((at := place[unknowns]) < 0).any():
        raise LookupError("An entry lies outside its front.")
    return at


def _cholesky(front: ndarray, p: int) -> tuple[ndarray, None, ndarray, ndarray]:
    """Reads the upper triangle alone."""
    square, info = dpotrf(front[:p, :p])
    if info:
        raise ArithmeticError("A pivot is not positive.")
    lower = dtrsm(1.0, square, front[:p, p:].T, side=1)
    return square, None, lower, lower.T


def _lu(front: ndarray, p: int) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """Rows are swapped among the pivots only, so the fronts stay as planned."""
    square, exchanges, info = dgetrf(front[:p, :p])
    if info:
        raise ArithmeticError("A pivot is zero.")
    swaps = dlaswp(np.arange(p, dtype=float)[:, None], exchanges)[:, 0].astype(np.intp)
    upper = dtrsm(1.0, square, front[swaps, p:].T, side=1, lower=1, trans_a=1, diag=1).T
    return square, swaps, dtrsm(1.0, square, front[p:, :p], side=1), upper
