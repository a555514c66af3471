"""Write a mesh and its data to a file, whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from ..mesh import MeshPoly
from ..mesh._names import to_pairs
from . import _native, _writers

_WITH_DATA = {".vtu": _writers.vtu, ".vtk": _writers.vtk}
_SHAPE_ONLY = {".off": _writers.off, ".obj": _writers.obj, ".typ2": _writers.typ2}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def save(
    mesh: MeshPoly,
    path: str | os.PathLike[str],
    point_data: Mapping[str, Any] | None = None,
    cell_data: Mapping[str, Any] | None = None,
) -> None:
    """Write a mesh in the format of the path's extension.

    Args:
        mesh: The mesh.
        path: `.vtu` and `.vtk` hold everything. `.off`, `.obj` and `.typ2` hold the cells alone.
        point_data: Arrays by name: `(vertices,)`, or with components first, `(2, vertices)`,
            `(3, vertices)` or `(2, 2, vertices)`. Vectors and tensors are padded to 3D with zeros.
        cell_data: The same, with a value for each cell.

    Raises:
        ValueError: If an array has the wrong shape, or the format would lose names or data.
        OSError: If the file cannot be written. A file that was there before is left as it was.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    on_points = _columns(point_data, mesh.p.shape[1], "point_data")
    on_cells = _columns(cell_data, mesh.nelements, "cell_data")
    boundaries, subdomains = mesh.boundaries or {}, mesh.subdomains or {}
    if suffix in _WITH_DATA:
        fields = {_native.VERSION_FIELD: np.array([[_native.VERSION]], np.int32)}
        for name, pairs in to_pairs(mesh.topology, boundaries).items():
            fields[_native.BOUNDARY_FIELD + name] = pairs.T.astype(np.int32)
        for name, cells in subdomains.items():
            on_cells[_native.SUBDOMAIN_MASK + name] = mask = np.zeros((mesh.nelements, 1), np.uint8)
            mask[cells] = 1
        for name in (*fields, *on_points, *on_cells):
            if _NOT_IN_XML.search(name):
                raise ValueError(
                    f"the name {name!r} has a control character, which VTK cannot hold"
                )
        _replace(path, _WITH_DATA[suffix](mesh, fields, on_points, on_cells))
    elif suffix not in _SHAPE_ONLY:
        known = ", ".join([*_WITH_DATA, *_SHAPE_ONLY])
        raise ValueError(f"{path}: cannot write this format; use .vtu (written: {known})")
    elif lost := [*boundaries, *subdomains, *on_points, *on_cells]:
        raise ValueError(
            f"{path}: {suffix} holds no names or data, so {lost} would be lost; "
            "use .vtu, or save MeshPoly(mesh.p, mesh.cells) for the cells alone"
        )
    else:
        _replace(path, _SHAPE_ONLY[suffix](mesh))


def _columns(data: Mapping[str, Any] | None, count: int, what: str) -> dict[str, ndarray]:
    """Check each array, and lay it out as VTK does: `(count, components)`."""
    if data is not None and not isinstance(data, Mapping):
        raise TypeError(f"{what} must be a dict of arrays by name, got {type(data).__name__}")
    columns = {}
    for name, given in (data or {}).items():
        if not isinstance(name, str) or not name:
            raise ValueError(f"the names in {what} must be non-empty strings, got {name!r}")
        if name.startswith((_native.SUBDOMAIN_MASK, _native.BOUNDARY_BITS)):
            raise ValueError(f"{what}[{name!r}]: this prefix is kept for boundaries and subdomains")
        values = np.asarray(given)
        if values.dtype.kind not in "biuf":
            raise ValueError(f"{what}[{name!r}] must hold real numbers, got {values.dtype}")
        *components, length = values.shape or (None,)
        if length != count or components not in ([], [1], [2], [3], [2, 2], [3, 3]):
            raise ValueError(
                f"{what}[{name!r}] must have shape ({count},), or components first as in "
                f"(2, {count}) or (2, 2, {count}); got {values.shape}"
            )
        if 2 in components:
            values = np.pad(values, [(0, 1)] * len(components) + [(0, 0)])
        kind = np.float64 if values.dtype.kind == "f" else np.int64
        columns[name] = values.reshape(-1, count).T.astype(kind)
    return columns


def _replace(path: Path, parts: Iterable[bytes]) -> None:
    """Write beside the target, then rename, so that no reader ever sees half a file."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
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
