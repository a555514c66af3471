"""Pictures on matplotlib axes. Each function takes `ax=` and returns the axes."""

from matplotlib.pyplot import savefig, show

from ._fields import contour, plot, plot3, profile
from ._mesh import draw
from ._vectors import arrows, streamlines

__all__ = [
    "arrows",
    "contour",
    "draw",
    "plot",
    "plot3",
    "profile",
    "savefig",
    "show",
    "streamlines",
]
