"""Text formats with a row for each vertex and each cell."""

from ._read import read_obj, read_off, read_su2, read_typ2
from ._write import write_obj, write_off, write_typ2

__all__ = ["read_obj", "read_off", "read_su2", "read_typ2", "write_obj", "write_off", "write_typ2"]
