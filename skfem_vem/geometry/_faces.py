"""The geometry of facets in space."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy import ndarray

from ..polynomials import monomials, triangle_rule
from ._face_table import FaceTable, OfPolygons, Rim


class Faces:
    """`Facets` that are polygons. A reference point is `(s, t, number of a triangle)`."""

    def __init__(self, table: FaceTable, index: ndarray) -> None:
        self._table, self.index = table, index
        index = np.asarray(index)
        self.measure, self.normals = table.measure[index], table.normals[:, index]
        self.sense = 1 - 2 * table.mesh.seams.is_copy(index)
        self.simplex_counts = table.sizes[index] - 2

    @property
    def tangents(self) -> ndarray:
        return self._table.tangents[..., self.index]

    @cached_property
    def rim(self) -> Rim:
        return Rim.of(self._table.mesh, self.index)

    def centers(self, origins: ndarray | float = 0.0) -> ndarray:
        return self._table.anchor[:, self.index] - origins + self._table.offset[:, self.index]

    def tiles(self) -> tuple[ndarray, ndarray]:
        """Triangles `(3, n, most, 3)` about the centroids, and their shares, which may be zero."""
        counts = self.simplex_counts[:, None]
        steps = np.arange(counts.max(initial=1))
        rows = self._table.starts[self.index, None] + np.minimum(steps, counts - 1)
        return self._table.triangles[:, rows], self._table.shares[rows] * (steps < counts)

    def rule(self, order: int, cuts: int = 1) -> tuple[ndarray, ndarray]:
        (X, weights), shares = triangle_rule(order, cuts), self.tiles()[1]
        count = shares.shape[1]
        X = np.vstack([np.tile(X, count), np.repeat(np.arange(count), len(weights))])
        return X, np.repeat(shares, len(weights), axis=1) * np.tile(weights, count)

    def _about_centers(self, X: ndarray) -> ndarray:
        s, t, number = X
        triangles = self.tiles()[0]
        blend = np.zeros((triangles.shape[2], 3, len(s)))
        blend[number.astype(int).clip(max=len(blend) - 1), :, np.arange(len(s))] = np.column_stack(
            [1 - s - t, s, t]
        )
        return triangles.reshape(3, len(self.index), 3 * len(blend)) @ blend.reshape(-1, len(s))

    def points(self, X: ndarray, origins: ndarray | float = 0.0) -> ndarray:
        return self._about_centers(X) + self.centers(origins)[:, :, None]

    def polynomials(self, X: ndarray, degree: int) -> ndarray:
        axes = self._table.axes[self.index]
        xi = np.einsum(
            "nia,inm->anm", axes / (axes**2).sum(1, keepdims=True), self._about_centers(X)
        )
        return self._table.from_monomials(degree, self.index) @ monomials(xi, degree).swapaxes(0, 1)

    def spins(self) -> ndarray:
        """`(3, n, 3)`: the rotation about each normal, of norm one, in the linear polynomials."""
        to_monomials = np.linalg.inv(self._table.from_monomials(1, self.index))
        steps = self._table.axes[self.index] @ to_monomials[:, 1:] * [0, 1, 1]
        spins = np.cross(self.normals[:, :, None], steps.swapaxes(0, 1), axis=0)
        return spins / np.linalg.norm(spins, axis=(0, 2))[:, None]

    def of_polygons(self, key: Hashable, degree: int, function: OfPolygons) -> ndarray:
        """`(n, ..., dofs)`, a map of the plane's, on the unknowns of the `rim` and then the face.

        Args:
            function: gives its columns `(n, ..., own)` and `(n, corners, ..., each)`.
        """
        inside, by_corner = self._table.tabulated(key, degree, function, self.index)
        around = np.moveaxis((by_corner[self.rim.corner].T * self.rim.real.T).T, 1, -2)
        around = around.reshape(*around.shape[:-2], around.shape[-2] * around.shape[-1])
        return np.concatenate([around, inside], axis=-1)
