"""Polygonal meshes."""

from ._base import Mesh
from ._mesh import MeshPoly
from ._select import Selection
from .core import Topology

__all__ = ["Mesh", "MeshPoly", "Selection", "Topology"]
