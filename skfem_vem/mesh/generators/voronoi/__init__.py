"""Centroidal Voronoi meshes."""

from ._voronoi import voronoi

__all__ = ["voronoi"]
