"""Pictures of the mesh."""

from typing import Any

from matplotlib.collections import LineCollection

from ..mesh import MeshPoly
from ._axes import axes_for


def draw(
    mesh: MeshPoly,
    ax: Any = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    **kwargs: Any,
) -> Any:
    """Draw the facets of a mesh, or of a basis's mesh.

    Args:
        boundaries_only: leave out the interior facets.
        boundaries: colour the named boundaries, with a legend.
        **kwargs: passed to matplotlib's `LineCollection`.
    """
    mesh = getattr(mesh, "mesh", mesh)
    ax = axes_for(mesh, ax)
    segments = mesh.p.T[mesh.facets.T]
    shown = segments[mesh.boundary_facets()] if boundaries_only else segments
    lines = LineCollection(list(shown), color="black", linewidth=0.8 if boundaries_only else 0.4)
    lines.set(**kwargs)
    ax.add_collection(lines)
    if boundaries and mesh.boundaries:
        handles = [
            ax.add_collection(
                LineCollection(
                    list(segments[facets]), color=f"C{i}", linewidth=2.5, clip_on=False, zorder=3
                )
            )
            for i, facets in enumerate(mesh.boundaries.values())
        ]
        legend = ax.legend(handles, [" "] * len(handles), loc="upper left", bbox_to_anchor=(1, 1))
        for text, name in zip(legend.get_texts(), mesh.boundaries):
            text.set(text=name, parse_math=False, usetex=False)
    return ax
