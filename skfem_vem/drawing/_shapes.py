"""What a picture needs of a mesh, be it ours or scikit-fem's."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy import ndarray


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
