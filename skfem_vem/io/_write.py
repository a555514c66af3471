"""Write a mesh and its data to a file, whole or not at all."""

import errno
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .common import (
    BOUNDARY_BITS,
    PARENT,
    SUBDOMAIN_MASK,
    MeshArrays,
    PolyhedraArrays,
    Share,
    by_corners,
    flattened,
    name_arrays,
)

_COMPONENTS = ((), (1,), (2,), (3,), (2, 2), (3, 3))
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Subdivision(NamedTuple):
    """Triangles or tetrahedra that tile the cells of a mesh, with the nodes of polynomials on them.

    Attributes:
        p: `(dim, points)`.
        nodes: `(simplices, nodes)`, in the order of VTK's Lagrange triangle or tetrahedron.
        cell: `(simplices,)`, the cell that each lies in.
    """

    p: ndarray
    nodes: ndarray
    cell: ndarray

    def arrays(self, width: int) -> MeshArrays:
        """The simplices with their first `width` nodes."""
        offsets = width * np.arange(len(self.nodes) + 1)
        return MeshArrays(self.p, self.nodes[:, :width].ravel(), offsets, {}, {})


def write(
    mesh: MeshArrays | PolyhedraArrays,
    path: str | os.PathLike[str],
    point_data: Mapping[str, ArrayLike] | None = None,
    cell_data: Mapping[str, ArrayLike] | None = None,
    pieces: Subdivision | None = None,
    box: ndarray | None = None,
    share: Share | None = None,
) -> None:
    """Write a mesh in the format of the path's extension.

    Args:
        mesh: Cells that form a mesh, and their names.
        path: `.vtu` and `.vtk` hold everything. `.off`, `.obj` and `.typ2` hold the cells alone.
        point_data: Arrays by name: `(vertices,)`, or with components first, `(2, vertices)`,
            `(3, vertices)` or `(2, 2, vertices)`, or with components last. Vectors and tensors
            are padded to 3D with zeros.
        cell_data: The same, with a value for each cell.
        pieces: Cells to write in place of the mesh's own, to which the data belongs.
        box: The edges of the sample, for polyhedra, whose arrays do not hold them.
        share: For `.pvtu`, which rank's cells these are. They go to a `.vtu` file beside `path`.

    Raises:
        ValueError: If an array has the wrong shape, or the format would lose names or data.
        OSError: If the file cannot be written. A file that was there before is left as it was.
    """
    from .text import write_obj, write_off, write_typ2
    from .vtk import write_pvtu, write_vtk, write_vtu

    with_data = {".vtu": write_vtu, ".vtk": write_vtk} | ({".pvtu": write_vtu} if share else {})
    shape_only = {".off": write_off, ".obj": write_obj, ".typ2": write_typ2}
    path = Path(path)
    suffix = path.suffix.lower()
    faces = None
    if isinstance(mesh, PolyhedraArrays):
        (mesh, faces), shape_only = flattened(mesh, box), {}
        # VTK's filters are quicker and surer on its own types. meshio takes no mixture.
        if not pieces and (standard := by_corners(mesh, faces)):
            mesh, faces = standard, None
    cells = mesh if pieces is None else pieces.arrays(pieces.nodes.shape[1])
    on_points = _columns(point_data, cells.npoints, "point_data")
    on_cells = _columns(cell_data, cells.ncells, "cell_data")
    if suffix in with_data:
        corners, parent = (pieces.arrays(len(mesh.p) + 1), pieces.cell) if pieces else (mesh, None)
        fields, masks = name_arrays(mesh, corners, parent, faces)
        on_cells |= masks
        for name in (*fields, *on_points, *on_cells):
            if _NOT_IN_XML.search(name):
                raise ValueError(
                    f"the name {name!r} has a control character, which VTK cannot hold"
                )
        faces = None if pieces else faces
        names = [f"{path.stem}_{rank}.vtu" for rank in range(share.size)] if share else []
        fields |= share.fields() if share else {}
        parts = with_data[suffix](cells, fields, on_points, on_cells, bool(pieces), faces)
        _replace(path.with_name(names[share.rank]) if share else path, parts)
        if share and share.rank == 0:
            _replace(path, write_pvtu(names, on_points, on_cells))
    elif suffix not in shape_only:
        known = ", ".join([*with_data, *shape_only])
        raise ValueError(f"{path}: cannot write this format; use .vtu (written: {known})")
    elif lost := [*mesh.boundaries, *mesh.subdomains, *on_points, *on_cells]:
        raise ValueError(
            f"{path}: {suffix} holds no names or data, so {lost} would be lost; "
            "use .vtu, or save MeshPoly(mesh.p, mesh.cells) for the cells alone"
        )
    else:
        _replace(path, shape_only[suffix](mesh))


def _columns(data: Mapping[str, ArrayLike] | None, count: int, what: str) -> dict[str, ndarray]:
    """Check each array, and lay it out as VTK does: `(count, components)`."""
    if data is not None and not isinstance(data, Mapping):
        raise TypeError(f"{what} must be a dict of arrays by name, got {type(data).__name__}")
    columns = {}
    for name, given in (data or {}).items():
        if not isinstance(name, str) or not name:
            raise ValueError(f"the names in {what} must be non-empty strings, got {name!r}")
        if name.startswith((SUBDOMAIN_MASK, BOUNDARY_BITS, PARENT)):
            raise ValueError(f"{what}[{name!r}]: this prefix is kept for boundaries and subdomains")
        values = np.asarray(given)
        if values.dtype.kind not in "biuf":
            raise ValueError(f"{what}[{name!r}] must hold real numbers, got {values.dtype}")
        # scikit-fem has components last, and cell data in a list of one array.
        layouts = [values, values[0]] if values.ndim > 2 and len(values) == 1 else [values]
        layouts += [np.moveaxis(each, 0, -1) for each in layouts if each.ndim]
        fitting = [a for a in layouts if a.shape[-1:] == (count,) and a.shape[:-1] in _COMPONENTS]
        if not fitting:
            raise ValueError(
                f"{what}[{name!r}] must have shape ({count},), or components first or last as in "
                f"(2, {count}), ({count}, 2) or (2, 2, {count}); got {values.shape}"
            )
        values, components = fitting[0], fitting[0].shape[:-1]
        if 2 in components:
            values = np.pad(values, [(0, 1)] * len(components) + [(0, 0)])
        kind = np.float64 if values.dtype.kind == "f" else np.int64
        columns[name] = values.reshape(-1, count).T.astype(kind)
    return columns


def _replace(path: Path, parts: Iterable[bytes]) -> None:
    """Write beside the target, then rename, so that no reader ever sees half a file."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        # A rename would ignore the protection, and so does `access` for the superuser.
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise OSError(
                errno.EACCES, "The file is write-protected; allow writing or save elsewhere"
            )
        with open(draft, "xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
