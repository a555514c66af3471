"""A function on polyhedra as it is seen: on their outer surface, or in a cross-section."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from ..drawing import blend_shell, colour_triangles, label_plane, triangles_of
from ..mesh import MeshPolyhedral, Plane
from ._piecewise import InCells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Split = Callable[[ndarray, ndarray], tuple[ndarray, ndarray, ndarray]]


def shade_solid(
    mesh: MeshPolyhedral,
    support: ndarray,
    scalar: InCells,
    split: Split,
    plane: Plane | None = None,
    **kwargs: Any,
) -> "Axes":
    """Colour the surface of the cells `support`, or their section, by a scalar function.

    Args:
        split: From corners `(dim, m, 3)` and their cells to the points, the cell of each, and the
            triangles of a finer tiling.
    """
    if plane is None:
        outer, cells = mesh._outer_triangles(support)
        points, cells, triangles = split(mesh.p[:, outer], cells)
        return blend_shell(points, triangles, scalar(cells, points), **kwargs)
    cut = mesh._cut(plane)
    tiles, polygon = triangles_of(cut.mesh)
    if not (shown := np.isin(cut.cells[polygon], support)).any():
        raise ValueError("The plane cuts no cell of the basis. Choose a point inside those.")
    points, cells, triangles = split(cut.mesh.p[:, tiles[shown]], cut.cells[polygon[shown]])
    values = scalar(cells, cut.to_space(points))
    return label_plane(colour_triangles(cut.mesh, points, triangles, values, **kwargs), cut.axes)
