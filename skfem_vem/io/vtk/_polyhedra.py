"""The faces of VTK's polyhedra.

A stream has, for each cell, the number of its faces and then each face as a count and points.
From VTK 9.4 on, XML files list faces as they do cells, and each cell's faces by their numbers.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ..._limits import MAX_FILE_BYTES
from ...errors import MeshError
from ..common import MeshArrays, numbered, picked, run_heads

POLYHEDRON = 42


class Faces(NamedTuple):
    """The corners of faces end to end, and the size and the cell of each, by ascending cell."""

    vertex: ndarray
    sizes: ndarray
    cell: ndarray


def from_stream(stream: ndarray, starts: ndarray, lengths: ndarray, cells: ndarray) -> Faces:
    """Read the faces of some cells, given where in the stream every cell is."""
    starts, lengths = starts[cells], lengths[cells]
    _check(lengths > 1, cells, "has no faces")
    values, bounds = stream[ranges(starts + 1, lengths - 1)], offsets_of(lengths - 1)
    heads = run_heads(values)
    owner = np.searchsorted(bounds, heads, "right") - 1
    sizes = values[heads]
    fits = np.bincount(owner, minlength=len(cells)) == stream[starts]
    fits[owner[(sizes < 1) | (sizes >= bounds[owner + 1] - heads)]] = False
    _check(fits, cells, "does not hold the faces that it declares")
    return Faces(np.delete(values, heads), sizes, cells[owner])


def xml_faces(
    integers: Callable[[str, int], ndarray], names: Collection[str], is_polyhedron: ndarray
) -> Faces:
    """Read either layout. `integers` gives the array of a name, which must have some length."""

    def rising(name: str, length: int) -> ndarray:
        offsets = np.r_[0, integers(name, length)]
        if name == "faceoffsets":  # which has -1 for a cell of another type
            offsets = np.maximum.accumulate(offsets)
        if (offsets[1:] < offsets[:-1]).any():
            raise MeshError(f"array {name!r} must not fall")
        return offsets

    cells = np.flatnonzero(is_polyhedron)
    if "polyhedron_offsets" not in names:
        offsets = rising("faceoffsets", len(is_polyhedron))
        return from_stream(integers("faces", int(offsets[-1])), offsets, np.diff(offsets), cells)
    starts = rising("polyhedron_offsets", len(is_polyhedron))
    counts = np.diff(starts)[cells]
    _check(counts > 0, cells, "has no faces")
    every = integers("polyhedron_to_faces", int(starts[-1]))
    owner, face = numbered(every[ranges(starts[cells], counts)], counts)
    _check(face >= 0, cells[owner], "has a face with a negative number")
    offsets = rising("face_offsets", int(every.max()) + 1)
    vertex, sizes = integers("face_connectivity", int(offsets[-1])), np.diff(offsets)[face]
    _check(sizes > 0, cells[owner], "has a face without points")
    if 8 * sizes.sum(dtype=float) > MAX_FILE_BYTES:
        raise MeshError(f"the cells' faces take more than the limit of {MAX_FILE_BYTES} bytes")
    return Faces(picked(vertex, offsets, face)[1], sizes, cells[owner])


def in_place(faces: Faces, nodes: ndarray, lengths: ndarray) -> tuple[ndarray, ndarray]:
    """The nodes of all cells and their counts, with the corners of its faces for a polyhedron."""
    corners = np.bincount(faces.cell, faces.sizes, len(lengths)).astype(np.int64)
    starts = np.where(corners, len(nodes) + offsets_of(corners)[:-1], offsets_of(lengths)[:-1])
    lengths = np.where(corners, corners, lengths)
    return np.r_[nodes, faces.vertex][ranges(starts, lengths)], lengths


def to_stream(mesh: MeshArrays, faces: ndarray) -> tuple[ndarray, ndarray]:
    """The stream of a mesh of polyhedra, and where each cell starts in it."""
    cell, sizes = faces
    counts = np.bincount(cell)
    starts = mesh.offsets + offsets_of(counts)
    stream = np.insert(mesh.vertex.astype(np.int64), offsets_of(sizes)[:-1], sizes)
    return np.insert(stream, starts[:-1], counts), starts + np.arange(len(starts))


def distinct_points(mesh: MeshArrays) -> MeshArrays:
    """The cells with each of their points once."""
    cell, vertex = numbered(mesh.vertex, np.diff(mesh.offsets))
    keys = np.unique(cell << 32 | vertex)
    return mesh._replace(vertex=keys & 0xFFFFFFFF, offsets=offsets_of(np.bincount(keys >> 32)))


def _check(good: ndarray, cells: ndarray, fault: str) -> None:
    if not good.all():
        raise MeshError(f"cell {cells[good.argmin()]}, a polyhedron, {fault}")
