"""meshio's blocks of cells, as polygons."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import ONLY_PLANE, Grid, carries_names, join, whole

if TYPE_CHECKING:
    import meshio

# Found in meshio's names for cell types. Corners come first in a cell of any order.
_CORNERS = {"vertex": 1, "line": 2, "curve": 2, "triangle": 3, "quad": 4, "pixel": 4}


def meshio_grid(m: "meshio.Mesh") -> Grid:
    """Lay the blocks of a meshio mesh end to end."""
    corners = [_corners(block) for block in m.cells]
    counts = np.array([len(block) for block in corners], dtype=np.int64)
    sizes = np.repeat(join([block.shape[1] for block in corners]), counts)
    dims = np.repeat(join([block.dim for block in m.cells]), counts)
    grid = Grid(np.asarray(m.points), join(corners), sizes, dims)
    if grid.points.ndim != 2 or grid.points.shape[1] not in (2, 3):
        raise MeshError(f"meshio's points must have shape (n, 2 or 3), not {grid.points.shape}")
    if len(bad := grid.vertex[(grid.vertex < 0) | (grid.vertex >= len(grid.points))]):
        raise MeshError(f"a cell has vertex index {bad[0]}, but there are {len(m.points)} points")
    for name, blocks in m.cell_data.items():
        if carries_names(name) and blocks:
            grid.data[name] = np.concatenate([np.ravel(block) for block in blocks])
            if len(grid.data[name]) != len(sizes):
                raise MeshError(f"cell data {name!r} must hold one number a cell")
    grid.fields = {name: np.asarray(value) for name, value in m.field_data.items()}
    for name, value in grid.fields.items():
        if "gmsh:physical" in grid.data and value.shape == (2,) and value.dtype.kind in "iu":
            grid.labels[int(value[1]), int(value[0])] = name
    for name, blocks in _cell_sets(m).items():
        if len(blocks) > len(counts) or any(
            np.any((items < 0) | (items >= count)) for items, count in zip(blocks, counts)
        ):
            raise MeshError(f"cell set {name!r} lists cells that its block does not have")
        grid.sets[name] = join([a + b for a, b in zip(blocks, np.cumsum(counts) - counts)])
    return grid


def _corners(block: "meshio.CellBlock") -> ndarray:
    """`(cells, corners)`."""
    if block.dim == 3:
        raise MeshError(f"there are 3D cells ({block.type}); {ONLY_PLANE}")
    if not len(block.data):
        return np.zeros((0, 0), np.int64)
    count = next((n for key, n in _CORNERS.items() if key in block.type.lower()), None)
    if block.data.ndim != 2 or block.data.shape[1] < (count or 0):
        raise MeshError(f"the {block.type} block has shape {block.data.shape}")
    return whole(block.data[:, :count], f"the {block.type} block")


def _cell_sets(m: "meshio.Mesh") -> dict[str, list[ndarray]]:
    """For each name, the indices of its cells within each block."""
    given = {name: s for name, s in m.cell_sets.items() if not name.startswith("gmsh:")}
    sets = {name: [join([] if s is None else [s]) for s in given[name]] for name in given}
    from_pygmsh = all(
        any(s is None for s in blocks)
        and all(s is None or getattr(s, "dtype", None) == np.uint64 for s in blocks)
        for blocks in given.values()
    )
    if given and from_pygmsh:
        _renumber_pygmsh(sets)
    return {name or "unnamed": blocks for name, blocks in sets.items()}


def _renumber_pygmsh(sets: dict[str, list[ndarray]]) -> None:
    """Turn Gmsh's element numbers, which run through all blocks, into indices within each.

    Gmsh numbers the elements of physical groups first and pygmsh sorts each block by number,
    so the members of groups lead their block, in order.
    """
    members = [np.unique(join(list(block))) for block in zip(*sets.values())]
    numbers = np.sort(join(members))
    if np.array_equal(numbers, np.arange(len(numbers))):
        for blocks in sets.values():
            blocks[:] = [np.searchsorted(*pair) for pair in zip(members, blocks)]
    elif "" in sets:
        raise MeshError(
            "pygmsh lost some physical groups because they have no label; "
            "label them all, or use MeshPoly.from_geometry"
        )
