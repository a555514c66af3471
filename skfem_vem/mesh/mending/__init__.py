"""Make a conforming mesh of polygons, or say why they are none."""

from ._mend import check_areas, mend

__all__ = ["check_areas", "mend"]
