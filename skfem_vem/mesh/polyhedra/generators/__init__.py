"""Polyhedra for a domain."""

from ._prisms import extruded, tensor
from ._voronoi import voronoi

__all__ = ["extruded", "tensor", "voronoi"]
