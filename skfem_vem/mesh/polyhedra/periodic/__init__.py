"""Join opposite sides of a mesh of polyhedra, and cut one open."""

from ._seams import SolidSeams

__all__ = ["SolidSeams"]
