"""Pictures of values on triangles, with the options of `skfem.visuals.matplotlib`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ._axes import axes_around, new_axes, own_options
from ._facets import draw_facets
from ._shapes import Drawable, triangles_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_colorbar(ax: "Axes", colours: Any, colorbar: bool | str | Mapping[str, Any]) -> None:
    """Explain the colours if `colorbar` is true, a label, or matplotlib's options."""
    if colorbar or colorbar == {}:
        options = dict(colorbar) if isinstance(colorbar, Mapping) else {}
        label = colorbar if isinstance(colorbar, str) else options.pop("label", "")
        if ax.name == "3d":
            options = {"shrink": 0.7, "pad": 0.1, **options}
        place: Any = {"ax": ax} if options else {"cax": ax.inset_axes((1.02, 0, 0.03, 1))}
        bar = ax.figure.colorbar(colours, **{**place, **options})
        bar.set_label(label, parse_math=False, usetex=False)


def colour_triangles(
    mesh: Drawable,
    points: ndarray,
    triangles: ndarray,
    values: ndarray,
    /,
    ax: "Axes | None" = None,
    colorbar: bool | str | Mapping[str, Any] = False,
    levels: ArrayLike | None = None,
    figsize: tuple[float, float] | None = None,
    aspect: float | str = "equal",
    plot_kwargs: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> "Axes":
    """Colour `triangles` `(m, 3)` by `values` at the `points` `(2, n)`, and outline the mesh."""
    ax = axes_around(mesh.p, ax, figsize, aspect)
    style = {"shading": "gouraud", "rasterized": True, **own_options(kwargs), **(plot_kwargs or {})}
    colours = ax.tripcolor(points[0], points[1], values, triangles=triangles, **style)
    if levels is not None:
        lines: Any = {"levels": levels, "colors": "black", "linewidths": 0.6}
        ax.tricontour(points[0], points[1], triangles, values, **lines)
    add_colorbar(ax, colours, colorbar)
    # A scikit-fem mesh from refinterp is in pieces, whose outlines would hide the colours.
    if hasattr(mesh, "cells"):
        draw_facets(mesh, ax, boundaries_only=True, aspect=aspect)
    return ax


def check_values(x: ndarray, cells: int, vertices: int) -> None:
    """Refuse all but one real value a cell or one a vertex."""
    if np.iscomplexobj(x):
        raise TypeError("The function is complex. Plot its real or its imaginary part.")
    if x.shape not in ((cells,), (vertices,)):
        raise ValueError(
            f"Give one value for each of the {cells} cells or of the {vertices} vertices, not an "
            f"array of shape {x.shape}. To plot degrees of freedom, give their basis."
        )


def _on_points(mesh: Drawable, x: ArrayLike) -> tuple[ndarray, ndarray, ndarray]:
    """Points, triangles and the values there, from one value a cell or one a vertex."""
    x, cells, vertices = np.asarray(x), mesh.f2t.max() + 1, mesh.p.shape[1]
    check_values(x, cells, vertices)
    triangles, owners = triangles_of(mesh)
    if len(x) != cells or (cells == vertices and not hasattr(mesh, "cells")):
        return mesh.p, triangles, x * 1.0
    apart = np.arange(triangles.size).reshape(-1, 3)
    return mesh.p[:, triangles.ravel()], apart, np.repeat(x[owners] * 1.0, 3)


def colour_mesh(mesh: Drawable, x: ArrayLike, /, ax: "Axes | None" = None, **kwargs: Any) -> "Axes":
    """Colour by one value a cell or one a vertex; two a vertex are drawn as arrows."""
    if np.shape(x) in (mesh.p.shape, (mesh.p.size,)) and np.shape(x) != (mesh.f2t.max() + 1,):
        ax = axes_around(mesh.p, ax, kwargs.pop("figsize", None), kwargs.pop("aspect", "equal"))
        style = kwargs.pop("plot_kwargs", {})
        ax.margins(0.1)
        ax.quiver(*mesh.p, *np.reshape(x, mesh.p.shape), **own_options(kwargs), **style)
        return ax
    return colour_triangles(mesh, *_on_points(mesh, x), ax, **kwargs)


def surface(
    mesh: Drawable,
    x: ArrayLike,
    /,
    ax: Any = None,
    figsize: tuple[float, float] | None = None,
    **kwargs: Any,
) -> "Axes":
    """The graph of one value a cell or one a vertex, on three-dimensional axes."""
    points, triangles, values = _on_points(mesh, x)
    ax = new_axes(figsize, projection="3d") if ax is None else ax
    style = {"cmap": "viridis", "antialiased": False, **own_options(kwargs)}
    ax.plot_trisurf(*points, values, triangles=triangles, **style)
    return ax
