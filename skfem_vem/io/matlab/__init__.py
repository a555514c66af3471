"""MATLAB's files."""

from ._mat import read_mat

__all__ = ["read_mat"]
