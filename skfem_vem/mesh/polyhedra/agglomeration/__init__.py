"""Merge polyhedra into fewer, and their coplanar faces too."""

from ._agglomerate import agglomerate, gathered

__all__ = ["agglomerate", "gathered"]
