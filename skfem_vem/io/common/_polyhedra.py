"""The arrays in which formats hand over and take polyhedra."""

from collections.abc import Mapping
from typing import NamedTuple

from numpy import ndarray


class PolyhedraArrays(NamedTuple):
    """Polyhedra with their names. A face is listed once for each of its cells.

    Attributes:
        p: `(3, points)`.
        vertex: The corners of all listed faces, end to end.
        face_offsets: `(listed faces + 1,)`, where each face starts in `vertex`.
        cell_offsets: `(cells + 1,)`, where each cell's faces start.
        boundaries: By name, the corners and offsets of faces, whose normals leave the chosen side.
        subdomains: Cell indices by name.
    """

    p: ndarray
    vertex: ndarray
    face_offsets: ndarray
    cell_offsets: ndarray
    boundaries: Mapping[str, tuple[ndarray, ndarray]]
    subdomains: Mapping[str, ndarray]
