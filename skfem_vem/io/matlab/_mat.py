"""Meshes in MATLAB files, as PolyMesher and the codes built on it save them."""

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import Grid, whole
from ._mat5 import Value, read_variables

_POINTS = ("node", "nodes", "vertices", "vertex", "coordinates", "coords", "points")
_CELLS = ("element", "elements", "elem", "elems", "cells", "faces")


def read_mat(data: bytes) -> Grid:
    """Read a matrix of points, and a cell array or a matrix of vertex numbers from 1."""
    variables = read_variables(data, _POINTS + _CELLS)
    name, points = _find(variables, _POINTS)
    if isinstance(points, list):
        raise MeshError(f"variable {name!r} must be a matrix, not a cell array")
    if points.shape[1] not in (2, 3):
        points = points.T
    if points.shape[1] not in (2, 3):
        raise MeshError(f"variable {name!r} must have shape (n, 2), found {points.T.shape}")

    name, cells = _find(variables, _CELLS)
    with np.errstate(invalid="ignore"):
        numbers, sizes = _flat(cells)
        points = points.astype(float)
    vertex = whole(numbers, f"variable {name!r}") - 1
    if len(bad := np.flatnonzero((vertex < 0) | (vertex >= len(points)))):
        cell = np.searchsorted(np.cumsum(sizes), bad[0], "right") + 1
        raise MeshError(
            f"{name}({cell}) uses vertex {vertex[bad[0]] + 1}, outside 1 to {len(points)}"
        )
    return Grid.of_polygons(points, vertex, sizes)


def _find(variables: dict[str, Value | None], names: tuple[str, ...]) -> tuple[str, Value]:
    for wanted in names:
        for name, value in variables.items():
            if name.lower() == wanted and value is not None:
                return name, value
    raise MeshError(f"no numeric variable is named one of {names}; found {list(variables)[:20]}")


def _flat(cells: Value) -> tuple[ndarray, ndarray]:
    """Return the vertex numbers end to end, and the count for each cell."""
    if isinstance(cells, list):
        sizes = np.array([cell.size for cell in cells], np.int64)
        return np.concatenate([np.zeros(0), *cells], axis=None), sizes
    if not cells.size:
        return np.zeros(0), np.zeros(0, np.int64)
    # Rows are padded with NaN, as `patch` wants them, or with zeros in a matrix that counts from 1.
    padding = np.isnan(cells) | ((cells == 0) & (np.arange(cells.shape[1]) >= 3))
    used = ~np.logical_and.accumulate(padding[:, ::-1], axis=1)[:, ::-1]
    return cells[used], used.sum(axis=1)
