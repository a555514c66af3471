"""Polygonal meshes."""

from ._base import Mesh
from ._mesh import MeshPoly
from .core import Topology

__all__ = ["Mesh", "MeshPoly", "Topology"]
