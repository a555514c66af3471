"""Pictures on matplotlib axes. Each function takes `ax=` and returns the axes."""

from ._fields import contour, plot, profile
from ._mesh import draw
from ._vectors import arrows, streamlines

__all__ = ["arrows", "contour", "draw", "plot", "profile", "streamlines"]
