"""The geometry of a batch of polyhedra with equally many faces, edges and vertices."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy import ndarray

from .._indexing import ranges
from .._types import Rows
from ..polynomials import dimension, monomials, orthonormalize, tetrahedron_rule, unisolvent_points
from ._face_table import FaceTable, edge_ends
from ._faces import Faces
from ._tetrahedra import tetrahedra, volumes

_ROUND = 6.0  # up to this ratio of its moments of inertia a cell keeps the axes of space


class Polyhedra:
    """`Cells` in space.

    Args:
        index: `(n,)`, the cells' numbers in the mesh.

    Attributes:
        edges: `(n, edges)`, their numbers in the mesh.
        tiled: `(n,)`. Where it is false the cell is not star-shaped about its centroid. Then its
            simplices overlap, and the weights of a rule are fitted to its exact moments.
    """

    dim = 3

    def __init__(self, table: FaceTable, index: ndarray) -> None:
        mesh, topology = table.mesh, table.mesh.topology
        is_ours = mesh.partition.owns(index[0])  # else the simplices are kept only if asked for
        self._table, self.index, self.measure = table, index, mesh.volumes[index]
        self.facets = _rows(topology.cell_face, topology.cell_face_offsets, index)
        self.edges = _rows(topology.cell_edge, topology.cell_edge_offsets, index)
        self.nodes = _rows(topology.vertex, topology.offsets, index)
        self.n, self.size = self.facets.shape
        is_first = topology.f2t[0, self.facets] == index[:, None]
        self.orientation = np.where(is_first & ~mesh.seams.is_copy(self.facets), 1.0, -1.0)
        shares = self.orientation * table.measure[self.facets] / self.measure[:, None]
        self.normals = table.normals[:, self.facets] * shares

        self.center = mesh.p[:, self.nodes[:, 0]]
        triangles, real, face = self._surface()
        cones = volumes(triangles) * real
        self.center = self.center + np.einsum("intv,nt->in", triangles, cones) / (4 * cones.sum(1))
        triangles = self._surface()[0]
        self._align_axes(triangles, volumes(triangles) * real / cones.sum(axis=1)[:, None])
        tiling = self._tile(triangles, real, face)
        self.simplex_count, self._tiling = tiling[1].shape[1], tiling if is_ours else None
        self._fitted: dict[int, ndarray] = {}

    def _tile(self, triangles: ndarray, real: ndarray, face: ndarray) -> tuple[ndarray, ...]:
        vertex, at_vertex = self._busiest_vertex()
        return tetrahedra(triangles, real, vertex, np.take_along_axis(at_vertex, face, axis=1))

    def _tiles(self) -> tuple[ndarray, ...]:
        self._tiling = self._tiling or self._tile(*self._surface())
        return self._tiling

    @property
    def simplices(self) -> ndarray:
        return self._tiles()[0]

    @property
    def shares(self) -> ndarray:
        return self._tiles()[1]

    @property
    def tiled(self) -> ndarray:
        return self._tiles()[2]

    @property
    def sides(self) -> Faces:
        """The faces of all the cells, cell after cell."""
        return Faces(self._table, self.facets.ravel())

    @property
    def tangents(self) -> ndarray:
        return self._table.tangents[..., self.facets] * self.orientation

    def _face_centers(self) -> ndarray:
        table = self._table
        return table.anchor[:, self.facets] - self.center[:, :, None] + table.offset[:, self.facets]

    def _surface(self) -> tuple[ndarray, ndarray, ndarray]:
        """Outward triangles `(3, n, count, 3)`, whether each has area, and its face in the cell."""
        table, counts = self._table, self._table.sizes[self.facets.ravel()] - 2
        rows = ranges(table.starts[self.facets.ravel()], counts).reshape(self.n, -1)
        side = np.repeat(np.arange(len(counts)), counts).reshape(self.n, -1)
        triangles = table.triangles[:, rows] + self._face_centers().reshape(3, -1)[:, side, None]
        inward = self.orientation.ravel()[side] < 0
        triangles[:, inward] = triangles[:, inward, ::-1]
        return triangles, table.shares[rows] > 0, side % self.size

    def _busiest_vertex(self) -> tuple[ndarray, ndarray]:
        """The vertex `(3, n)` whose faces have most triangles, and `(n, size)`, those faces."""
        mesh, sizes = self._table.mesh, self._table.sizes[self.facets.ravel()]
        corners = ranges(mesh.topology.face_offsets[self.facets.ravel()], sizes)
        side = np.repeat(np.arange(len(sizes)), sizes)
        node = places(self.nodes, side // self.size, mesh.topology.face_vertex[corners])
        node += side // self.size * self.nodes.shape[1]
        best = np.bincount(node, sizes[side] - 2).reshape(self.n, -1).argmax(axis=1)
        best += np.arange(self.n) * self.nodes.shape[1]
        at_vertex = np.bincount(side, node == best[side // self.size]).reshape(self.n, -1) > 0
        return mesh.p[:, self.nodes.ravel()[best]] - self.center, at_vertex

    def _align_axes(self, triangles: ndarray, shares: ndarray) -> None:
        """The longest comes first. `shares` are those of the cones from the center."""
        x = np.concatenate([triangles, triangles.sum(axis=3, keepdims=True)], axis=3)
        x, weights = x.reshape(3, self.n, -1).swapaxes(0, 1), np.repeat(shares / 20, 4, axis=1)
        inertia = (x * weights[:, None]) @ x.swapaxes(1, 2)
        sizes = np.sqrt(np.einsum("nii->ni", inertia))
        inertia[np.abs(inertia) < 1e-9 * sizes[:, None] * sizes[:, :, None]] = 0.0
        moments, axes = np.linalg.eigh(inertia)
        turn = axes[:, :, ::-1].swapaxes(1, 2).copy()
        turn[moments[:, 2] < _ROUND * moments[:, 0]] = np.eye(3)
        self.scales = np.sqrt(np.einsum("nq,niq->ni", weights, (turn @ x) ** 2))
        self.inverse_axes = turn / self.scales[:, :, None]
        self.axes = turn.swapaxes(1, 2) * self.scales[:, None]
        self.conductance = self.measure / (12 * moments[:, 1])

    def quadrature(self, order: int, rows: Rows = slice(None)) -> tuple[ndarray, ndarray]:
        points, weights = _mapped(self.simplices[:, rows], self.shares[rows], order)
        if not self.tiled[rows].all():
            if order not in self._fitted:
                self._fitted[order] = self._fit(order, np.flatnonzero(~self.tiled))
            place = (np.cumsum(~self.tiled) - 1)[rows]
            weights = np.where(self.tiled[rows, None], weights, self._fitted[order][place])
        return points, weights

    def _fit(self, order: int, rows: ndarray) -> ndarray:
        """The weights of a cover, times the polynomial that makes them exact."""

        def values(points: ndarray) -> ndarray:
            xi = np.einsum("nij,jnm->inm", self.inverse_axes[rows], points)
            return monomials(xi, order).swapaxes(0, 1)

        triangles, real, _ = self._surface()
        cones, sizes = np.insert(triangles[:, rows], 0, 0.0, 3), (volumes(triangles) * real)[rows]
        points, weights = _mapped(cones, sizes / sizes.sum(axis=1, keepdims=True), order)
        moments = values(points) @ weights[:, :, None]
        points, weights = _mapped(self.simplices[:, rows], self.shares[rows], order)
        weighted = values(points) * np.sqrt(weights)[:, None]
        inverse = orthonormalize(weighted)[1]
        return np.sqrt(weights) * ((inverse @ moments).swapaxes(1, 2) @ (inverse @ weighted))[:, 0]

    def facet_moments(
        self, function: Callable[[ndarray], ndarray], degree: int, against: int
    ) -> ndarray:
        steps = self._table.axes[self.facets].transpose(2, 0, 1, 3) @ unisolvent_points(degree)
        values = function((steps + self._face_centers()[..., None]).reshape(3, self.n, -1))
        values = values.reshape(len(values), self.n, self.size, -1).transpose(1, 2, 0, 3)
        moments = np.zeros((self.n, values.shape[2], self.size, dimension(against, 2)))
        weights = self._table.moment_weights(degree, min(against, degree), self.facets)
        moments[..., : weights.shape[3]] = (values @ weights).swapaxes(1, 2)
        return moments

    def vertex_points(self) -> ndarray:
        """`(3, n, vertices)`."""
        return self._table.mesh.p[:, self.nodes] - self.center[:, :, None]

    def edge_points(self, s: ndarray) -> ndarray:
        mesh = self._table.mesh
        start, end = (
            mesh.p[:, each] - self.center[:, :, None] for each in edge_ends(mesh, self.edges)
        )
        return (start[..., None] * (1 - s) + end[..., None] * s).reshape(3, self.n, -1)

    @cached_property
    def rim_places(self) -> tuple[ndarray, ndarray]:
        """Where each vertex and each edge of `sides.rim` is in its cell's `nodes` and `edges`."""
        seams, rim = self._table.mesh.seams, self.sides.rim
        cell = np.repeat(np.arange(self.n), self.size)[:, None]
        return (
            places(seams.vertex[self.nodes], cell, seams.vertex[rim.vertex]),
            places(seams.edge[self.edges], cell, seams.edge[rim.edge]),
        )


def places(lists: ndarray, rows: ndarray, items: ndarray) -> ndarray:
    """The first place of each of the `items` in its row of the `lists`."""
    keys = (np.arange(len(lists), dtype=np.int64)[:, None] << 32 | lists).ravel()
    order = np.argsort(keys, kind="stable")
    return order[np.searchsorted(keys[order], rows.astype(np.int64) << 32 | items)] % lists.shape[1]


def _rows(flat: ndarray, offsets: ndarray, index: ndarray) -> ndarray:
    return flat[offsets[index, None] + np.arange(offsets[index[0] + 1] - offsets[index[0]])]


def _mapped(simplices: ndarray, shares: ndarray, order: int) -> tuple[ndarray, ndarray]:
    X, weights = tetrahedron_rule(order)
    points = simplices.reshape(-1, 4) @ np.vstack([1 - X.sum(axis=0), X])
    weights = (shares[:, :, None] * weights).reshape(len(shares), -1)
    return points.reshape(3, *weights.shape), weights
