"""The axes for a picture of a mesh."""

from matplotlib.axes import Axes

from ..drawing import axes_around
from ..mesh import MeshPoly


def axes_for(mesh: MeshPoly, ax: Axes | None) -> Axes:
    """`ax` or new axes, to scale and with the whole mesh in view."""
    return axes_around(mesh.p, ax)
