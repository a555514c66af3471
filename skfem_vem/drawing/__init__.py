"""Arrays in, matplotlib axes out. Matplotlib is loaded on first use."""

from ._axes import axes_around, label_plane, new_axes
from ._colours import check_values, colour_mesh, colour_triangles, surface
from ._facets import draw_facets, svg_of
from ._shapes import Drawable, Shell, triangles_of
from ._shells import blend_shell, colour_shell, draw_shell, svg_of_shell

__all__ = [
    "Drawable",
    "Shell",
    "axes_around",
    "blend_shell",
    "check_values",
    "colour_mesh",
    "colour_shell",
    "colour_triangles",
    "draw_facets",
    "draw_shell",
    "label_plane",
    "new_axes",
    "surface",
    "svg_of",
    "svg_of_shell",
    "triangles_of",
]
