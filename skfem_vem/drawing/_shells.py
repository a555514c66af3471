"""Pictures of the outer surface of a solid."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from ._axes import axes_in_space, own_options
from ._colours import add_colorbar
from ._facets import add_legend, subdomain_named
from ._shapes import Shell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SVG_FACES = 10_000  # more would swell a notebook, and blur into one colour
_LIGHT = np.array([0.0, -0.45, 0.89])
# Right, up and away in matplotlib's first view.
_VIEW = np.array([[0.866, 0.5, 0], [-0.25, 0.433, 0.866], [-0.433, 0.75, -0.5]])


def draw_shell(
    shell: Shell,
    named: Mapping[str, ndarray],
    inside: Mapping[str, ndarray],
    /,
    ax: "Axes | None" = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    subdomain: str | None = None,
    figsize: tuple[float, float] | None = None,
    plot_kwargs: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> "Axes":
    """Draw the faces, with their edges unless `boundaries_only`.

    Args:
        named, inside: For each boundary and each subdomain, a mask of its faces.
    """
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch

    from ._artists import Polygons

    style = {"linewidth": 0.4, **own_options(kwargs), **(plot_kwargs or {})}
    style.setdefault("edgecolor", style.pop("color", "face" if boundaries_only else "black"))
    colours = np.tile(to_rgba(style.pop("facecolor", "white")), (len(shell.offsets) - 1, 1))
    if subdomain is not None:
        colours[subdomain_named(inside, subdomain)] = to_rgba("lightsteelblue")
    ax = axes_in_space(shell.p, ax, figsize)
    if boundaries and named:
        for i, chosen in enumerate(named.values()):
            colours[chosen] = to_rgba(f"C{i}")
        add_legend(ax, [Patch(color=f"C{i}") for i in range(len(named))], named)
    colours[:, :3] *= _brightness(shell)[:, None]
    ax.add_collection(Polygons(shell, colours, **style), autolim=False)
    return ax


def colour_shell(shell: Shell, values: ndarray, /, **kwargs: Any) -> "Axes":
    """Colour each face by its value. The edges show the shape, so none is darkened."""
    from ._artists import Polygons

    kwargs.pop("shade", None)
    return _mapped(Polygons(shell, edgecolor=(0, 0, 0, 0.5), linewidth=0.3), values, **kwargs)


def blend_shell(
    p: ndarray, triangles: ndarray, values: ndarray, /, shade: bool = True, **kwargs: Any
) -> "Axes":
    """Colour outward `triangles` `(m, 3)` by `values` at the points `(3, n)`.

    Args:
        shade: Whether to darken those that turn from the light, which shows the shape.
    """
    from ._artists import Blend

    shell = Shell(p, triangles.ravel(), 3 * np.arange(len(triangles) + 1))
    brightness = _brightness(shell) if shade else np.ones(len(triangles))
    return _mapped(Blend(shell, brightness, rasterized=True), values, **kwargs)


def _mapped(
    artist: Any,
    values: ndarray,
    /,
    ax: "Axes | None" = None,
    colorbar: bool | str | Mapping[str, Any] = False,
    figsize: tuple[float, float] | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    plot_kwargs: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> "Axes":
    if "levels" in kwargs:
        raise ValueError("Level lines are drawn on a section only. Give plane=(normal, point).")
    artist.set(array=values, **own_options(kwargs), **(plot_kwargs or {}))
    artist.set_clim(vmin, vmax)
    artist.autoscale_None()
    ax = axes_in_space(artist.shell.p, ax, figsize)
    ax.add_collection(artist, autolim=False)
    add_colorbar(ax, artist, colorbar)
    return ax


def _brightness(shell: Shell) -> ndarray:
    normals = shell.normals()
    length = np.hypot.reduce(normals)
    return 0.85 + 0.15 * _LIGHT @ normals / np.where(length, length, 1)


def svg_of_shell(shell: Shell) -> str | None:
    """A small picture for a notebook, unless the faces are too many."""
    view = _VIEW @ (shell.p - shell.p[:, :1])
    if len(faces := shell.facing(view)) > _SVG_FACES:
        return None
    x, y = (view[:2] - view[:2].min(axis=1, keepdims=True)) * 400 / np.ptp(view[:2], axis=1).max()
    loops = np.split(np.column_stack([x, y.max() - y])[shell.vertex] + 2, shell.offsets[1:-1])
    greys = (255 * _brightness(shell)).astype(int)
    polygons = "".join(
        ('<polygon fill="#%02x%02x%02x" points="' + "%.1f,%.1f " * len(loops[face]) + '"/>')
        % (*[greys[face]] * 3, *loops[face].ravel())
        for face in faces.tolist()
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{x.max() + 4:.0f}" '
        f'height="{y.max() + 4:.0f}" stroke="gray" stroke-linejoin="round">{polygons}</svg>'
    )
