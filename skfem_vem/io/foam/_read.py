"""The files of a polyMesh folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of
from ..._limits import MAX_CELLS
from ...errors import MeshError
from ..common import Contents, Source, face_keys, join, picked
from ._file import FoamFile
from ._mesh import FoamMesh


def find_case(path: Path) -> Path | None:
    """The folder that a path stands for, if it is a folder or ParaView's empty `.foam` file."""
    if path.is_dir():
        return path
    return path.parent if path.suffix.lower() in (".foam", ".openfoam") and path.stat() else None


def read_foam(case: Path, dim: int) -> Contents:
    """Read the polyMesh that is in a case or in its `constant`, or that is the folder itself."""
    folders = case, case / "polyMesh", case / "constant" / "polyMesh"
    paths = (folder / name for folder in folders for name in ("points", "points.gz"))
    if not (path := next(filter(os.path.exists, paths), None)):
        raise MeshError(
            "this is not a regular file of a mesh, nor an OpenFOAM case with constant/polyMesh/"
            "points; give a region's polyMesh folder, or run blockMesh or reconstructParMesh"
        )
    with _naming("points"):
        source = Source(path, with_data=False)
        points = FoamFile(source.data).points()
    mesh = _mesh(source, points)
    _read_patches(source, mesh)
    _read_zones(source, mesh)
    found = mesh.solid() if dim == 3 else mesh.plane()
    found.connected = True
    found.notes += _baffles(mesh)
    later = sorted(set(case.glob("[0-9]*/polyMesh/points*")))
    if later:
        found.notes.append(
            f"The mesh of 'constant' was read, but the case has another in "
            f"{os.fspath(later[-1].parent)!r}, as snappyHexMesh leaves it. Give that folder for it."
        )
    return found


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except MeshError as error:
        raise MeshError(f"{name}: {error}") from None


@contextmanager
def _opened(source: Source, name: str) -> Iterator[FoamFile]:
    data = source.beside(name).data
    with _naming(name):
        yield FoamFile(data)


def _check_range(values: ndarray, least: int, count: int, what: str) -> None:
    if len(bad := np.flatnonzero((values < least) | (values >= count))):
        raise MeshError(
            f"entry {bad[0]} is the {what} {values[bad[0]]}, outside {least} to {count - 1}"
        )


def _mesh(source: Source, points: ndarray) -> FoamMesh:
    with _opened(source, "faces") as file:
        vertex, sizes = file.faces()
        _check_range(vertex, 0, len(points), "point")
        if not len(sizes) or sizes.min() < 3:
            raise MeshError("there must be faces, and each must have three points or more")
    most = min(len(sizes), MAX_CELLS)
    with _opened(source, "owner") as file:
        owner = file.labels("owners", len(sizes))
        if not 0 < len(owner) <= len(sizes):  # foam-extend keeps spare faces after those in use
            raise MeshError(f"it lists {len(owner)} owners for {len(sizes)} faces")
        _check_range(owner, 0, most, "cell")
    with _opened(source, "neighbour") as file:
        neighbour = file.labels("neighbours", len(owner))
        if len(neighbour) > len(owner):
            raise MeshError(f"it lists {len(neighbour)} neighbours for {len(owner)} faces")
        _check_range(neighbour, -1, most, "cell")
    cells = np.array([owner, np.r_[neighbour, np.full(len(owner) - len(neighbour), -1)]])
    return FoamMesh(points, vertex, offsets_of(sizes), cells)


def _read_patches(source: Source, mesh: FoamMesh) -> None:
    with _opened(source, "boundary") as file:
        end = int((mesh.cells[1] >= 0).sum())
        for name in file.names("patches"):
            entries = file.words(b"type", b"nfaces", b"startface")
            start, count = (
                file.to_count(entries.get(key, b"?"), f"{word} of {name!r}")
                for key, word in ((b"startface", "startFace"), (b"nfaces", "nFaces"))
            )
            if name in mesh.named or (count and start != end) or end + count > len(mesh.cells.T):
                raise file.error(f"the patch {name!r} is repeated, or does not fit the faces")
            mesh.named[name] = np.arange(end, end := end + count)
            mesh.types[name] = entries.get(b"type", b"")
        if not np.array_equal(join(mesh.named.values()), np.flatnonzero(mesh.cells[1] < 0)):
            raise file.error("the patches are not the faces that have no neighbour")


def _read_zones(source: Source, mesh: FoamMesh) -> None:
    for what, count in ("cell", mesh.cells.max() + 1), ("face", len(mesh.cells.T)):
        if not source.find(f"{what}Zones"):
            continue
        with _opened(source, f"{what}Zones") as file:
            for name in file.names("zones"):
                members, flips = None, None
                for key in file.entries():
                    if key == b"%blabels" % what.encode():
                        members = file.labels(f"{what}s of {name!r}", count)
                    elif key == b"flipmap":
                        flips = file.labels(f"flips of {name!r}", count, "u1") != 0
                if members is None or (flips is not None and len(flips) != len(members)):
                    raise file.error(f"{name!r} needs {what}Labels, and any flipMap as long")
                with _naming(repr(name)):
                    _check_range(members, 0, count, what)
                if what == "cell":
                    mesh.zones[name] = members
                else:
                    name += " zone" * (name in mesh.types)
                    mesh.named[name] = (
                        members if flips is None else np.where(flips, ~members, members)
                    )


def _baffles(mesh: FoamMesh) -> list[str]:
    """A note if two faces of patches have the same points, which makes them one inner face."""
    outer = np.flatnonzero(mesh.cells[1] < 0)
    vertex, sizes = picked(mesh.vertex, mesh.offsets, outer)[1], np.diff(mesh.offsets)[outer]
    keys = face_keys(vertex, offsets_of(sizes), len(mesh.points))
    _, which, copies = np.unique(keys, return_inverse=True, return_counts=True)
    twice = outer[copies[which] > 1]
    if not (names := [name for name in mesh.types if np.isin(mesh.named[name], twice).any()]):
        return []
    return [
        f"The two sides of the baffles {names} share their points, so they are inner facets that "
        "block nothing. Split them with OpenFOAM's splitBaffles or mergeOrSplitBaffles -split."
    ]
