"""Meshes of segmented images."""

from ._image import mesh_image
from ._pores import read_pores
from ._widths import cell_widths

__all__ = ["cell_widths", "mesh_image", "read_pores"]
