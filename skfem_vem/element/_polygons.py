"""The geometry of a batch of cells with equally many vertices."""

import numpy as np
from numpy import ndarray

from ..mesh import MeshPoly
from ..polynomials._quadrature import triangle_rule
from ._triangulation import triangulate


class Polygons:
    """`n` cells of `size` vertices, each with local coordinates x = center + axes @ xi.

    The axes follow the cell's inertia, so xi is of order one however thin the cell is.
    All positions are relative to `center`, which keeps digits far from the origin.

    Attributes:
        index: `(n,)`, the cells' numbers in the mesh.
        corners: `(n, size)`, their corners in the mesh's topology.
        area: `(n,)`.
        center: `(2, n)`.
        vertices: `(2, n, size)`.
        triangles: `(2, n, size - 2, 3)`.
        scales: `(n, 2)`, the lengths of the two axes.
        axes, inverse_axes: `(n, 2, 2)`.
        normals: `(2, n, size)`, outward, of length |edge| / |cell|.
        orientation: `(n, size)`, 1 where an edge runs as its facet does, otherwise -1.
    """

    def __init__(self, mesh: MeshPoly, index: ndarray, corners: ndarray) -> None:
        topology = mesh._topology
        self.index, self.corners, self.area = index, corners, mesh.areas[index]
        self.n, self.size = corners.shape
        vertices = mesh.p[:, topology.vertex[corners]]
        self.center = vertices[:, :, 0] + _centroid(vertices - vertices[:, :, :1])
        self.vertices = vertices - self.center[:, :, None]
        self.triangles, self._shares = triangulate(self.vertices)
        self._align_axes()
        dx, dy = np.roll(vertices, -1, axis=2) - vertices
        self.normals = np.array([dy, -dx]) / self.area[:, None]
        leads = topology.facet_corners[0, topology.facet[corners]] == corners
        self.orientation = np.where(leads, 1.0, -1.0)

    def _align_axes(self) -> None:
        (x, y), weights = self.quadrature(2)
        xx, yy, xy = (np.einsum("nq,nq,nq->n", weights, a, b) for a, b in ((x, x), (y, y), (x, y)))
        # A round cell has no direction of its own, and round-off must not choose one.
        elongated = np.hypot(xx - yy, 2 * xy) > (xx + yy) / np.sqrt(2)
        angle = np.where(elongated, np.arctan2(2 * xy, xx - yy) / 2, 0.0)
        cos, sin = np.cos(angle), np.sin(angle)
        turn = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        along = turn @ np.stack([x, y], axis=1)
        self.scales = np.sqrt(np.einsum("nq,niq,niq->ni", weights, along, along))
        self.inverse_axes = turn / self.scales[:, :, None]
        self.axes = turn.transpose(0, 2, 1) * self.scales[:, None]

    def local(self, points: ndarray, rows: ndarray | slice = slice(None)) -> ndarray:
        """The coordinates xi of `points`, both of shape `(2, n, m)`."""
        out = np.empty(points.shape)
        np.matmul(self.inverse_axes[rows], points.transpose(1, 0, 2), out=out.transpose(1, 0, 2))
        return out

    def quadrature(
        self, order: int, rows: ndarray | slice = slice(None)
    ) -> tuple[ndarray, ndarray]:
        """Points `(2, n, m)` and weights `(n, m)` that give the mean over each cell."""
        (s, t), weights = triangle_rule(order)
        points = _combine(self.triangles[:, rows], np.array([1 - s - t, s, t]))
        weights = self._shares[rows, :, None] * weights
        return points.reshape(2, len(weights), -1), weights.reshape(len(weights), -1)

    def edge_points(self, s: ndarray) -> ndarray:
        """`(2, n, size * len(s))`, the points at the fractions `s` of each edge."""
        ends = np.stack([self.vertices, np.roll(self.vertices, -1, axis=2)], axis=3)
        return _combine(ends, np.array([1 - s, s])).reshape(2, self.n, -1)


def _combine(corners: ndarray, weights: ndarray) -> ndarray:
    """`corners @ weights` with flat rows: one large product, and not one for each cell."""
    return corners.reshape(-1, len(weights)) @ weights


def _centroid(vertices: ndarray) -> ndarray:
    """The centroids `(2, n)` of polygons `(2, n, size)`."""
    ahead = np.roll(vertices, -1, axis=2)
    cross = vertices[0] * ahead[1] - vertices[1] * ahead[0]
    return np.einsum("inv,nv->in", vertices + ahead, cross) / (3 * cross.sum(axis=1))
