"""Meshes of stacks of segmented images."""

from ._voxels import mesh_voxels

__all__ = ["mesh_voxels"]
