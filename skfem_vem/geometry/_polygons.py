"""The geometry of a batch of polygons with equally many vertices."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..mesh import MeshPoly
from ..polynomials import interval_rule, legendre, triangle_rule
from ._triangulation import triangulate


class Polygons:
    """`Cells` in the plane. Facet j is the edge from vertex j to the next, counter-clockwise.

    Args:
        vertices: `(2, n, size)`.
        measure: `(n,)`, their areas.

    Attributes:
        vertices: `(2, n, size)`, relative to the centers.
    """

    dim = 2
    index: ndarray
    nodes: ndarray
    facets: ndarray

    def __init__(self, vertices: ndarray, measure: ndarray) -> None:
        self.measure, (self.n, self.size) = measure, vertices.shape[1:]
        self.center = vertices[:, :, 0] + _centroid(vertices - vertices[:, :, :1])
        self.vertices = vertices - self.center[:, :, None]
        self.simplices, self.shares = triangulate(self.vertices)
        self.simplex_count = self.shares.shape[1]
        self._align_axes()
        dx, dy = np.roll(vertices, -1, axis=2) - vertices
        self.normals = np.array([dy, -dx]) / self.measure[:, None]
        self.orientation = np.broadcast_to(1.0, (self.n, self.size))
        self.conductance = np.broadcast_to(1.0, self.n)

    @classmethod
    def of_mesh(cls, mesh: MeshPoly, index: ndarray) -> "Polygons":
        """The cells with these numbers."""
        topology = mesh.topology
        corners = topology.offsets[index, None] + np.arange(topology.sizes[index[0]])
        nodes, facets = topology.vertex[corners], topology.facet[corners]
        cells = cls(mesh.p[:, nodes], mesh.areas[index])
        cells.index, cells.nodes, cells.facets = index, nodes, facets
        is_first = topology.facet_corners[0, facets] == corners
        cells.orientation = np.where(is_first & ~mesh.seams.is_copy(facets), 1.0, -1.0)
        return cells

    @property
    def tangents(self) -> ndarray:
        x, y = self.normals / np.hypot(*self.normals)
        return np.array([[-y, x]])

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

    def quadrature(self, order: int, rows: Rows = slice(None)) -> tuple[ndarray, ndarray]:
        (s, t), weights = triangle_rule(order)
        points = _combine(self.simplices[:, rows], np.array([1 - s - t, s, t]))
        weights = self.shares[rows, :, None] * weights
        return points.reshape(2, len(weights), -1), weights.reshape(len(weights), -1)

    def facet_moments(
        self, function: Callable[[ndarray], ndarray], degree: int, against: int
    ) -> ndarray:
        s, weights = interval_rule(degree + against)
        values = function(self.edge_points(s))
        values = values.reshape(len(values), -1, len(s)).transpose(0, 2, 1)
        means = (legendre(s, against) * weights) @ values
        means = means.reshape(*means.shape[:2], self.n, -1).transpose(2, 0, 3, 1)
        # Reversing an edge turns its odd Legendre polynomials.
        return means * self.orientation[:, None, :, None] ** np.arange(against + 1)

    def edge_points(self, s: ndarray) -> ndarray:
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
