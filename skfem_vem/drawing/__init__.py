"""Arrays in, matplotlib axes out. Matplotlib is loaded on first use."""

from ._axes import axes_around, new_axes
from ._colours import colour_mesh, colour_triangles, surface
from ._facets import draw_facets, svg_of
from ._shapes import Drawable

__all__ = [
    "Drawable",
    "axes_around",
    "colour_mesh",
    "colour_triangles",
    "draw_facets",
    "new_axes",
    "surface",
    "svg_of",
]
