"""Cholesky's factorization of fronts, compiled by numba from the `fast` extra.

A front is the upper triangle of a square in C order, which LAPACK sees as a lower one. Triangles
are stored row by row. Indices are unsigned, which spares the test for negative ones.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from llvmlite.binding import add_symbol
from numba import njit, types
from numba.extending import get_cython_function_address
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._indexing import offsets_of
from ._fronts import Fronts, Ragged
from ._multifrontal import Summands

_NOT_POSITIVE, _NO_PLACE = 1, 2
_OUTSIDE = 2**32 - 1


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return njit(**options)(function)


def _scipy(library: str, name: str, arguments: int) -> Any:
    """A Fortran routine of SciPy's, which takes addresses. By name, its callers can be cached."""
    symbol = f"skfem_vem_{name}"
    add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.intp] * arguments))


_dpotrf = _scipy("lapack", "dpotrf", 5)
_dtrsm = _scipy("blas", "dtrsm", 11)
_dsyrk = _scipy("blas", "dsyrk", 10)


class CompiledKernels:
    """`Kernels` for a symmetric matrix."""

    least_pivots: ClassVar[int] = 12  # with fewer, moving a front costs more than its elimination

    def __init__(self, fronts: Fronts) -> None:
        self._fronts, p, b = fronts, np.diff(fronts.pivots), np.diff(fronts.borders.starts)
        self._sizes, self._updates = p + b, b * (b + 1) // 2
        self._borders = _unsigned(fronts.borders)
        starts = offsets_of(p * (p + 1) // 2 + p * b)
        self._panels = Ragged(starts, np.empty(starts[-1]))

    def eliminate(self, run: range, summands: Summands, updates: Sequence[ndarray]) -> ndarray:
        fronts, (cells, rows, _, root), part = self._fronts, summands, np.s_[run.start : run.stop]
        freed = np.diff(offsets_of(self._updates[fronts.children.items])[fronts.children.starts])
        top, size = sum(map(len, updates)), self._sizes[part].max()
        stack = np.empty(top + np.cumsum((self._updates - freed)[part]).max(initial=0))
        stack[:top] = np.concatenate([[], *updates])
        status = _eliminate(
            run.start,
            run.stop,
            (fronts.pivots, fronts.order, fronts.position.view(np.uint32), self._borders),
            (fronts.children, fronts.cells, fronts.constraints),
            _arrays(fronts.incidence)[:2],
            Ragged(cells.starts, cells.data) if cells else Ragged(np.empty(0, int), np.empty(0)),
            _arrays(rows),
            _arrays(root),
            self._panels,
            stack,
            top,
            np.zeros(size**2),
            np.empty((np.diff(fronts.constraints.starts) * self._sizes)[part].max()),
            (np.empty(4, dtype=np.int32), np.array([1.0, -1.0]), np.frombuffer(b"LRNT", np.uint8)),
        )
        if status == _NOT_POSITIVE:
            raise ArithmeticError("A pivot is not positive.")
        if status == _NO_PLACE:
            raise LookupError("An entry lies outside its front.")
        return stack[: self._updates[run[-1]]].copy()

    def forward(self, run: range, x: ndarray) -> None:
        _forward(run.start, run.stop, self._fronts.pivots, self._borders, self._panels, x)

    def backward(self, run: range, x: ndarray) -> None:
        _backward(run.start, run.stop, self._fronts.pivots, self._borders, self._panels, x)


def _unsigned(lists: Ragged) -> Ragged:
    return Ragged(lists.starts, lists.items.view(np.uint32))


def _arrays(matrix: csr_matrix) -> tuple[ndarray, ndarray, ndarray]:
    """Always of the same types, so that nothing is compiled twice."""
    indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    return matrix.indptr.astype(np.int64), indices, matrix.data


@_compiled
def _of(lists: Ragged, s: int) -> ndarray:
    return lists.items[lists.starts[s] : lists.starts[s + 1]]


@_compiled
def _take(values: ndarray, indices: ndarray) -> ndarray:
    """Compiles much faster than indexing by an array."""
    out = np.empty(len(indices), dtype=values.dtype)
    for i in range(len(indices)):
        out[i] = values[indices[i]]
    return out


@_compiled
def _eliminate(
    first: int,
    stop: int,
    plan: tuple,
    members: tuple,
    incidence: tuple,
    cells: Ragged,
    rows: tuple,
    root: tuple,
    panels: Ragged,
    stack: ndarray,
    top: int,
    room: ndarray,
    penalty_room: ndarray,
    arguments: tuple,
) -> int:
    (pivots, order, position, borders), (children, own_cells, constraints) = plan, members
    place = np.full(len(order), _OUTSIDE, dtype=np.uint32)  # in the front, by position
    for s in range(first, stop):
        start, border = pivots[s], _of(borders, s)
        p = pivots[s + 1] - start
        size = p + len(border)
        front = room[: size * size].reshape(size, size)
        for i in range(size):
            place[start + i if i < p else border[i - p]] = i
            front[i, i:] = 0.0

        if len(cells.items):
            for cell in _of(own_cells, s):
                dofs = incidence[1][incidence[0][cell] : incidence[0][cell + 1]]
                _add_square(
                    front, _take(place, _take(position, dofs)), cells.items[cells.starts[cell] :]
                )
        own = _of(constraints, s)
        penalty = penalty_room[: len(own) * size].reshape(len(own), size)
        penalty[:] = 0.0
        if not (
            _add_rows(front, rows, order[start : start + p], start, position, place)
            and _add_rows(penalty, root, own, start, position, place)
        ):
            return _NO_PLACE
        for child in _of(children, s)[::-1]:
            at = _take(place, _of(borders, child))
            top -= len(at) * (len(at) + 1) // 2
            _add_triangle(front, at, stack[top:])

        if p and not _factor(front, p, penalty, arguments):
            return _NOT_POSITIVE
        _pack(front, 0, p, _of(panels, s))
        top += _pack(front, p, size, stack[top:])
        for j in border:
            place[j] = _OUTSIDE
    return 0


@_compiled
def _add_square(front: ndarray, at: ndarray, values: ndarray) -> None:
    """What lands below the diagonal is never read."""
    for i in range(len(at)):
        row, source = front[at[i]], values[i * len(at) :]
        for j in range(len(at)):
            row[at[j]] += source[j]


@_compiled
def _add_triangle(front: ndarray, at: ndarray, values: ndarray) -> None:
    for i in range(len(at)):
        row, columns = front[at[i]], at[i:]
        for j in range(len(columns)):
            row[columns[j]] += values[j]
        values = values[len(columns) :]


@_compiled
def _add_rows(
    dense: ndarray, matrix: tuple, rows: ndarray, start: int, position: ndarray, place: ndarray
) -> bool:
    """Add the entries from the position `start` on, and say whether each had a place."""
    starts, columns, values = matrix
    for i in range(len(rows)):
        for entry in range(starts[rows[i]], starts[rows[i] + 1]):
            j = position[columns[entry]]
            if j >= start:
                if place[j] == _OUTSIDE:
                    return False
                dense[i, place[j]] += values[entry]
    return True


@_compiled
def _factor(front: ndarray, pivots: int, penalty: ndarray, arguments: tuple) -> bool:
    """Add penalty^T penalty, and eliminate the pivots in place."""
    integers, numbers, letters = arguments
    integers[0], integers[1] = len(front), pivots
    integers[2], integers[3] = len(front) - pivots, len(penalty)
    i, x, c = (
        np.intp(integers.ctypes.data),
        np.intp(numbers.ctypes.data),
        np.intp(letters.ctypes.data),
    )
    size, p, b, info, one, minus_one = i, i + 4, i + 8, i + 12, x, x + 8
    lower, right, plain, transposed = c, c + 1, c + 2, c + 3
    square = np.intp(front.ctypes.data)
    panel, rest = square + 8 * pivots, square + 8 * pivots * (len(front) + 1)
    if len(penalty):
        _dsyrk(lower, plain, size, info, one, np.intp(penalty.ctypes.data), size, one, square, size)
    _dpotrf(lower, p, square, size, info)
    if integers[3]:
        return False
    _dtrsm(right, lower, transposed, plain, b, p, one, square, size, panel, size)
    _dsyrk(lower, plain, b, p, minus_one, panel, size, one, rest, size)
    return True


@_compiled
def _pack(front: ndarray, first: int, stop: int, out: ndarray) -> int:
    """Copy some rows from their diagonal on, and count the entries."""
    count = 0
    for i in range(first, stop):
        row, target = front[i, i:], out[count:]
        for j in range(len(row)):
            target[j] = row[j]
        count += len(row)
    return count


@_compiled
def _forward(
    first: int, stop: int, pivots: ndarray, borders: Ragged, panels: Ragged, x: ndarray
) -> None:
    room = np.empty(len(x))
    for s in range(first, stop):
        own, border, panel = x[pivots[s] : pivots[s + 1]], _of(borders, s), _of(panels, s)
        y = room[: len(own) + len(border)]
        y[:] = 0.0
        for i in range(len(own)):
            own[i] = value = (own[i] + y[0]) / panel[0]
            y, row = y[1:], panel[1:]
            for j in range(len(y)):
                y[j] -= row[j] * value
            panel = row[len(y) :]
        for j in range(len(border)):
            x[border[j]] += y[j]


@_compiled
def _backward(
    first: int, stop: int, pivots: ndarray, borders: Ragged, panels: Ragged, x: ndarray
) -> None:
    room = np.empty(len(x))
    for s in range(stop - 1, first - 1, -1):
        own, border, panel = x[pivots[s] : pivots[s + 1]], _of(borders, s), _of(panels, s)
        y, end = room[: len(own) + len(border)], len(panel)
        for j in range(len(border)):
            y[len(own) + j] = x[border[j]]
        for i in range(len(own) - 1, -1, -1):
            known = y[i + 1 :]
            row, total = panel[end - len(known) : end], 0.0
            for j in range(len(known)):
                total += row[j] * known[j]
            end -= len(known) + 1
            own[i] = y[i] = (own[i] - total) / panel[end]
