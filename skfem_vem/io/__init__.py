"""Mesh files and Gmsh: arrays in, arrays out. Their libraries are loaded on first use."""

from ._read import meshio_arrays, naming, read
from ._write import write
from .common import ONLY_PLANE, MeshArrays, directed
from .gmsh import Geometry, gmsh_geometry, mesh_geometry

__all__ = [
    "ONLY_PLANE",
    "Geometry",
    "MeshArrays",
    "directed",
    "gmsh_geometry",
    "mesh_geometry",
    "meshio_arrays",
    "naming",
    "read",
    "write",
]
