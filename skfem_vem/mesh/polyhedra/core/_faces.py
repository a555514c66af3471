"""Polygons in space as loops of vertex indices. Points are rows here, which is quick to index."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ...._indexing import edge_keys, lookup, members, offsets_of, ranges
from ...core import Loops, Rings

TINY = np.finfo(float).tiny


def dot(a: ndarray, b: ndarray) -> ndarray:
    """The dot products of rows."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: ndarray) -> ndarray:
    """The lengths of rows."""
    return np.sqrt(dot(a, a))


def plane_axes(normals: ndarray) -> ndarray:
    """`(n, 3)` complex rows, which map a point into the plane of each unit normal."""
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    first /= np.maximum(norm(first), TINY)[:, None]
    return first + 1j * np.cross(normals, first)


def where(x: ndarray) -> str:
    """A point as it appears in a message."""
    return "({:.9g}, {:.9g}, {:.9g})".format(*x)


def scrambled(keys: ndarray) -> ndarray:
    """Integers that look random, so that their sum tells one set of keys from any other."""
    x = keys.astype(np.uint64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        x *= np.uint64(factor)
        x ^= x >> np.uint64(31)
    return x.view(np.int64)


class Faces(Loops):
    """Loops of the points `z`, of shape `(n, 3)`. The `cell` of a corner is its face."""

    @cached_property
    def head(self) -> ndarray:
        """`(corners,)`, the vertex that follows each corner."""
        return self.vertex[self.following]

    @property
    def edge_keys(self) -> ndarray:
        """`(corners,)`, a number for the edge from each corner, whichever way it runs."""
        return edge_keys(np.array([self.vertex, self.head]))

    @cached_property
    def keys(self) -> ndarray:
        """`(faces,)`, equal for equal loops, opposite for reversed ones, and additive."""
        return self.sum(scrambled(self.edge_keys) * np.sign(self.head - self.vertex))

    def greatest(self, values: ndarray) -> ndarray:
        """The greatest of `(corners, ...)` values on each face."""
        return np.maximum.reduceat(values, self.offsets[:-1])

    @cached_property
    def means(self) -> ndarray:
        """`(faces, 3)`, the mean of each face's vertices."""
        first = self.z[self.vertex[self.offsets[:-1]]]
        return first + self.sum(self.z[self.vertex] - first[self.cell]) / self.sizes[:, None]

    @property
    def spokes(self) -> ndarray:
        """`(corners, 3)`, the vertices as seen from their face's mean."""
        return self.z[self.vertex] - self.means[self.cell]

    @property
    def fan(self) -> ndarray:
        """`(corners, 3)`, the vector area between each edge and the face's mean."""
        return np.cross(self.spokes, self.z[self.head] - self.z[self.vertex]) / 2

    @cached_property
    def vector_areas(self) -> ndarray:
        """`(faces, 3)`."""
        return self.sum(self.fan)

    @cached_property
    def areas(self) -> ndarray:
        """`(faces,)`."""
        return norm(self.vector_areas)

    @cached_property
    def normals(self) -> ndarray:
        """`(faces, 3)`, of unit length, by the right-hand rule."""
        return self.vector_areas / np.maximum(self.areas, TINY)[:, None]

    @cached_property
    def centroids(self) -> ndarray:
        """`(faces, 3)`, the centres of mass."""
        spokes, weights = self.spokes, dot(self.fan, self.normals[self.cell])
        moments = self.sum(weights[:, None] * (spokes + spokes[self.following]))
        return self.means + moments / np.maximum(3 * self.areas, TINY)[:, None]

    @cached_property
    def lengths(self) -> ndarray:
        """`(corners,)`, the length of the edge from each corner."""
        return norm(self.z[self.head] - self.z[self.vertex])

    @cached_property
    def widths(self) -> ndarray:
        """`(faces,)`, twice the area over the perimeter."""
        return 2 * self.areas / np.maximum(self.sum(self.lengths), TINY)

    @cached_property
    def warps(self) -> ndarray:
        """`(faces,)`, how far the vertices are from the mean plane at most."""
        return self.greatest(np.abs(dot(self.spokes, self.normals[self.cell]))) * (self.sizes > 3)

    @cached_property
    def _axes(self) -> ndarray:
        return plane_axes(self.normals)

    def in_plane(self, x: ndarray, faces: ndarray) -> ndarray:
        """The points `(n, 3)` as complex numbers, each in the plane of one of the `faces`."""
        return ((x - self.means[faces]) * self._axes[faces]).sum(axis=1)

    def flattened(self, faces: ndarray, onto: ndarray | None = None) -> Rings:
        """Some faces in their own planes, or in those of others. Each corner has its own point."""
        corners, place = members(self.offsets, faces)
        z = self.in_plane(self.z[self.vertex[corners]], (faces if onto is None else onto)[place])
        return Rings(z, np.arange(len(z)), offsets_of(self.sizes[faces]))

    def heights(self, x: ndarray, faces: ndarray) -> ndarray:
        """How far each of the points `(n, 3)` is in front of one of the `faces`."""
        return dot(x - self.means[faces], self.normals[faces])

    def corner_pairs(self, a: ndarray, b: ndarray) -> tuple[ndarray, ndarray, ndarray]:
        """Each corner of a face `a` with each of the face `b`, and the place of those faces."""
        first, pair = members(self.offsets, a)
        second, place = members(self.offsets, b[pair])
        return first[place], second, pair[place]

    def moved(self, z: ndarray) -> "Faces":
        """The same loops on other points."""
        return Faces(z, self.vertex, self.offsets)

    def with_nodes(self, ends: ndarray, nodes: ndarray) -> "Faces":
        """Add the `nodes` to the edges with the `ends` `(2, n)`, in all faces that have those."""
        keys, nodes = np.unique([edge_keys(ends), nodes], axis=1)
        first = lookup(keys, self.edge_keys)
        corners = np.flatnonzero(first >= 0)
        first = first[corners]
        counts = np.searchsorted(keys, keys[first], "right") - first
        corners, nodes = np.repeat(corners, counts), nodes[ranges(first, counts)]
        tail, head = self.z[self.vertex[corners]], self.z[self.head[corners]]
        return self.inserted(corners, nodes, dot(self.z[nodes] - (tail + head) / 2, head - tail))

    def only(self, corners: ndarray) -> "Faces":
        """The loops through the corners that a mask keeps."""
        return Faces(self.z, self.vertex[corners], offsets_of(self.sum(corners.astype(int))))


def uniform(z: ndarray, vertices: ndarray) -> Faces:
    """Faces from the rows of `vertices`."""
    return Faces(z, vertices.ravel(), vertices.shape[1] * np.arange(len(vertices) + 1))
