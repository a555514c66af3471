"""The faces of solid cells, and the ways in which files list them."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges, successors
from ...errors import MeshError
from ._arrays import Contents, MeshArrays
from ._integers import join
from ._polyhedra import PolyhedraArrays


def _prism(n: int) -> list[list[int]]:
    sides = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return [*sides, list(range(n))[::-1], list(range(n, 2 * n))]


# By the number of corners, which are in Gmsh's order. The faces of a solid all turn the same way,
# and come in scikit-fem's order.
_FACES = {
    4: [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]],
    5: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    8: [[0, 4, 7, 3], [0, 3, 2, 1], [0, 1, 5, 4], [3, 7, 6, 2], [4, 5, 6, 7], [1, 2, 6, 5]],
} | {2 * n: _prism(n) for n in (3, 5, 6)}


def polyhedra(found: Contents) -> PolyhedraArrays:
    """What a source of solid cells gave, face by face."""
    mesh = found.mesh
    boundaries = {name: _loops(marked) for name, marked in mesh.boundaries.items()}
    return PolyhedraArrays(mesh.p, *faces_of(mesh, found.faces), boundaries, mesh.subdomains)


def flattened(mesh: PolyhedraArrays, box: ndarray | None) -> tuple[MeshArrays, ndarray]:
    """The `mesh` and the `faces` of the contents that `polyhedra` turns into these."""
    named = {name: numbered(v, np.diff(offsets)) for name, (v, offsets) in mesh.boundaries.items()}
    offsets = mesh.face_offsets[mesh.cell_offsets]
    faces = numbered(np.diff(mesh.face_offsets), np.diff(mesh.cell_offsets))
    return MeshArrays(mesh.p, mesh.vertex, offsets, named, mesh.subdomains, box), faces


def numbered(values: ndarray, sizes: ndarray) -> ndarray:
    """`(2, n)`, the number of the run that each value is in, and the value."""
    return np.array([np.repeat(np.arange(len(sizes)), sizes), values], np.int64)


def picked(
    vertex: ndarray, offsets: ndarray, faces: ndarray, turned: ndarray | bool = False
) -> ndarray:
    """Some of the faces as a boundary, with the `turned` ones the other way round."""
    sizes = offsets[faces + 1] - offsets[faces]
    face, step = numbered(ranges(np.zeros_like(sizes), sizes), sizes)
    step = np.where(np.broadcast_to(turned, faces.shape)[face], sizes[face] - 1 - step, step)
    return np.array([face, vertex[offsets[faces][face] + step]])


def faces_of(mesh: MeshArrays, listed: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """The corners of all faces, where each face starts, and where each cell's faces start.

    Args:
        listed: The `faces` of the contents. The other cells are known by their corners.
    """
    counts, (cell, size) = np.diff(mesh.offsets), listed
    cells, sizes = [cell], [size]
    corners = [ranges(mesh.offsets[np.unique(cell)], counts[np.unique(cell)])]
    counts[cell] = 0
    for count in np.unique(counts[counts > 0]).tolist():
        alike, table = np.flatnonzero(counts == count), _FACES[count]
        cells.append(np.repeat(alike, len(table)))
        sizes.append(np.tile([len(face) for face in table], len(alike)))
        corners.append(mesh.offsets[alike, None] + np.concatenate(table))
    cell, size = join(cells), join(sizes)
    order = np.argsort(cell, kind="stable")
    vertex = mesh.vertex[join(corners)[ranges(offsets_of(size)[order], size[order])]]
    return vertex, offsets_of(size[order]), offsets_of(np.bincount(cell, minlength=mesh.ncells))


def marked_faces(found: Contents, bits: ndarray) -> ndarray:
    """The boundary in which bit i of a cell marks its face i, seen from that cell."""
    mesh, cells = found.mesh, np.flatnonzero(bits)
    if np.isin(cells, found.faces[0]).any():
        raise MeshError("scikit-fem's marks of facets cannot stand on general polyhedra")
    vertex, offsets, starts = faces_of(mesh, found.faces)
    counts = np.diff(starts)[cells]
    cell, face = numbered(ranges(starts[cells], counts), counts)
    corner_face, corner = picked(vertex, offsets, face)
    with np.errstate(all="ignore"):  # the points are not yet known to be finite
        apex = mesh.vertex[mesh.offsets[cells[cell[corner_face]]]]
        x, loops = mesh.p.T[corner] - mesh.p.T[apex], offsets_of(np.diff(offsets)[face])
        cones = (np.cross(x, x[successors(loops)]) * x[loops[corner_face]]).sum(axis=1)
        inverted = np.bincount(cell[corner_face], cones, len(cells)) < 0
    marked = (bits[cells[cell]] >> (face - starts[cells[cell]])) & 1 == 1
    return picked(vertex, offsets, face[marked], inverted[cell[marked]])


def has_faces(found: Contents, boundaries: list[ndarray]) -> bool:
    """Whether all named loops have the corners of faces of cells."""
    npoints = found.mesh.npoints
    if any(((vertex < 0) | (vertex >= npoints)).any() for _, vertex in boundaries):
        return False
    vertex, offsets, _ = faces_of(found.mesh, found.faces)
    named = join(face_keys(*_loops(marked), npoints) for marked in boundaries)
    return bool(np.isin(named, face_keys(vertex, offsets, npoints)).all())


def face_keys(vertex: ndarray, offsets: ndarray, npoints: int) -> ndarray:
    """A 64-bit hash of the corners of each face, in whatever order they come."""
    tickets = np.random.default_rng(0).integers(1 << 63, size=npoints)
    return np.add.reduceat(tickets[vertex], offsets[:-1])


def _loops(marked: ndarray) -> tuple[ndarray, ndarray]:
    face, vertex = marked
    return vertex, np.r_[np.flatnonzero(np.diff(face, prepend=face[:1] - 1)), len(vertex)]
