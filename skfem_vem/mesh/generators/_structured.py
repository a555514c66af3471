"""Meshes laid out in rows and columns."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ..._indexing import offsets_of
from ...errors import MeshError
from ..core import cell_count, check_counts, real_array


def tensor(x: ArrayLike, y: ArrayLike) -> tuple[ndarray, ndarray]:
    """Points `(2, n)` and rectangles `(cells, 4)`, numbered as by `skfem.MeshQuad`."""
    x, y = real_array(x, "x"), real_array(y, "y")
    check_counts(max(x.size - 1, 1) * max(y.size - 1, 1), x.size * y.size)
    x, y = grid_axis(x, "x"), grid_axis(y, "y")
    index = np.arange(len(x) * len(y)).reshape(len(x), len(y))
    corners = [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    p = np.array([np.repeat(x, len(y)), np.tile(y, len(x))])
    return p, np.stack(corners, axis=-1).reshape(-1, 4)


def nonconvex(n: int) -> tuple[ndarray, ndarray, ndarray]:
    """Points, vertices and offsets of squares whose inner vertical edges are bent."""
    n = cell_count(n)
    check_counts(n * n, 2 * n * (n + 1))
    grid = np.linspace(0, 1, n + 1)
    p, squares = tensor(grid, grid)
    column, row = np.divmod(np.arange(n * n), n)
    bends = np.array([column + 0.25, row + 0.5])[:, n:] / n
    right = p.shape[1] + np.arange(n * n)
    cells = np.column_stack([squares[:, :2], right, squares[:, 2:], right - n])
    present = np.ones(cells.shape, dtype=bool)
    present[:, 2], present[:, 5] = column < n - 1, column > 0
    return np.hstack([p, bends]), cells[present], offsets_of(present.sum(axis=1))


def grid_axis(values: ndarray, name: str) -> ndarray:
    """The distinct coordinates along one axis, ascending."""
    if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
        raise MeshError(f"{name} must be a 1D array of at least two finite coordinates.")
    values = np.sort(values)
    repeated = values[1:][np.diff(values) == 0]
    if len(repeated):
        raise MeshError(f"{name} holds {repeated[0]:g} twice, which makes empty cells. Drop one.")
    return values
