"""The loops over fronts, for numba. They share one file, as its cache watches no other.

A front is the upper triangle of a square in C order, which LAPACK sees as a lower one. An
unsymmetric front has a second side, that of its transpose. Triangles are packed row by row.
Indices are unsigned, which spares the test for negative ones.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import njit, types
from numba.extending import get_cython_function_address
from numpy import ndarray

from ._fronts import Ragged

BAD_PIVOT, NO_PLACE = 1, 2
_OUTSIDE = 2**32 - 1


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    options: Any = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return njit(**options)(function)


def _scipy(library: str, name: str, arguments: int) -> Any:
    """A Fortran routine of SciPy's, which takes addresses. By name, its callers can be cached."""
    symbol = f"skfem_vem_{name}"
    add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.intp] * arguments))


_dgemm, _dsyrk = _scipy("blas", "dgemm", 13), _scipy("blas", "dsyrk", 10)
_dtrsm, _dlaswp = _scipy("blas", "dtrsm", 11), _scipy("lapack", "dlaswp", 7)
_dpotrf, _dgetrf = _scipy("lapack", "dpotrf", 5), _scipy("lapack", "dgetrf", 6)


def slots() -> tuple[ndarray, ndarray, ndarray]:
    """Memory for the arguments that Fortran takes by address. Each thread needs its own."""
    return np.ones(6, dtype=np.int32), np.array([1.0, -1.0]), np.array(list(b"LURNT"), np.uint8)


@_compiled
def eliminate(
    first: int,
    stop: int,
    plan: tuple,
    members: tuple,
    terms: tuple,
    factors: tuple,
    room: ndarray,
    penalty_room: ndarray,
    stack: ndarray,
    top: int,
    slots: tuple,
) -> int:
    """Sum and factor some fronts in `room`. What each leaves for its parent goes on `stack`."""
    (pivots, order, position, borders), (children, cells, constraints) = plan, members
    ((cell_starts, cell_data), incidence, sparse, B, root), (panels, swaps) = terms, factors
    place = np.full(len(order), _OUTSIDE, dtype=np.uint32)  # in the front, by position
    for s in range(first, stop):
        start, border, rows = pivots[s], _of(borders, s), _of(constraints, s)
        p = pivots[s + 1] - start
        size, end = p + len(border), top
        for i in range(size):
            place[start + i if i < p else border[i - p]] = i

        for side in range(len(room)):
            front, top = _square(room, side, size), end
            for i in range(size):
                front[i, i:] = 0.0
            if len(cell_data):
                for cell in _of(cells, s):
                    at = _take(place, _take(position, _of(incidence, cell)))
                    _add_cell(front, at, cell_data[cell_starts[cell] :])
            if not _add_rows(front, sparse[side], order[start : start + p], start, position, place):
                return NO_PLACE
            for child in _of(children, s)[::-1]:
                at = _take(place, _of(borders, child))
                top -= len(at) * (len(at) + 1) // 2
                _add_triangle(front, at, stack[side, top:])
        penalty = penalty_room[: len(rows) * size].reshape(len(rows), size)
        penalty[:] = 0.0
        if not _add_rows(penalty, B, rows, start, position, place):
            return NO_PLACE
        for i in range(len(rows)):
            for j in range(size):
                penalty[i, j] *= root[rows[i]]
        if p and not _factor(room, p, penalty, swaps[start:], slots):
            return BAD_PIVOT

        for side in range(len(room)):
            front = _square(room, side, size)
            _pack(front[:p], panels.items[side, panels.starts[s] :], 0)
            _pack(front[p:], stack[side, top:], p)
        top += len(border) * (len(border) + 1) // 2
        for j in border:
            place[j] = _OUTSIDE
    return 0


@_compiled
def _of(lists: Ragged, s: int) -> ndarray:
    return lists.items[lists.starts[s] : lists.starts[s + 1]]


@_compiled
def _square(room: ndarray, side: int, size: int) -> ndarray:
    return room[side, : size * size].reshape(size, size)


@_compiled
def _take(values: ndarray, indices: ndarray) -> ndarray:
    """Compiles much faster than indexing by an array."""
    out = np.empty(len(indices), dtype=values.dtype)
    for i in range(len(indices)):
        out[i] = values[indices[i]]
    return out


@_compiled
def _add_cell(front: ndarray, at: ndarray, values: ndarray) -> None:
    """Add a packed triangle whose places are in any order, and may repeat."""
    for i in range(len(at)):
        a, others = at[i], at[i:]
        front[a, a] += values[0]
        for j in range(1, len(others)):
            b = others[j]
            front[min(a, b), max(a, b)] += values[j] * (2.0 if a == b else 1.0)
        values = values[len(others) :]


@_compiled
def _add_triangle(front: ndarray, at: ndarray, values: ndarray) -> None:
    """Likewise, for ascending places."""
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
def _pack(rows: ndarray, out: ndarray, diagonal: int) -> None:
    for i in range(len(rows)):
        row = rows[i, diagonal + i :]
        for j in range(len(row)):
            out[j] = row[j]
        out = out[len(row) :]


@_compiled
def _address(array: ndarray) -> np.intp:
    """Only for arrays that Python holds: numba frees its own after their last use by name."""
    return np.intp(array.ctypes.data)


@_compiled
def _factor(room: ndarray, pivots: int, penalty: ndarray, swaps: ndarray, slots: tuple) -> bool:
    """Add penalty^T penalty, and eliminate. U is left in the first side, and L in the last."""
    (integers, numbers, letters), (count, size) = slots, penalty.shape
    integers[0], integers[1], integers[2], integers[3] = size, pivots, size - pivots, count
    i, x, c = _address(integers), _address(numbers), _address(letters)
    n, p, b, m, step, info, one, minus_one = i, i + 4, i + 8, i + 12, i + 16, i + 20, x, x + 8
    L, U, R, N, T = c, c + 1, c + 2, c + 3, c + 4
    upper, front = _square(room, 0, size), _square(room, len(room) - 1, size)
    a11, term = _address(front), _address(penalty)
    a21, a12, a22 = a11 + 8 * pivots, a11 + 8 * pivots * size, a11 + 8 * pivots * (size + 1)

    if len(room) == 1:
        _dsyrk(L, N, n, m, one, term, n, one, a11, n)
        _dpotrf(L, p, a11, n, info)
        _dtrsm(R, L, T, N, b, p, one, a11, n, a21, n)
        _dsyrk(L, N, b, p, minus_one, a21, n, one, a22, n)
    else:
        _mirror(upper, front.T)
        _dgemm(N, T, n, n, m, one, term, n, term, n, one, a11, n)
        _dgetrf(p, p, a11, n, _address(swaps), info)
        _dlaswp(b, a12, n, step, p, _address(swaps), step)
        _dtrsm(L, L, N, U, p, b, one, a11, n, a12, n)
        _dtrsm(R, U, N, N, b, p, one, a11, n, a21, n)
        _dgemm(N, N, b, b, p, minus_one, a21, n, a12, n, one, a22, n)
        _mirror(front.T, upper)
        for k in range(pivots):
            front[k, k] = 1.0
    return integers[5] == 0


@_compiled
def _mirror(source: ndarray, target: ndarray) -> None:
    """Copy the upper triangle, in strips, since one of the two is read across its rows."""
    for strip in range(0, len(source), 16):
        for j in range(strip, len(source)):
            for i in range(strip, min(strip + 16, j + 1)):
                target[i, j] = source[i, j]


@_compiled
def forward(
    first: int, stop: int, pivots: ndarray, borders: Ragged, L: Ragged, swaps: ndarray, x: ndarray
) -> None:
    room = np.empty(len(x))
    for s in range(first, stop):
        own, border, panel = x[pivots[s] : pivots[s + 1]], _of(borders, s), _of(L, s)
        for i, swap in enumerate(swaps[pivots[s] : pivots[s + 1]]):
            own[i], own[swap - 1] = own[swap - 1], own[i]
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
def backward(
    first: int, stop: int, pivots: ndarray, borders: Ragged, U: Ragged, x: ndarray
) -> None:
    room = np.empty(len(x))
    for s in range(stop - 1, first - 1, -1):
        own, border, panel = x[pivots[s] : pivots[s + 1]], _of(borders, s), _of(U, s)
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
