"""meshio's meshes, and the formats that only it reads."""

from ._blocks import meshio_grid
from ._read import read_with_meshio

__all__ = ["meshio_grid", "read_with_meshio"]
