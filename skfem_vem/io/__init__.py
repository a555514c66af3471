"""Mesh files and Gmsh: arrays in, arrays out. Their libraries are loaded on first use."""

from ._read import convert, naming, read
from ._write import Subdivision, write
from .common import Contents, MeshArrays, PolyhedraArrays
from .gmsh import Geometry, gmsh_geometry, mesh_geometry
from .skfem import dict_contents

__all__ = [
    "Contents",
    "Geometry",
    "MeshArrays",
    "PolyhedraArrays",
    "Subdivision",
    "convert",
    "dict_contents",
    "gmsh_geometry",
    "mesh_geometry",
    "naming",
    "read",
    "write",
]
