"""Abaqus input files."""

from ._read import read_abaqus

__all__ = ["read_abaqus"]
