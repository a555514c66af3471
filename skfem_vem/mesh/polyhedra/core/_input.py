"""Turn what a caller passes into checked faces and names."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .... import _limits
from ...._indexing import lookup, offsets_of
from ....errors import MeshError
from ...core import check_counts, checked_points, read_indices, real_array, vertex_indices
from ._faces import Faces, where
from ._solid import Solid

# The vertex indices of each face of each cell.
Polyhedra = Iterable[Sequence[Sequence[int] | ndarray] | ndarray]
# By name, the corners and offsets of faces.
NamedLoops = Mapping[str, tuple[ArrayLike, ArrayLike]]


def flatten(cells: Polyhedra) -> tuple[ndarray, ndarray, ndarray]:
    """The corners of all faces, where each face starts, and where each cell's faces start."""
    try:
        if isinstance(cells, np.ndarray) and cells.ndim == 3:
            n, each, size = cells.shape
            check_counts(cells=n)
            return cells.ravel(), size * np.arange(n * each + 1), each * np.arange(n + 1)
        listed = list(cells)
        check_counts(cells=len(listed))
        faces = list(chain.from_iterable(listed))
        counts, sizes = (np.fromiter(map(len, each), np.int64) for each in (listed, faces))
        vertex = np.array(list(chain.from_iterable(faces)))
        if vertex.ndim != 1:
            raise TypeError("a face is nested")
    except MeshError:
        raise
    except (TypeError, ValueError) as error:
        raise MeshError(
            "Each cell must be a sequence of faces, and each face a sequence of vertex indices, as "
            f"in [[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]] ({error})."
        ) from None
    return vertex, offsets_of(sizes), offsets_of(counts)


def read_points(p: ArrayLike) -> ndarray:
    """`(n, 3)`, a checked copy of the points `(3, n)`."""
    if isinstance(p, np.ndarray) and p.ndim == 2:
        check_counts(points=max(p.shape))
    p = real_array(p, "The points")
    if p.ndim != 2 or len(p) != 3:
        hint = " Pass the transpose, p.T." if p.ndim == 2 and p.shape[1] == 3 else ""
        raise MeshError(f"The points must have shape (3, n), not {p.shape}.{hint}")
    return np.array(checked_points(p).T, dtype=float, order="C")


def read_solid(
    p: ArrayLike,
    vertex: ArrayLike,
    face_offsets: ArrayLike,
    cell_offsets: ArrayLike,
    boundaries: NamedLoops | None,
) -> Solid:
    """Check shapes, indices and coordinates. Each listed face has one cell, on either side."""
    z, vertex = read_points(p), np.asarray(vertex)
    check_counts(cells=np.size(cell_offsets) - 1)
    face_offsets = _offsets(face_offsets, len(vertex) if vertex.ndim == 1 else -1, "face")
    cell_offsets = _offsets(cell_offsets, len(face_offsets) - 1, "cell")
    counts = np.diff(cell_offsets)
    if not len(counts):
        raise MeshError("The mesh has no cells. Give at least one polyhedron.")
    cell = np.repeat(np.arange(len(counts)), counts)
    check_sizes(counts, np.diff(face_offsets), cell)
    faces = Faces(z, vertex_indices(vertex, face_offsets[cell_offsets], len(z)), face_offsets)
    return Solid(faces, np.array([cell, np.full_like(cell, -1)]), _sides(faces, boundaries or {}))


def check_sizes(counts: ndarray, sizes: ndarray, cell: ndarray) -> None:
    """Refuse too few or too many faces of a cell, or vertices of a face of some `cell`."""
    most = _limits.MAX_CELL_FACES
    if (bad := (counts < 4) | (counts > most)).any():
        raise MeshError(
            f"Cell {bad.argmax()} has {counts[bad.argmax()]:,} faces, and a polyhedron needs 4 to "
            f"{most:,}. List all its faces, or split a large cell into smaller ones."
        )
    most = _limits.MAX_CELL_VERTICES
    if (bad := (sizes < 3) | (sizes > most)).any():
        raise MeshError(
            f"Cell {cell[bad.argmax()]} has a face of {sizes[bad.argmax()]:,} vertices, and a face "
            f"needs 3 to {most:,}. Remove an empty face, or split a large one."
        )


def _offsets(values: ArrayLike, total: int, what: str) -> ndarray:
    offsets = np.asarray(values)
    if offsets.ndim == 1 and offsets.size and offsets.dtype.kind in "iu":
        offsets = offsets.astype(np.int64)
        if offsets[0] == 0 and offsets[-1] == total and (offsets[1:] >= offsets[:-1]).all():
            return offsets
    raise MeshError(f"The {what} offsets must be integers that ascend from 0 to {total}.")


def _sides(faces: Faces, boundaries: NamedLoops) -> dict[str, ndarray]:
    """The side of a face that each named loop is: by its vertices, or else by their places."""
    given = read_indices(
        {name: each[0] for name, each in boundaries.items()}, len(faces.z), "point"
    )
    sizes = []
    for name, vertex in given.items():
        sizes.append(np.diff(_offsets(boundaries[name][1], vertex.size, f"boundary {name!r}")))
        if (sizes[-1] < 3).any():
            raise MeshError(f"Boundary {name!r} has a face of under 3 vertices. Remove it.")
    counts = [len(each) for each in sizes]
    if not sum(counts):
        return {name: np.empty(0, dtype=np.int64) for name in given}
    vertex = np.concatenate([each.ravel() for each in given.values()])
    loops = Faces(faces.z, vertex, offsets_of(np.concatenate(sizes)))

    def among(index: ndarray) -> ndarray:
        have, want = (Faces(x.z, index[x.vertex], x.offsets).keys for x in (faces, loops))
        found = lookup(np.append(have, -have), want)
        return np.where(found < 0, -1, 2 * (found % len(have)) + found // len(have))

    sides = among(np.arange(len(faces.z)))
    if (sides < 0).any():
        place = np.unique(faces.z, axis=0, return_inverse=True)[1].ravel()
        sides = np.where(sides < 0, among(place), sides)
    if (sides < 0).any():
        name = list(given)[np.searchsorted(np.cumsum(counts), sides.argmin(), "right")]
        raise MeshError(
            f"Boundary {name!r} has a face at {where(loops.means[sides.argmin()])} that no cell "
            "has. Give the vertices of a cell's face, in order round it."
        )
    return dict(zip(given, np.split(sides, np.cumsum(counts)[:-1])))
