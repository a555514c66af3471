"""Pictures of the edges of a mesh."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from ._axes import axes_around, own_options
from ._shapes import Drawable, polygons_of, triangles_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_SVG_FACETS = 30_000  # more would swell a notebook, and blur into one colour


def draw_facets(
    mesh: Drawable,
    /,
    ax: "Axes | None" = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    subdomain: str | None = None,
    node_numbering: bool = False,
    facet_numbering: bool = False,
    element_numbering: bool = False,
    figsize: tuple[float, float] | None = None,
    aspect: float | str = "equal",
    plot_kwargs: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> "Axes":
    """Draw the facets of a mesh, as `skfem_vem.visuals.draw` describes."""
    from matplotlib.collections import LineCollection

    ax, named = axes_around(mesh.p, ax, figsize, aspect), mesh.boundaries
    segments = mesh.p.T[mesh.facets.T]
    shown = segments[mesh.f2t[1] < 0] if boundaries_only else segments
    lines = LineCollection(list(shown), color="black", linewidth=0.8 if boundaries_only else 0.4)
    lines.set(**own_options(kwargs), **(plot_kwargs or {}))
    ax.add_collection(lines)
    if boundaries and named:
        handles = [
            ax.add_collection(
                LineCollection(
                    list(segments[chosen]), color=f"C{i}", linewidth=2.5, clip_on=False, zorder=3
                )
            )
            for i, chosen in enumerate(named.values())
        ]
        add_legend(ax, handles, named)
    if subdomain is not None:
        _tint(ax, mesh, subdomain)
    if node_numbering:
        _number(ax, mesh.p.T, "C3")
    if facet_numbering:
        _number(ax, segments.mean(axis=1), "C2")
    if element_numbering:
        import shapely

        _number(ax, shapely.get_coordinates(shapely.point_on_surface(polygons_of(mesh))), "C0")
    return ax


def add_legend(ax: "Axes", handles: list, names: Iterable[str]) -> None:
    """A legend beside the axes, whose names stay plain text."""
    legend = ax.legend(handles, [" "] * len(handles), loc="upper left", bbox_to_anchor=(1, 1))
    for text, name in zip(legend.get_texts(), names):
        text.set(text=name, parse_math=False, usetex=False)


def subdomain_named(subdomains: Mapping[str, ndarray], name: str) -> ndarray:
    """The entry of this name, or an error that lists the others."""
    if name not in subdomains:
        raise ValueError(f"The mesh has no subdomain {name!r}. Choose one of {list(subdomains)}.")
    return subdomains[name]


def _tint(ax: "Axes", mesh: Drawable, name: str) -> None:
    from matplotlib.collections import PolyCollection

    chosen = subdomain_named(mesh.subdomains or {}, name)
    triangles, cells = triangles_of(mesh)
    corners = mesh.p.T[triangles[np.isin(cells, chosen)]]
    ax.add_collection(PolyCollection(list(corners), color="lightsteelblue", zorder=0))


def _number(ax: "Axes", points: ndarray, colour: str) -> None:
    for number, (x, y) in enumerate(points):
        ax.text(x, y, str(number), color=colour, ha="center", va="center")


def svg_of(mesh: Drawable) -> str:
    """A small picture for a notebook: the facets, or the outline alone of a large mesh."""
    low, size = mesh.p.min(axis=1), np.ptp(mesh.p, axis=1)
    facets = mesh.facets if mesh.facets.shape[1] <= _SVG_FACETS else mesh.facets[:, mesh.f2t[1] < 0]
    width, height = size * 400 / size.max()
    x, y = (mesh.p - low[:, None]) * 400 / size.max()
    ends = np.array([x, height - y]).T[facets.T].ravel() + 2
    path = "M%.1f %.1fL%.1f %.1f" * facets.shape[1] % tuple(ends)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width + 4:.0f}" '
        f'height="{height + 4:.0f}"><path d="{path}" fill="none" stroke="gray"/></svg>'
    )
