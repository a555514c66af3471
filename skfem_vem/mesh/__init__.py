"""Polygonal meshes."""

from ._mesh import MeshPoly
from ._topology import Topology

__all__ = ["MeshPoly", "Topology"]
