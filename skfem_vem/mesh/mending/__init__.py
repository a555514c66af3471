"""Make a conforming mesh of polygons, or say why they are none."""

from ._checks import check_areas, check_mesh
from ._mend import Mended, mend

__all__ = ["Mended", "check_areas", "check_mesh", "mend"]
