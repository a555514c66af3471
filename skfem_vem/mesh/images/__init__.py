"""Meshes of segmented images."""

from ._image import mesh_image

__all__ = ["mesh_image"]
