"""Meshes in MATLAB files, as PolyMesher and the codes built on it save them."""

from pathlib import Path

import numpy as np
from numpy import ndarray

from ..._limits import MAX_CELL_VERTICES
from ...errors import MeshError
from ..common import Grid, Source, read_in_child, whole

Value = ndarray | tuple[ndarray, ndarray]

_POINTS = ("node", "nodes", "vertices", "vertex", "coordinates", "coords", "points")
_CELLS = ("element", "elements", "elem", "elems", "cells", "faces", "polygon", "polygons")


def read_mat(source: Source) -> Grid:
    """Read points, and vertex numbers from 1, that lie side by side: at the top or in a struct."""
    script, wanted = Path(__file__).with_name("_child.py"), _POINTS + _CELLS
    listed = read_in_child(
        script, source, "SciPy cannot read it", *(() if source.with_data else wanted)
    )
    variables = {name: value for name, value in listed.items() if value is not None}
    points, cells = _by_struct(variables, _POINTS), _by_struct(variables, _CELLS)
    for found, names in (points, _POINTS), (cells, _CELLS):
        if not found:
            raise MeshError(f"no numeric variable is named one of {names}; found {[*listed][:20]}")
    pairs = [(points[scope], cells[scope]) for scope in points if scope in cells]
    pairs = pairs or [(a, b) for a in points.values() for b in cells.values()]
    with np.errstate(invalid="ignore"):
        grid, *others = (_grid(*a, *b) for a, b in pairs)
    for other in others:
        if not (
            np.array_equal(grid.points, other.points) and np.array_equal(grid.vertex, other.vertex)
        ):
            each = " and ".join(f"{a[0]} with {b[0]}" for a, b in pairs)
            raise MeshError(f"it holds several meshes, {each}; save the one to load on its own")
    for name, value in variables.items() if source.with_data else ():
        if isinstance(value, ndarray) and name not in (pairs[0][0][0], pairs[0][1][0]):
            rows = value.T if len(value) == 1 else value
            for data, count in (grid.data, len(grid.sizes)), (grid.point_data, len(grid.points)):
                if len(rows) == count:
                    data[name] = rows
    return grid


def _by_struct(variables: dict[str, Value], names: tuple[str, ...]) -> dict[str, tuple[str, Value]]:
    """For the top level and each struct, the first variable there of one of the `names`."""
    lower, found = {name.lower(): name for name in variables}, {}
    for wanted in reversed(names):
        for key, name in lower.items():
            scope, _, last = key.rpartition(".")
            outer, _, owner = scope.rpartition(".")
            value = variables[name]
            if last == wanted and owner not in _POINTS + _CELLS:
                found[scope] = name, value
            elif owner == wanted and names is _CELLS and last in _POINTS:  # polygon(i).vertices
                found[outer] = name, value
            elif owner == wanted and names is _POINTS and last == "x" and f"{scope}.y" in lower:
                axes = [variables[lower[k]] for a in "xyz" if (k := f"{scope}.{a}") in lower]
                axes = [np.ravel(axis[0] if isinstance(axis, tuple) else axis) for axis in axes]
                if len({len(axis) for axis in axes}) == 1:
                    found[outer] = name[:-2], np.column_stack(axes)
            elif owner == wanted and names is _POINTS and last in _POINTS:  # node(i).coords
                found[outer] = name, value
    return found


def _grid(label: str, points: Value, name: str, cells: Value) -> Grid:
    if isinstance(points, tuple):
        if set(points[1].tolist()) not in ({2}, {3}):
            raise MeshError(f"variable {label!r} must hold 2 or 3 coordinates for each point")
        points = points[0].reshape(len(points[1]), -1)
    if points.shape[1] not in (2, 3) or len(points) == 2:
        points = points.T
    if points.shape[1] not in (2, 3):
        raise MeshError(f"variable {label!r} must have shape (n, 2), found {points.T.shape}")
    points = points.astype(float)
    if isinstance(cells, ndarray):
        # A matrix has a row for each cell, unless only its columns are cells that fit together.
        turned = len(cells) <= MAX_CELL_VERTICES and not _tile(points, *_rows(cells))
        cells = _rows(cells.T if turned and _tile(points, *_rows(cells.T)) else cells)
    numbers, sizes = cells
    vertex = whole(numbers, f"variable {name!r}") - 1
    if len(bad := np.flatnonzero((vertex < 0) | (vertex >= len(points)))):
        cell = np.searchsorted(np.cumsum(sizes), bad[0], "right") + 1
        raise MeshError(
            f"{name}({cell}) uses vertex {vertex[bad[0]] + 1}, outside 1 to {len(points)}"
        )
    return Grid.of_polygons(points, vertex, sizes)


def _rows(cells: ndarray) -> tuple[ndarray, ndarray]:
    """Return the vertex numbers end to end, and the count for each cell."""
    # Rows are padded with NaN, as `patch` wants them, or with 0 or -1.
    padding = np.isnan(cells) | ((cells <= 0) & (np.arange(cells.shape[1]) >= 3))
    used = ~np.logical_and.accumulate(padding[:, ::-1], axis=1)[:, ::-1]
    return cells[used], used.sum(axis=1)


def _tile(points: ndarray, numbers: ndarray, sizes: ndarray) -> bool:
    """Tell whether the first few cells are simple polygons that do not lie on one another."""
    import shapely

    sizes = sizes[:200]
    numbers = numbers[: sizes.sum()]
    if not len(sizes) or sizes.min() < 3 or sizes.max() > MAX_CELL_VERTICES:
        return False
    if not (((numbers >= 1) & (numbers <= len(points))).all() and (abs(points) < 1e70).all()):
        return False
    cell = np.repeat(np.arange(len(sizes)), sizes)
    polygons = shapely.polygons(shapely.linearrings(points[numbers.astype(int) - 1], indices=cell))
    if not shapely.is_valid(polygons).all():
        return False
    return bool(shapely.union_all(polygons).area > 0.99 * np.sum(shapely.area(polygons)))
