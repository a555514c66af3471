"""Read a mesh file, whatever its format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import skfem

from ..errors import MeshError
from .common import Contents, Grid, Source

if TYPE_CHECKING:
    import meshio


def read(path: str | PathLike[str], with_data: bool = False, dim: int = 2) -> Contents:
    """Read cells, in the file's order, and their names. The extension gives the format.

    Raises:
        FileNotFoundError: If there is no such file.
        MeshError: If the file is damaged or holds no cells of dimension `dim`. It names the place.
    """
    from .foam import find_case, read_foam
    from .meshio import read_with_meshio

    if folder := find_case(Path(path)):
        return read_foam(folder, dim)
    source, readers = Source(Path(path), with_data, dim=dim), _readers()
    reader = readers.get(Path(source.name).suffix.lower())
    found = (reader and reader(source)) or read_with_meshio(source, list(readers))
    return found.contents(dim) if isinstance(found, Grid) else found


def convert(m: "skfem.Mesh | meshio.Mesh", dim: int = 2) -> Contents:
    """The cells and names of a mesh of scikit-fem, meshio or pygmsh."""
    if isinstance(m, skfem.Mesh):
        from .skfem import skfem_contents

        return skfem_contents(m, dim)
    import meshio

    from .meshio import meshio_grid

    if isinstance(m, meshio.Mesh):
        return meshio_grid(m, with_data=False).contents(dim)
    kind = "MeshPolyhedral" if dim == 3 else "MeshPoly"
    raise TypeError(
        f"expected a scikit-fem or meshio mesh, got {type(m).__name__}; "
        f"use {kind}.load(path) for a file, or {kind}(p, cells) for arrays"
    )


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


def _readers() -> Mapping[str, Callable[[Source], Grid | Contents | None]]:
    """The reader of each extension. One that returns `None` leaves the file to meshio."""
    from . import abaqus, gmsh, matlab, skfem, text, vtk

    def read_msh(source: Source) -> Grid | None:
        is_fluent = source.data[:100].lstrip().startswith(b"(")  # it shares the extension
        if not is_fluent and text.is_fvca6(source):
            return text.read_fvca6(source)
        return text.read_fluent(source) if is_fluent else gmsh.read_msh(source)

    return {
        ".msh": read_msh,
        ".vtu": vtk.read_vtu,
        ".vtp": vtk.read_vtu,
        ".pvtu": vtk.read_pvtu,
        ".pvtp": vtk.read_pvtu,
        ".vtk": vtk.read_vtk,
        ".off": text.read_off,
        ".obj": text.read_obj,
        ".typ2": text.read_typ2,
        ".su2": text.read_su2,
        ".txt": text.read_vemlab,
        ".node": text.read_triangle,
        ".ele": text.read_triangle,
        ".inp": abaqus.read_abaqus,
        ".cas": text.read_fluent,
        ".mat": matlab.read_mat,
        ".json": skfem.read_json,
        ".npz": skfem.read_npz,
    }
