"""Gmsh's files, and Gmsh itself by way of pygmsh."""

from ._geometry import Geometry, gmsh_geometry, mesh_geometry
from ._msh import read_msh

__all__ = ["Geometry", "gmsh_geometry", "mesh_geometry", "read_msh"]
