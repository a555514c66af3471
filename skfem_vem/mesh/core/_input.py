"""Turn what a caller passes into checked arrays."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import cast

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ... import _limits
from ..._indexing import offsets_of, ranges
from ...errors import MeshError
from ._rings import EPS, Rings, to_complex

# Fourth powers of lengths, as in moments of area, must stay within floating point.
MAX_COORDINATE = 1e70

# The vertex indices of each cell.
Cells = Iterable[Sequence[int] | ndarray]
# A function from points `(dim, n)` to `(n,)` values.
OfPoints = Callable[[ndarray], ArrayLike]


def check_counts(cells: int = 0, points: int = 0) -> None:
    """Refuse a mesh beyond the limits, before it is made."""
    for count, limit, what in (
        (cells, _limits.MAX_CELLS, "cells"),
        (points, _limits.MAX_POINTS, "points"),
    ):
        if count > limit:
            raise MeshError(
                f"The mesh would have {count:,} {what}, and the limit is {limit:,}. "
                "Use a coarser mesh."
            )


def check_sizes(sizes: ndarray) -> None:
    """Refuse cells with too few or too many vertices."""
    if not len(sizes):
        raise MeshError("The mesh has no cells. Give at least one polygon.")
    if sizes.min() < 3:
        cell = np.argmax(sizes < 3)
        raise MeshError(
            f"Cell {cell} is empty: a polygon needs at least 3 distinct vertices, and it has "
            f"{max(sizes[cell], 0)}. Remove the cell."
        )
    if sizes.max() > _limits.MAX_CELL_VERTICES:
        raise MeshError(
            f"Cell {sizes.argmax()} has {sizes.max():,} vertices, and the limit is "
            f"{_limits.MAX_CELL_VERTICES:,}. Split it into smaller cells."
        )


def cell_count(n: object) -> int:
    """The positive whole number `n` that a generator was given."""
    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
        raise MeshError(f"n must be a positive integer, not {n!r}.")
    return int(n)


def real_array(values: ArrayLike, what: str) -> ndarray:
    """`values` as floats, without copying what already is."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"got {array.dtype}")
        return array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise MeshError(f"{what} must be an array of real numbers ({error}).") from None


def flatten(cells: Cells) -> tuple[ndarray, ndarray]:
    """The `(corners,)` vertices and `(cells + 1,)` offsets of a sequence of cells.

    Masked entries are left out, and so are those at the end of a cell that are -1 or NaN.
    """
    vertex, offsets = _end_to_end(cells)
    if vertex.dtype.kind not in "if" or vertex.min() >= 0:
        return vertex, offsets
    last = np.where((vertex == -1) | np.isnan(vertex), -1, np.arange(len(vertex)))
    sizes = np.maximum.reduceat(last, offsets[:-1]) + 1 - offsets[:-1]
    sizes = np.where(sizes < 3, np.diff(offsets), sizes)  # no padding, but a wrong index
    return vertex[ranges(offsets[:-1], sizes)], offsets_of(sizes)


def _end_to_end(cells: Cells) -> tuple[ndarray, ndarray]:
    try:
        cells = cast(Sequence, cells) if hasattr(cells, "__len__") else list(cells)
        check_counts(cells=len(cells))
        if isinstance(cells, np.ndarray) and cells.ndim == 2:
            sizes = np.full(len(cells), cells.shape[1])
            if hasattr(cells, "mask"):
                check_sizes(sizes := np.ma.count(cells, axis=1))
                return np.ma.compressed(cells), offsets_of(sizes)
            check_sizes(sizes)
            return np.asarray(cells).ravel(), offsets_of(sizes)
        if len(cells) and hasattr(cells[0], "mask"):
            cells = [np.ma.compressed(cell) for cell in cells]
        sizes = np.fromiter(map(len, cells), np.int64, len(cells))
        check_sizes(sizes)
        if isinstance(cells[0], np.ndarray):
            vertex = np.concatenate(list(cells))
        else:
            vertex = np.array(list(chain.from_iterable(cells)))
        if vertex.ndim != 1:
            raise TypeError("a cell is nested")
    except MeshError:
        raise
    except (TypeError, ValueError, KeyError) as error:
        raise MeshError(
            "cells must be a sequence of sequences of vertex indices, such as "
            f"[[0, 1, 2], [1, 3, 4, 2]], or a 2D array with a row for each cell ({error})."
        ) from None
    return vertex, offsets_of(sizes)


def read_rings(p: ArrayLike, vertex: ArrayLike, offsets: ArrayLike) -> Rings:
    """Check shapes, indices and coordinates, and copy them."""
    p = _points(p)
    vertex, offsets = np.asarray(vertex), np.asarray(offsets)
    check_counts(cells=offsets.size - 1)
    if (
        offsets.ndim != 1
        or offsets.dtype.kind not in "iu"
        or vertex.ndim != 1
        or offsets[:1].tolist() != [0]
        or offsets[-1] != len(vertex)
    ):
        raise MeshError("The cell offsets must be integers from 0 to the number of indices.")
    offsets = offsets.astype(np.int64)
    check_sizes(np.diff(offsets))
    vertex = vertex_indices(vertex, offsets, p.shape[1])
    if len(p) == 3:
        _check_planar(p, vertex)
    return Rings(to_complex(p[:2].astype(float)), vertex, offsets)


def _points(p: ArrayLike) -> ndarray:
    if isinstance(p, np.ndarray) and p.ndim == 2:
        check_counts(points=max(p.shape))
    p = real_array(p, "The points")
    if p.ndim != 2 or len(p) not in (2, 3) or p.shape == (3, 2):
        hint = " Pass the transpose, p.T." if p.ndim == 2 and p.shape[1] in (2, 3) else ""
        raise MeshError(f"The points must have shape (2, n), not {p.shape}.{hint}")
    return checked_points(p)


def checked_points(p: ndarray) -> ndarray:
    """The points `(dim, n)`, unless they are too many or not finite."""
    check_counts(points=p.shape[1])
    bad = ~(np.abs(p, dtype=float) <= MAX_COORDINATE).all(axis=0)
    if bad.any():
        raise MeshError(
            f"Point {bad.argmax()} is {tuple(p[:, bad.argmax()].tolist())}. Coordinates must "
            f"be finite, not NaN, and at most {MAX_COORDINATE:g}."
        )
    return p


def vertex_indices(vertex: ndarray, offsets: ndarray, npoints: int) -> ndarray:
    """The indices as integers, unless one is no point. `offsets` tells their cells."""

    def describe(bad: ndarray) -> str:
        corner = bad.argmax()
        cell = np.searchsorted(offsets, corner, side="right") - 1
        return f"Cell {cell} has the vertex index {vertex[corner]}"

    if vertex.dtype.kind not in "iuf":
        raise MeshError(f"Vertex indices must be integers, not {vertex.dtype}.")
    if vertex.dtype.kind == "f" and (fractional := vertex != np.floor(vertex)).any():
        raise MeshError(f"{describe(fractional)}. Vertex indices must be integers.")
    if vertex.min() < 0 or int(min(vertex.max(), np.float64(npoints))) >= npoints:
        from_one = vertex.min() == 1 and vertex.max() == npoints
        raise MeshError(
            f"{describe((vertex < 0) | (vertex >= npoints))}, but there are {npoints} points. "
            + ("Indices start at 0: subtract 1." if from_one else f"Use 0 to {npoints - 1}.")
        )
    return vertex.astype(np.int64)


def _check_planar(p: ndarray, vertex: ndarray) -> None:
    used = p[:, vertex].astype(float)
    rise = np.abs(used[2] - used[2, 0])
    if rise.max() > 1e-9 * np.ptp(used[:2], axis=1).max() + 4 * EPS * abs(used[2, 0]):
        raise MeshError(
            f"The mesh is not planar: point {vertex[rise.argmax()]} has z = "
            f"{used[2, rise.argmax()]:g} and point {vertex[0]} has z = {used[2, 0]:g}. "
            "Give a 2D mesh in a plane of constant z, with points of shape (2, n) or (3, n)."
        )
