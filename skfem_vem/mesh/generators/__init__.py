"""Cells for a domain. Those in `voronoi` need shapely, so they are imported on first use."""

from ._dual import dual
from ._structured import nonconvex, tensor

__all__ = ["dual", "nonconvex", "tensor"]
