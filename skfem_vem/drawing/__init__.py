"""Arrays in, matplotlib axes out. Matplotlib is loaded on first use."""

from ._axes import axes_around, new_axes
from ._facets import draw_facets

__all__ = ["axes_around", "draw_facets", "new_axes"]
