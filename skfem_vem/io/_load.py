"""Read a mesh file, whatever its format."""

import os
import stat
from collections.abc import Callable
from pathlib import Path

from .._limits import MAX_FILE_BYTES
from ..errors import MeshError
from ..mesh import MeshPoly
from ._cursor import without_mark
from ._grid import Grid
from ._mat import read_mat
from ._meshio import read_with_meshio
from ._msh import read_msh
from ._plain import read_obj, read_off, read_su2, read_typ2
from ._vtk import read_vtk
from ._vtu import read_vtu

READERS: dict[str, Callable[[bytes], Grid]] = {
    ".msh": read_msh,
    ".vtu": read_vtu,
    ".vtp": read_vtu,
    ".vtk": read_vtk,
    ".off": read_off,
    ".obj": read_obj,
    ".typ2": read_typ2,
    ".su2": read_su2,
    ".mat": read_mat,
}


def load(path: str | os.PathLike[str]) -> MeshPoly:
    """Read a mesh with its named boundaries and subdomains. Cells keep the file's order.

    Args:
        path: The file. Its extension, in either case, gives the format.

    Raises:
        FileNotFoundError: If there is no such file.
        MeshError: If the file does not hold a valid plane mesh. It names the file and the place.
    """
    path = Path(path)
    try:
        return _read(path).to_mesh()
    except MeshError as error:
        raise MeshError(f"{path}: {error}") from None
    except MemoryError:
        raise MeshError(f"{path}: there is not enough memory for what the file holds") from None


def _read(path: Path) -> Grid:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise MeshError("this is not a regular file")
    if not status.st_size:
        raise MeshError("the file is empty")
    if status.st_size > MAX_FILE_BYTES:
        raise MeshError(f"the file has {status.st_size} bytes; the limit is {MAX_FILE_BYTES}")
    suffix = path.suffix.lower()
    if suffix not in READERS:
        return read_with_meshio(path, list(READERS))
    data = without_mark(path.read_bytes())
    if suffix == ".msh" and data[:100].lstrip().startswith(b"("):  # Fluent shares the extension
        return read_with_meshio(path, list(READERS))
    return READERS[suffix](data)
