"""Cut polygons into triangles that lie inside them."""

import numpy as np
from numpy import ndarray

_FLAT = 1e-11  # a triangle with a smaller share of its cell has no area


def doubled_areas(triangles: ndarray) -> ndarray:
    """Twice the signed areas of triangles of shape `(2, ..., 3)`."""
    (x1, y1), (x2, y2) = (triangles[..., i] - triangles[..., 0] for i in (1, 2))
    return x1 * y2 - y1 * x2


def triangulate(vertices: ndarray) -> tuple[ndarray, ndarray]:
    """Return triangles `(2, n, size - 2, 3)` and their shares of each cell's area.

    A flat triangle is replaced by the cell's largest with a share of zero, so that no
    quadrature point falls on the boundary of a cell.

    Args:
        vertices: `(2, n, size)`, counter-clockwise.
    """
    size = vertices.shape[2]
    fan = np.column_stack([np.zeros(size - 2, int), np.arange(1, size - 1), np.arange(2, size)])
    triangles = vertices[:, :, fan]
    left = np.flatnonzero(_folded(triangles))
    for apex in range(1, size):
        if not len(left):
            break
        triangles[:, left] = vertices[:, left][:, :, (fan + apex) % size]
        left = left[_folded(triangles[:, left])]
    if len(left):
        triangles[:, left] = _constrained_delaunay(vertices[:, left])

    shares = np.abs(doubled_areas(triangles))
    cell, flat = np.nonzero(shares < _FLAT * shares.sum(axis=1, keepdims=True))
    triangles[:, cell, flat] = triangles[:, cell, shares[cell].argmax(axis=1)]
    shares[cell, flat] = 0.0
    return triangles, shares / shares.sum(axis=1, keepdims=True)


def _folded(triangles: ndarray) -> ndarray:
    areas = doubled_areas(triangles)
    return areas.min(axis=1) < -_FLAT * areas.sum(axis=1)


def _constrained_delaunay(vertices: ndarray) -> ndarray:
    import shapely

    _, n, size = vertices.shape
    pieces = shapely.constrained_delaunay_triangles(shapely.polygons(vertices.transpose(1, 2, 0)))
    rings, cell = shapely.get_coordinates(pieces, return_index=True)
    cell = cell[::4]
    place = np.arange(len(cell)) - np.searchsorted(cell, cell)
    triangles = np.zeros((2, n, size - 2, 3))
    triangles[:, cell, place] = rings.T.reshape(2, -1, 4)[:, :, :3]
    return np.where(doubled_areas(triangles)[..., None] < 0, triangles[..., ::-1], triangles)
