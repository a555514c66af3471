"""OpenFOAM's polyMesh."""

from ._read import find_case, read_foam

__all__ = ["find_case", "read_foam"]
