"""Join opposite sides of a mesh, and cut one open."""

from ._cut import cut
from ._match import HIDDEN, glued, hidden_names, matched, noise_of
from ._seams import Seams

__all__ = ["HIDDEN", "Seams", "cut", "glued", "hidden_names", "matched", "noise_of"]
