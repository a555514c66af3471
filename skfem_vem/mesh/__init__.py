"""Meshes of polygons and of polyhedra."""

from ._base import Mesh
from ._mesh import MeshPoly
from ._polyhedral import MeshPolyhedral
from ._polyhedron_pictures import Plane
from .core import Topology

AnyMesh = MeshPoly | MeshPolyhedral

__all__ = ["AnyMesh", "Mesh", "MeshPoly", "MeshPolyhedral", "Plane", "Topology"]
