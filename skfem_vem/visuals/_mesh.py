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
        **kwargs: passed to matplotlib's `LineCollection`.
    """
    mesh = getattr(mesh, "mesh", mesh)
    arrays = mesh.p, mesh.facets, mesh.boundary_facets(), mesh.boundaries
    return draw_facets(*arrays, ax, boundaries_only, boundaries, **kwargs)
