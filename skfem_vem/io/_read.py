"""Read a mesh file, whatever its format."""

import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .._limits import MAX_FILE_BYTES
from ..errors import MeshError
from .common import Grid, MeshArrays, without_mark

if TYPE_CHECKING:
    import meshio


def read(path: str | PathLike[str]) -> MeshArrays:
    """Read cells, in the file's order, and their names. The extension gives the format.

    Raises:
        FileNotFoundError: If there is no such file.
        MeshError: If the file is damaged or holds no plane cells. It names the place.
    """
    path = Path(path)
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise MeshError("this is not a regular file")
    if not status.st_size:
        raise MeshError("the file is empty")
    if status.st_size > MAX_FILE_BYTES:
        raise MeshError(f"the file has {status.st_size} bytes; the limit is {MAX_FILE_BYTES}")
    return _parse(path).to_arrays()


def meshio_arrays(m: "meshio.Mesh") -> MeshArrays:
    """The cells and names of a mesh that meshio has read or pygmsh has made."""
    from .meshio import meshio_grid

    return meshio_grid(m).to_arrays()


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Name the file in the errors that its contents cause, in reading them or afterwards."""
    try:
        yield
    except MeshError as error:
        raise MeshError(f"{Path(path)}: {error}") from None
    except MemoryError:
        raise MeshError(
            f"{Path(path)}: there is not enough memory for what the file holds"
        ) from None


def _parse(path: Path) -> Grid:
    from .gmsh import read_msh
    from .matlab import read_mat
    from .meshio import read_with_meshio
    from .text import read_obj, read_off, read_su2, read_typ2
    from .vtk import read_vtk, read_vtu

    readers: dict[str, Callable[[bytes], Grid]] = {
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
    suffix = path.suffix.lower()
    if suffix not in readers:
        return read_with_meshio(path, list(readers))
    data = without_mark(path.read_bytes())
    if suffix == ".msh" and data[:100].lstrip().startswith(b"("):  # Fluent shares the extension
        return read_with_meshio(path, list(readers))
    return readers[suffix](data)
