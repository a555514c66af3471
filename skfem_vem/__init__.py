"""Virtual elements on polygonal meshes for scikit-fem."""

from .errors import MeshError
from .mesh import MeshPoly

__all__ = ["MeshError", "MeshPoly"]
