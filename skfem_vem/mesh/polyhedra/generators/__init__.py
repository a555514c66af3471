"""Polyhedra for a domain."""

from ._prisms import extruded, tensor

__all__ = ["extruded", "tensor"]
