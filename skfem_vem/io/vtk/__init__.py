"""VTK's legacy and XML formats."""

from ._cells import vtk_grid
from ._legacy import read_vtk
from ._write import write_vtk, write_vtu
from ._xml import read_vtu

__all__ = ["read_vtk", "read_vtu", "vtk_grid", "write_vtk", "write_vtu"]
