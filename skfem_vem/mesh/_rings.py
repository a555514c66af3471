"""Kept for meshes pickled by release 0.1.0, which name `Rings` by this path.

They also call `MeshPoly._from_rings` in `_mesh.py`, with its first four arguments.
"""

from .core import Rings

__all__ = ["Rings"]
