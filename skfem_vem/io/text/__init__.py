"""Text formats with a row for each vertex and each cell."""

from ._fluent import read_fluent
from ._polyhedra import is_fvca6, read_fvca6
from ._read import read_obj, read_off, read_typ2
from ._su2 import read_su2
from ._triangle import read_triangle
from ._vemlab import read_vemlab
from ._write import write_obj, write_off, write_typ2

__all__ = [
    "is_fvca6",
    "read_fluent",
    "read_fvca6",
    "read_obj",
    "read_off",
    "read_su2",
    "read_triangle",
    "read_typ2",
    "read_vemlab",
    "write_obj",
    "write_off",
    "write_typ2",
]
