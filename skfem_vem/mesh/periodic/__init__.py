"""Join opposite sides of a mesh, and cut one open."""

from ._box import edge_between, moved_box, read_box, spanned
from ._cut import cut
from ._match import glued, hidden_names, matched, noise_of
from ._seams import Seams

__all__ = [
    "Seams",
    "cut",
    "edge_between",
    "glued",
    "hidden_names",
    "matched",
    "moved_box",
    "noise_of",
    "read_box",
    "spanned",
]
