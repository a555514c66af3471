"""meshio's blocks of cells, as polygons."""

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of
from ...errors import MeshError
from ..common import Grid, carries_names, join, numbered, whole
from ..vtk import GHOST, drop_hidden

if TYPE_CHECKING:
    import meshio

# Found in meshio's names for cell types. Corners come first in a cell of any order.
_CORNERS = {"vertex": 1, "line": 2, "curve": 2, "triangle": 3, "quad": 4, "pixel": 4}
_CORNERS |= {"tetra": -4, "pyramid": -5, "wedge": -6, "hexahedron": -8}  # a minus marks a solid


def meshio_grid(m: "meshio.Mesh", with_data: bool) -> Grid:
    """Lay the blocks of a meshio mesh end to end."""
    points, blocks = np.asarray(m.points), [_items(block) for block in m.cells]
    nodes, lengths, sizes, face_counts, face_sizes = (join(b[i] for b in blocks) for i in range(5))
    counts = join([len(block) for block in m.cells])
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise MeshError(f"meshio's points must have shape (n, 2 or 3), not {points.shape}")
    if len(bad := nodes[(nodes < 0) | (nodes >= len(points))]):
        raise MeshError(f"a cell has vertex index {bad[0]}, but there are {len(points)} points")
    grid = Grid.of_nodes(points, nodes, lengths, sizes)
    grid.faces = numbered(face_sizes, face_counts)
    grid.dims = np.repeat(join([block.dim for block in m.cells]), counts)
    if points.shape[1] == 2 and (grid.dims == 3).any():
        raise MeshError("there are 3D cells, but the points have two coordinates")
    for name, parts in m.cell_data.items():
        if parts and (carries_names(name) or name == GHOST):
            grid.data[name] = np.concatenate([np.ravel(part) for part in parts])
            if len(grid.data[name]) != len(lengths):
                raise MeshError(f"cell data {name!r} must hold one number a cell")
        elif with_data and len({np.shape(part)[1:] for part in parts}) == 1:
            grid.data |= _numeric({name: np.concatenate(parts)}, len(lengths))
    wanted = {name: values for name, values in m.point_data.items() if with_data or name == GHOST}
    grid.point_data = _numeric(wanted, len(points))
    drop_hidden(grid)
    grid.fields = {name: np.asarray(value) for name, value in m.field_data.items()}
    for name, value in grid.fields.items():
        if "gmsh:physical" in grid.data and value.shape == (2,) and value.dtype.kind in "iu":
            grid.labels[int(value[1]), int(value[0])] = name
    for name, sets in _cell_sets(m).items():
        if len(sets) > len(counts) or any(
            np.any((items < 0) | (items >= count)) for items, count in zip(sets, counts)
        ):
            raise MeshError(f"cell set {name!r} lists cells that its block does not have")
        grid.sets[name] = join([a + b for a, b in zip(sets, np.cumsum(counts) - counts)])
    return grid


def _numeric(data: dict[str, ndarray], count: int) -> dict[str, ndarray]:
    """The arrays that have a row of real numbers for each of `count` entries."""
    data = {name: np.asarray(values) for name, values in data.items()}
    return {k: v for k, v in data.items() if v.dtype.kind in "biuf" and v.shape[:1] == (count,)}


def _items(block: "meshio.CellBlock") -> tuple[ndarray, ...]:
    """The nodes; each cell's count of nodes, of corners and of listed faces; the faces' sizes."""
    if not block.type.startswith("polyhedron"):
        (rows, corners), each = _nodes(block), np.ones(len(block), np.int64)
        return rows, rows.shape[1] * each, corners * each, 0 * each, each[:0]
    try:
        faces = list(chain.from_iterable(block.data))
        counts, sizes = (np.fromiter(map(len, each), np.int64) for each in (block.data, faces))
        nodes = whole(np.concatenate([np.zeros(0, np.int64), *faces]), f"the {block.type} block")
    except (TypeError, ValueError) as error:
        raise MeshError(f"each {block.type} must list faces of vertices ({error})") from None
    lengths = np.diff(offsets_of(sizes)[offsets_of(counts)])
    return nodes, lengths, -lengths, counts, sizes


def _nodes(block: "meshio.CellBlock") -> tuple[ndarray, int]:
    """`(cells, nodes)`, and how many of the nodes are corners."""
    if not len(block.data):
        return np.zeros((0, 0), np.int64), 0
    count = next((n for key, n in _CORNERS.items() if key in block.type.lower()), None)
    if block.data.ndim != 2 or block.data.shape[1] < abs(count or 0):
        raise MeshError(f"the {block.type} block has shape {block.data.shape}")
    nodes = whole(block.data, f"the {block.type} block")
    return nodes[:, [0, 1, 3, 2]] if block.type == "pixel" else nodes, count or nodes.shape[1]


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
        _renumber_pygmsh(sets, m.cells)
    return {name or "unnamed": blocks for name, blocks in sets.items()}


def _renumber_pygmsh(sets: dict[str, list[ndarray]], cells: "list[meshio.CellBlock]") -> None:
    """Turn Gmsh's element numbers, which run through all blocks, into indices within each.

    pygmsh sorts each block by number. Gmsh numbers the elements of physical groups first, so
    that they lead their block, or with `Mesh.SaveAll` all elements by ascending dimension.
    """
    members = [np.unique(join(list(block))) for block in zip(*sets.values())]
    numbers = np.sort(join(members))
    starts = [sum(len(other) for other in cells if other.dim < block.dim) for block in cells]
    by_dimension = all(
        not len(each)
        or (
            (start <= each[0] and each[-1] < start + len(block))
            and sum(other.dim == block.dim for other in cells) == 1
        )
        for each, start, block in zip(members, starts, cells)
    )
    if np.array_equal(numbers, np.arange(len(numbers))):
        for blocks in sets.values():
            blocks[:] = [np.searchsorted(*pair) for pair in zip(members, blocks)]
    elif "" in sets:
        raise MeshError(
            "pygmsh lost some physical groups because they have no label; "
            "label them all, or use MeshPoly.from_geometry"
        )
    elif cells[-1].type == "vertex":  # as in every mesh that pygmsh makes
        if not by_dimension:
            raise MeshError(
                "pygmsh's cell sets hold element numbers that do not tell which cells they are; "
                "use MeshPoly.from_geometry"
            )
        for blocks in sets.values():
            blocks[:] = [each - start for each, start in zip(blocks, starts)]
