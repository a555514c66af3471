"""Join opposite sides of a mesh of polyhedra, and cut one open."""

from ._cut import cut, unpinched
from ._match import glued, matched
from ._seams import SolidSeams

__all__ = ["SolidSeams", "cut", "glued", "matched", "unpinched"]
