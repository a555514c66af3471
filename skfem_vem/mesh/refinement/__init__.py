"""Split cells, and carry the names along."""

from ._refine import refine

__all__ = ["refine"]
