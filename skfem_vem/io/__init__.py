"""Mesh files and mesh generators. Their libraries are loaded on first use."""

from ._gmsh import gmsh_geometry

__all__ = ["gmsh_geometry"]
