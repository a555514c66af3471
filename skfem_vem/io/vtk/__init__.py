"""VTK's legacy and XML formats."""

from ._cells import GHOST, drop_hidden
from ._lagrange import lagrange_indices
from ._legacy import read_vtk
from ._write import write_pvtu, write_vtk, write_vtu
from ._xml import read_pvtu, read_vtu

__all__ = [
    "GHOST",
    "drop_hidden",
    "lagrange_indices",
    "read_pvtu",
    "read_vtk",
    "read_vtu",
    "write_pvtu",
    "write_vtk",
    "write_vtu",
]
