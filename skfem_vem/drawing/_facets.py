"""Pictures of the edges of a mesh."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy import ndarray

from ._axes import axes_around

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_facets(
    p: ndarray,
    facets: ndarray,
    outer: ndarray,
    named: Mapping[str, ndarray] | None,
    /,
    ax: "Axes | None" = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    **kwargs: Any,
) -> "Axes":
    """Draw straight lines between points.

    Args:
        p: `(2, n)` points.
        facets: `(2, m)`, the ends of each line.
        outer: the indices of the facets on the boundary.
        named: the indices of the facets that have each name.
        boundaries_only: draw the `outer` facets alone.
        boundaries: colour the `named` facets, with a legend.
        **kwargs: passed to matplotlib's `LineCollection`.
    """
    from matplotlib.collections import LineCollection

    ax = axes_around(p, ax)
    segments = p.T[facets.T]
    shown = segments[outer] if boundaries_only else segments
    lines = LineCollection(list(shown), color="black", linewidth=0.8 if boundaries_only else 0.4)
    lines.set(**kwargs)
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
        legend = ax.legend(handles, [" "] * len(handles), loc="upper left", bbox_to_anchor=(1, 1))
        for text, name in zip(legend.get_texts(), named):
            text.set(text=name, parse_math=False, usetex=False)
    return ax
