"""Pictures of the mesh."""

from typing import Any

from matplotlib.axes import Axes

from ..assembly import VemBasis, VemFacetBasis
from ..drawing import draw_facets
from ..mesh import AnyMesh, MeshPolyhedral


def draw(
    mesh: AnyMesh | VemBasis | VemFacetBasis,
    ax: Axes | None = None,
    boundaries_only: bool = False,
    boundaries: bool = False,
    **kwargs: Any,
) -> Axes:
    """Draw the facets of a mesh, or of a basis's mesh. Of polyhedra, draw the outer surface.

    Args:
        boundaries_only: leave out the interior facets.
        boundaries: colour the named boundaries, with a legend.
        **kwargs: `subdomain` (a name to tint), `node_numbering`, `facet_numbering`,
            `element_numbering`, `figsize`, `aspect`, and what matplotlib's `LineCollection` takes.
            For polyhedra, `plane=(normal, point)` draws that section on plain axes.
    """
    drawn: Any = getattr(mesh, "mesh", mesh)
    if isinstance(drawn, MeshPolyhedral):
        return drawn.draw(ax=ax, boundaries_only=boundaries_only, boundaries=boundaries, **kwargs)
    return draw_facets(drawn, ax, boundaries_only, boundaries, **kwargs)
