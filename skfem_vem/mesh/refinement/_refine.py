"""Refine cells and carry the names along."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges, successors
from ...errors import MeshError
from ..core import EPS, Pairs, Rings, check_counts, check_sizes, split_pairs, to_real, where
from ._shape import Shapes
from ._split import replace, split

# The turn, in radians, below which a vertex lies inside a straight side.
FLAT = 1e-4
MAX_ATTEMPTS = 5


def refine(
    rings: Rings, pairs: Pairs, subdomains: dict[str, ndarray], marked: ndarray
) -> tuple[Rings, Pairs, dict[str, ndarray]]:
    """Split the marked cells once, by way of triangles where the plain rule fails."""
    count = len(rings.sizes)
    check_counts(count + 3 * len(marked), len(rings.z) + len(marked))
    tiny = marked[rings.widths[marked] < 4 * EPS * np.abs(rings.means[marked])]
    if len(tiny):
        raise MeshError(
            f"Cell {tiny[0]} near {where(rings.means[tiny[0]])} is too small to refine at "
            "the precision of its coordinates. Move the mesh so that it lies nearer the origin."
        )
    origin = np.arange(count)
    for _ in range(MAX_ATTEMPTS):
        result = split(rings, np.flatnonzero(np.isin(origin, marked)))
        if not len(result.failed):
            break
        culprit = origin[result.failed[0]]
        triangles, parent = _triangulate(rings.take(result.failed))
        rings, parents = replace(rings, triangles, result.failed[parent])
        origin = origin[parents]
    else:
        raise MeshError(f"Cell {culprit} is too close to degenerate to refine. Leave it unmarked.")
    check_counts(len(result.rings.sizes), len(result.rings.z))
    check_sizes(result.rings.sizes)
    edges = Rings(result.rings.z, rings.vertex, rings.offsets)
    origin = origin[result.parents]
    return (
        result.rings,
        split_pairs(pairs, edges, result.corners, result.vertices),
        {name: np.flatnonzero(np.isin(origin, cells)) for name, cells in subdomains.items()},
    )


def _triangulate(cells: Rings) -> tuple[Rings, ndarray]:
    """Delaunay triangles on the bends of each cell, and the cell of each.

    Vertices inside straight sides stay there: as corners they would make slivers. A cell for
    which this gives no valid triangles is returned whole.
    """
    import shapely

    shapes = Shapes(cells)
    bent = np.abs(shapes.turns) > FLAT
    bends = np.flatnonzero(bent | (cells.sum(bent.astype(int)) < 3)[cells.cell])
    # The third coordinate carries each point's position through the triangulation.
    points = np.column_stack([*to_real(shapes.round.z[bends]), np.arange(len(bends))])
    polygons = np.asarray(shapely.polygons(shapely.linearrings(points, indices=cells.cell[bends])))
    triangles = shapely.constrained_delaunay_triangles(polygons[shapely.is_valid(polygons)])
    index = shapely.get_coordinates(triangles, include_z=True)[:, 2].astype(int)
    index = np.sort(index.reshape(-1, 4)[:, :3], axis=1)

    following = successors(offsets_of(np.bincount(cells.cell[bends])))
    tail, head = bends[index], bends[index[:, [1, 2, 0]]]
    parent = cells.cell[tail[:, 0]]
    base, size = cells.offsets[parent, None], cells.sizes[parent, None]
    count = np.where(bends[following[index]] == head, (head - tail) % size, 1)
    owner = np.repeat(parent, count.sum(axis=1))
    corner = (
        cells.offsets[owner] + ranges((tail - base).ravel(), count.ravel()) % cells.sizes[owner]
    )
    pieces = Rings(cells.z, cells.vertex[corner], offsets_of(count.sum(axis=1)))
    sound = np.flatnonzero(~np.isin(parent, parent[pieces.invalid()]))
    return replace(cells, pieces.take(sound), parent[sound])
