"""What a picture needs of a mesh, be it ours or scikit-fem's."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy import ndarray

from .._indexing import successors


class Drawable(Protocol):
    """The arrays of a plane mesh. Its cells are the rows of `cells`, or the columns of `t`."""

    @property
    def p(self) -> ndarray: ...

    @property
    def facets(self) -> ndarray: ...

    @property
    def f2t(self) -> ndarray: ...

    @property
    def boundaries(self) -> Mapping[str, ndarray] | None: ...

    @property
    def subdomains(self) -> Mapping[str, ndarray] | None: ...


class Shell(NamedTuple):
    """Faces on the points `(3, n)`, which run counter-clockwise seen from outside a solid."""

    p: ndarray
    vertex: ndarray
    offsets: ndarray

    def normals(self) -> ndarray:
        """`(3, faces)`, twice as long as the faces are large."""
        starts, x = self.offsets[:-1], self.p.T[self.vertex]
        x = x - np.repeat(x[starts], np.diff(self.offsets), axis=0)
        return np.add.reduceat(np.cross(x, x[successors(self.offsets)]), starts).T

    def facing(self, view: ndarray) -> ndarray:
        """The faces that look at the eye, farthest first, given right, up and depth `(3, n)`."""
        faces = np.flatnonzero(self._replace(p=view).normals()[2] > 0)
        depth = np.add.reduceat(view[2, self.vertex], self.offsets[:-1]) / np.diff(self.offsets)
        return faces[np.argsort(-depth[faces], kind="stable")]


def _rings(mesh: Any) -> tuple[ndarray, ndarray]:
    """The vertices of all the cells in a row, and how many each has."""
    if hasattr(mesh, "cells"):
        return np.concatenate(mesh.cells), np.fromiter(map(len, mesh.cells), int)
    return mesh.t.T.ravel(), np.full(mesh.t.shape[1], len(mesh.t))


def polygons_of(mesh: Drawable) -> ndarray:
    """The cells as shapely's polygons, with each vertex's number as its height."""
    import shapely

    vertices, sizes = _rings(mesh)
    corners = np.column_stack([mesh.p.T[vertices], vertices])
    cells = np.repeat(np.arange(len(sizes)), sizes)
    return shapely.polygons(shapely.linearrings(corners, indices=cells))


def triangles_of(mesh: Drawable) -> tuple[ndarray, ndarray]:
    """Triangles `(m, 3)` of the vertices that tile the cells, and the cell of each."""
    vertices, sizes = _rings(mesh)
    if (sizes == 3).all():
        return vertices.reshape(-1, 3), np.arange(len(sizes))
    import shapely

    tilings = shapely.constrained_delaunay_triangles(polygons_of(mesh))
    numbers = shapely.get_coordinates(tilings, include_z=True)[:, 2].reshape(-1, 4)[:, :3]
    return numbers.astype(int), np.repeat(
        np.arange(len(sizes)), shapely.get_num_geometries(tilings)
    )
