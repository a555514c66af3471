"""Pickles from release 0.1.0 name `Rings` by this path, and `MeshPoly._from_rings`."""

from .core import Rings

__all__ = ["Rings"]
