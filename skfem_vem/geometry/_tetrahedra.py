"""Tetrahedra that lie inside polyhedra, for quadrature."""

import numpy as np
from numpy import ndarray

_FLAT = 1e-11  # a tetrahedron with a smaller share of its cell has no volume
_DEPTH = 0.75  # of the way across the cell, so that opposite faces cover the middle too
_PAIRS_AT_ONCE = 500_000


def volumes(triangles: ndarray, apex: ndarray | float = 0.0) -> ndarray:
    """Signed, of the cones from `apex` `(3, ..., 1)` to outward triangles `(3, ..., 3)`."""
    a, b, c = np.moveaxis(triangles, -1, 0)
    return (
        np.einsum("i...,i...->...", np.cross(b - a, c - a, axis=0), (triangles - apex)[..., 0]) / 6
    )


def tetrahedra(
    triangles: ndarray, real: ndarray, vertex: ndarray, at_vertex: ndarray
) -> tuple[ndarray, ndarray, ndarray]:
    """Cones from a vertex or from the origin, where these tile the cell, and otherwise a cover.

    Args:
        triangles: `(3, n, count, 3)`, each cell's surface about its centroid, outward.
        real: `(n, count)`, false on those that only pad.
        vertex, at_vertex: `(3, n)`, and `(n, count)`, the triangles of the faces that meet there.

    Returns:
        The corners `(3, n, most, 4)`, their shares of each cell, and whether those tile it.
    """
    apex = np.repeat(vertex[:, :, None, None], real.shape[1], axis=2)
    sizes = volumes(triangles, apex) * (real & ~at_vertex)
    left = np.flatnonzero(_folded(sizes))
    apex[:, left], sizes[left] = 0.0, volumes(triangles[:, left]) * real[left]
    tiled = ~_folded(sizes)
    left = np.flatnonzero(~tiled)
    for rows in np.array_split(left, 1 + len(left) * real.shape[1] ** 2 // _PAIRS_AT_ONCE):
        apex[:, rows] = _below(triangles[:, rows], real[rows])[..., None]
        sizes[rows] = volumes(triangles[:, rows], apex[:, rows]) * real[rows]

    # A flat one gives way to a copy of the first, so that no point falls on the cell's surface.
    solid = sizes > _FLAT * sizes.sum(axis=1, keepdims=True)
    order = np.argsort(~solid, axis=1, kind="stable")[:, : solid.sum(axis=1).max()]
    rows = np.arange(len(order))[:, None]
    sizes, order = (sizes * solid)[rows, order], np.where(solid[rows, order], order, order[:, :1])
    corners = np.concatenate([apex[:, rows, order], triangles[:, rows, order]], axis=3)
    return corners, sizes / sizes.sum(axis=1, keepdims=True), tiled


def _folded(sizes: ndarray) -> ndarray:
    return sizes.min(axis=1) < -_FLAT * sizes.sum(axis=1)


def _below(triangles: ndarray, real: ndarray) -> ndarray:
    """`(3, n, count)`: a point of the cell, on the inward normal from each triangle's middle."""
    corners = triangles.transpose(3, 1, 2, 0)
    middle, normal = (
        corners.mean(axis=0),
        np.cross(corners[1] - corners[0], corners[2] - corners[0]),
    )
    inward = -normal / np.linalg.norm(normal, axis=2, keepdims=True)

    def at_start_and_rate(direction: ndarray, through: ndarray) -> tuple[ndarray, ndarray]:
        """`(n, rays, triangles)`, of `direction . (x - through)` along each ray."""
        across = direction.swapaxes(1, 2)
        return middle @ across - (direction * through).sum(axis=2)[:, None], inward @ across

    height, rate = at_start_and_rate(normal, corners[0])
    leaves = (rate > 1e-9 * np.linalg.norm(normal, axis=2)[:, None]) & real[:, None]
    distance = -height / np.where(leaves, rate, 1.0)
    leaves &= distance > 0
    for a, b in zip(corners, np.roll(corners, -1, axis=0)):
        side, rate = at_start_and_rate(np.cross(normal, b - a), a)
        leaves &= side + distance * rate > -1e-4 * (normal**2).sum(axis=2)[:, None]
    depth = np.where(leaves, distance, np.inf).min(axis=2, initial=np.inf)
    depth[np.isinf(depth)] = 0.0
    return (middle + _DEPTH * depth[:, :, None] * inward).transpose(2, 0, 1)
