"""A mesh of polyhedra to and from files, dictionaries and the meshes of other libraries."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from .._indexing import offsets_of, successors
from ..errors import warn_of_mesh
from ._convert import straightened
from ._files import MeshFiles
from ._polyhedron_store import PolyhedronStore
from .periodic import read_box

if TYPE_CHECKING:
    from typing_extensions import Self

    from ..io import Contents, Geometry


class PolyhedronFiles(PolyhedronStore, MeshFiles):
    """The files of a mesh of polyhedra."""

    _dim = 3

    @classmethod
    def from_geometry(cls, geometry: "Geometry", merge: bool = True) -> "Self":
        """Mesh the volumes of a pygmsh geometry, with the names of its surfaces and volumes.

        The cells are Gmsh's: tetrahedra, unless the geometry asks for others.
        """
        from .. import io

        return cls._from_contents(io.mesh_geometry(geometry, False, dim=3), merge)[0]

    def to_dict(self) -> dict[str, Any]:
        """The mesh as lists: `p` has a row a point, and `t` the faces of each cell.

        A boundary is a list of faces too, each with its normal out of the cell that sees it.
        """
        mesh = self._arrays()
        faces = _split(mesh.vertex.tolist(), mesh.face_offsets)
        boundaries = {k: _split(v.tolist(), offsets) for k, (v, offsets) in mesh.boundaries.items()}
        return {
            "p": self.p.T.tolist(),
            "t": _split(faces, mesh.cell_offsets),
            "boundaries": boundaries or None,
            "subdomains": {name: cells.tolist() for name, cells in mesh.subdomains.items()} or None,
        } | ({} if (box := self.box) is None else {"box": box.tolist()})

    @classmethod
    def _from_contents(cls, found: "Contents", merge: bool) -> "tuple[Self, ndarray]":
        from .. import io

        given = io.polyhedra(found)
        mesh, index = cls._from_flat_mapped(*given, merge, found.pieces)
        notes = found.notes
        if found.extra.size:
            # The two faces at an edge run along it in opposite directions.
            ends = np.array([given.vertex, given.vertex[successors(given.face_offsets)]])
            once = ends[0] < ends[1]
            offsets = offsets_of(once)[given.face_offsets[given.cell_offsets]]
            notes = notes + straightened(given.p, ends[:, once], offsets, found.extra)
        for note in notes:
            warn_of_mesh(note)
        return mesh._with(_box=read_box(found.mesh.box, 3)), index


def _split(values: list, offsets: ndarray) -> list[list]:
    return [values[start:end] for start, end in pairwise(offsets.tolist())]
