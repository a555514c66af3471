"""Pictures of the mesh."""

from typing import Any

from matplotlib.axes import Axes

from ..assembly import VemBasis, VemFacetBasis
from ..drawing import draw_facets
from ..mesh import MeshPoly


def draw(
    mesh: MeshPoly | VemBasis | VemFacetBasis,
    ax: Axes | None = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    **kwargs: Any,
) -> Axes:
    """Draw the facets of a mesh, or of a basis's mesh.

    Args:
        boundaries_only: leave out the interior facets.
        boundaries: colour the named boundaries, with a legend.
        **kwargs: `subdomain` (a name to tint), `node_numbering`, `facet_numbering`,
            `element_numbering`, `figsize`, `aspect`, and what matplotlib's `LineCollection` takes.
    """
    return draw_facets(getattr(mesh, "mesh", mesh), ax, boundaries_only, boundaries, **kwargs)
