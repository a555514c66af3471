"""Mesh files and Gmsh: arrays in, arrays out. Their libraries are loaded on first use."""

from ._read import convert, naming, read
from ._write import Subdivision, write
from .common import Contents, MeshArrays, PolyhedraArrays, Share, other_class, polyhedra
from .gmsh import Geometry, gmsh_geometry, mesh_geometry
from .skfem import dict_contents
from .vtk import lagrange_indices

__all__ = [
    "Contents",
    "Geometry",
    "MeshArrays",
    "PolyhedraArrays",
    "Share",
    "Subdivision",
    "convert",
    "dict_contents",
    "gmsh_geometry",
    "lagrange_indices",
    "mesh_geometry",
    "naming",
    "other_class",
    "polyhedra",
    "read",
    "write",
]
