"""Polygonal meshes."""

from ._mesh import MeshPoly

__all__ = ["MeshPoly"]
