"""Cells for a domain. Those in `voronoi` need shapely, so they are imported on first use."""

from ._dual import dual
from ._structured import grid_axis, nonconvex, tensor

__all__ = ["dual", "grid_axis", "nonconvex", "tensor"]
