"""VTK's cell types, which its legacy and XML formats share."""

import math

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of
from ..._limits import MAX_CELLS
from ...errors import MeshError
from ..common import Grid, is_ragged, whole
from ._polyhedra import POLYHEDRON, Faces, from_stream, in_place

VERTICES, POLYLINE, STRIP, POLYGON, PIXEL, QUAD, QUADRATIC_POLYGON = 2, 4, 6, 7, 8, 9, 36
LAGRANGE_TRIANGLE, LAGRANGE_TETRAHEDRON, VOXEL = 69, 71, 11

# Types of any order, by their number of corners. Corners come first.
_CORNERS = {
    0: [0, 1, VERTICES, POLYLINE],
    2: [3, 21, 35, 68, 75],
    3: [5, 22, 34, LAGRANGE_TRIANGLE, 76],
    4: [PIXEL, QUAD, 23, 28, 30, 70, 77],
}
_SOLIDS = {
    4: [10, 24, LAGRANGE_TETRAHEDRON, 78],
    5: [14, 27, 37, 74, 81],
    6: [13, 26, 31, 32, 73, 80],
    8: [VOXEL, 12, 25, 29, 33, 72, 79],
    10: [15],
    12: [16],
}

# Data whose bits mark what is not part of the mesh: a cell that is a copy of another piece's,
# that finer cells cover or that is blanked, and a point that is blanked.
GHOST, _NO_CELL, _NO_POINT = "vtkGhostType", 1 | 8 | 32, 2
_OLD_GHOST = "vtkGhostLevels"
MARKS = (GHOST, _OLD_GHOST)

# The lists of a PolyData, in the order in which VTK numbers their cells.
POLYDATA_TYPES = (VERTICES, POLYLINE, POLYGON, STRIP)


def vtk_grid(
    points: ndarray, nodes: ndarray, offsets: ndarray, types: ndarray, faces: Faces | None = None
) -> Grid:
    """Reduce cells to their corners. Cell `c` has the nodes `offsets[c]:offsets[c + 1]`.

    Args:
        faces: Those of the polyhedra, unless they stand in place of the nodes.
    """
    lengths = np.diff(offsets)
    if len(lengths) != len(types):
        raise MeshError(f"there are {len(lengths)} cells, but {len(types)} cell types")
    if not is_ragged(offsets, len(nodes)):
        raise MeshError(f"the cell offsets must rise from 0 to {len(nodes)}, the number of nodes")
    if (is_polyhedron := types == POLYHEDRON).any():
        faces = faces or from_stream(nodes, offsets[:-1], lengths, np.flatnonzero(is_polyhedron))
        nodes, lengths = in_place(faces, nodes, lengths)
        offsets = offsets_of(lengths)
    if len(bad := np.flatnonzero((nodes < 0) | (nodes >= len(points)))):
        cell = np.searchsorted(offsets, bad[0], "right") - 1
        raise MeshError(f"cell {cell} uses point {nodes[bad[0]]}, but there are {len(points)}")

    is_polygon = np.isin(types, [POLYGON, QUADRATIC_POLYGON])
    sizes = np.where(is_polygon, np.where(types == POLYGON, lengths, lengths // 2), -1)
    for corners, kinds in [*_CORNERS.items(), *_SOLIDS.items()]:
        sizes[np.isin(types, kinds)] = corners
    sizes[is_polyhedron] = lengths[is_polyhedron]
    if len(bad := np.flatnonzero(sizes < 0)):
        kind = types[bad[0]]
        reason = "a strip; triangulate it" if kind == STRIP else "unknown"
        raise MeshError(f"cell {bad[0]} has VTK type {kind}, which is {reason}")
    linear = np.isin(types, [3, 5, *range(PIXEL, 17)])
    if len(bad := np.flatnonzero((lengths < sizes) | (linear & (lengths > sizes)))):
        raise MeshError(f"cell {bad[0]} of VTK type {types[bad[0]]} has {lengths[bad[0]]} nodes")

    grid = Grid.of_nodes(points, nodes, lengths, sizes)
    grid.dims[is_polygon] = 2
    grid.dims[is_polyhedron | np.isin(types, np.concatenate(list(_SOLIDS.values())))] = 3
    if faces:
        grid.faces = np.array([faces.cell, faces.sizes])
    # Pixels and voxels list their corners row by row, and a wedge turns against Gmsh's.
    ends = np.cumsum(sizes) - 1
    last = np.r_[ends[np.isin(types, [PIXEL, VOXEL, 13])], ends[types == VOXEL] - 4]
    last = np.r_[last, ends[types == 13] - 3]
    grid.vertex[np.r_[last - 1, last]] = grid.vertex[np.r_[last, last - 1]]
    return grid


def drop_hidden(grid: Grid) -> None:
    """Leave out the cells that VTK does not show, and the data that marks them."""
    for name, bits in (GHOST, _NO_CELL), (_OLD_GHOST, -1):
        if name in grid.data:
            grid.dims[_marked(grid.data.pop(name), len(grid.dims), bits)] = 0
    grid.point_data.pop(_OLD_GHOST, None)
    if GHOST in grid.point_data:
        hidden = _marked(grid.point_data.pop(GHOST), len(grid.points), _NO_POINT)
        grid.dims[np.repeat(np.arange(len(grid.dims)), grid.sizes)[hidden[grid.vertex]]] = 0


def _marked(values: ndarray, count: int, bits: int) -> ndarray:
    if values.size != count:
        raise MeshError(f"{GHOST} must hold one number for each point or cell")
    return whole(values.ravel(), GHOST) & bits != 0


def lattice_grid(arrays: dict[str, ndarray]) -> Grid:
    """Make the cells of a structured grid, given its arrays by lower-case keyword."""
    shape = whole(arrays["dimensions"], "DIMENSIONS").tolist()
    if min(shape) < 1 or shape.count(1) > 1:
        raise MeshError(f"DIMENSIONS are {shape}, so there are no 2D or 3D cells")
    if math.prod(shape) > MAX_CELLS:
        raise MeshError(f"DIMENSIONS are {shape}; the limit is {MAX_CELLS} cells")
    if "spacing" in arrays:
        origin = arrays.get("origin", np.zeros(3))
        with np.errstate(all="ignore"):
            axes = [o + h * np.arange(n) for o, h, n in zip(origin, arrays["spacing"], shape)]
    else:
        axes = [arrays.get(f"{axis}_coordinates", np.zeros(0)) for axis in "xyz"]
    if len(arrays.get("points", ())) == 3 * math.prod(shape):
        points = arrays["points"].reshape(-1, 3)
    elif list(map(len, axes)) == shape:
        points = np.array(np.meshgrid(*axes, indexing="ij")).T.reshape(-1, 3)
    else:
        raise MeshError(f"DIMENSIONS are {shape}, which the coordinates do not match")
    if min(shape) > 1:
        nx, ny, _ = shape
        corner: ndarray = (
            np.arange(len(points)).reshape(shape[::-1])[:-1, :-1, :-1].reshape(-1, 1, 1)
        )
        vertex = (corner + np.array([[0], [nx * ny]]) + np.array([0, 1, nx + 1, nx])).ravel()
        return Grid(points, vertex, np.full(len(corner), 8), np.full(len(corner), 3))
    nx, ny = (n for n in shape if n > 1)
    corner = np.arange(nx * ny).reshape(ny, nx)[:-1, :-1].reshape(-1, 1)
    vertex = (corner + np.array([0, 1, nx + 1, nx])).ravel()
    return Grid.of_polygons(points, vertex, np.full(len(corner), 4))
