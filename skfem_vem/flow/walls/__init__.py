"""The shape of the walls: the polygon as drawn, and the smooth curve that it stands for."""

from ._arcs import Arcs
from ._curve import Curve
from ._outline import Outline, cell_widths, ramp, turned

__all__ = ["Arcs", "Curve", "Outline", "cell_widths", "ramp", "turned"]
