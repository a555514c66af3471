"""The shape of the walls: the facets as drawn, and the smooth wall that they stand for."""

from ._outline import cell_widths, ramp, slopes_of, turned
from ._plane import PlaneWalls
from ._skin import Skin
from ._surface import Surface

__all__ = ["PlaneWalls", "Skin", "Surface", "cell_widths", "ramp", "slopes_of", "turned"]
