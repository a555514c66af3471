"""How a mesh of polyhedra is stored, and its way to and from flat arrays."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.generic_utils import OrientedBoundary

from .._indexing import frozen
from . import core, polyhedra
from ._base import Mesh
from .periodic import moved_box
from .polyhedra import Faces, Locator, NamedLoops, Solid, SolidSeams, SolidTopology

if TYPE_CHECKING:
    from typing_extensions import Self

    from ..io import PolyhedraArrays


class PolyhedronStore(Mesh):
    """Points, volumes and a topology, which answer what `Mesh` asks of its cells."""

    volumes: ndarray
    topology: SolidTopology
    seams: SolidSeams

    @property
    def measures(self) -> ndarray:
        """`(nelements,)`, the volumes."""
        return self.volumes

    @cached_property
    def cells(self) -> tuple[tuple[ndarray, ...], ...]:
        """The faces of each cell, as vertices that run counter-clockwise seen from outside."""
        shells = self._solid().shells()
        faces = tuple(np.split(frozen(shells.vertex), shells.offsets[1:-1]))
        offsets = self.topology.cell_face_offsets.tolist()
        return tuple(map(faces.__getitem__, map(slice, offsets, offsets[1:])))

    @property
    def edges(self) -> ndarray:
        """`(2, nedges)`, the ends of each edge, ascending."""
        return self.topology.edges

    @property
    def nedges(self) -> int:
        """The number of edges."""
        return self.edges.shape[1]

    @property
    def facets(self) -> ndarray:
        """`(corners, nfacets)`, the vertices round faces that all have equally many."""
        topology = self.topology
        return self._table(topology.face_vertex, topology.face_offsets, "facets", "face_vertex")

    @property
    def t(self) -> ndarray:
        """`(vertices, nelements)`, the ascending vertices of cells that all have equally many."""
        return self._table(self.topology.vertex, self.topology.offsets, "t", "vertex")

    @property
    def t2f(self) -> ndarray:
        """`(faces, nelements)`, the ascending facets of cells that all have equally many."""
        topology = self.topology
        return self._table(topology.cell_face, topology.cell_face_offsets, "t2f", "cell_face")

    @classmethod
    def _from_flat(
        cls,
        p: ArrayLike,
        vertex: ArrayLike,
        face_offsets: ArrayLike,
        cell_offsets: ArrayLike,
        boundaries: NamedLoops | None = None,
        subdomains: Mapping[str, ArrayLike] | None = None,
        merge: bool = True,
    ) -> "Self":
        """Check and mend the fields of `PolyhedraArrays`. Faces may be turned either way."""
        arrays = p, vertex, face_offsets, cell_offsets
        return cls._from_flat_mapped(*arrays, boundaries, subdomains, merge)[0]

    @classmethod
    def _from_flat_mapped(
        cls,
        p: ArrayLike,
        vertex: ArrayLike,
        face_offsets: ArrayLike,
        cell_offsets: ArrayLike,
        boundaries: NamedLoops | None = None,
        subdomains: Mapping[str, ArrayLike] | None = None,
        merge: bool = True,
        pieces: ndarray | None = None,
    ) -> "tuple[Self, ndarray]":
        """`_from_flat`, and the vertex that each point has become, or -1."""
        solid = polyhedra.read_solid(p, vertex, face_offsets, cell_offsets, boundaries)
        cells = core.read_indices(subdomains, solid.count, "cell")
        solid, renumbered = polyhedra.mend(solid, merge, pieces)
        return cls._from_solid(solid, cells), renumbered

    @classmethod
    def _from_solid(
        cls,
        solid: Solid,
        subdomains: Mapping[str, ndarray],
        oriented: Collection[str] = (),
        box: ndarray | None = None,
    ) -> "Self":
        """Wrap faces that are known to form a mesh. The `oriented` names keep outer sides too."""
        solid, *seams = polyhedra.glued(solid)
        polyhedra.check_volumes(solid)
        topology, boundaries = SolidTopology(solid), {}
        for name, sides in solid.names.items():
            facets = sides >> 1
            side = sides & 1 & ((solid.f2t[1, facets] >= 0) | (name in oriented))
            chosen = name in oriented or side.any()
            boundaries[name] = core.stored(OrientedBoundary(facets, side) if chosen else facets)
        mesh = object.__new__(cls)
        vars(mesh).update(
            p=frozen(np.ascontiguousarray(solid.faces.z.T)),
            volumes=frozen(solid.volumes),
            topology=topology,
            seams=SolidSeams(topology, solid.faces.z, *seams),
            _box=box,
            _boundaries=boundaries,
            _subdomains={name: core.stored(cells) for name, cells in subdomains.items()},
        )
        return mesh

    def _faces(self) -> Faces:
        topology = self.topology
        return Faces(np.ascontiguousarray(self.p.T), topology.face_vertex, topology.face_offsets)

    def _solid(self, seams: ndarray | np.bool_ | bool = True) -> Solid:
        """The faces with their names, and with the seams or some of their pairs."""
        named = (self._boundaries | self._seam_names(seams)).items()
        names = {name: 2 * np.asarray(each) + getattr(each, "ori", 0) for name, each in named}
        return Solid(self._faces(), self.topology.f2t, names)

    def _like(self, solid: Solid, subdomains: Mapping[str, ndarray] | None = None) -> "Self":
        """A mesh made from this one, by default with the same cells in each subdomain."""
        subdomains = self._subdomains if subdomains is None else subdomains
        return self._from_solid(solid, subdomains, core.oriented_names(self._boundaries), self.box)

    def _arrays(self) -> "PolyhedraArrays":
        from ..io import PolyhedraArrays

        solid, loops = self._solid(), {}
        for name, sides in solid.names.items():
            named = solid.faces.take(sides >> 1).reversed(sides & 1 > 0)
            loops[name] = named.vertex, named.offsets
        shells = solid.shells()
        arrays = self.p, shells.vertex, shells.offsets, solid.offsets
        return PolyhedraArrays(*arrays, loops, self.subdomains)

    def __getstate__(self) -> tuple:
        # Plain arrays, so that a pickle names no private class.
        solid, oriented = self._solid(), core.oriented_names(self._boundaries)
        loops = solid.faces.z, solid.faces.vertex, solid.faces.offsets
        return loops, solid.f2t, solid.names, self.subdomains, oriented, self.box

    def __setstate__(self, state: tuple) -> None:
        loops, f2t, names, *rest = state
        vars(self).update(vars(self._from_solid(Solid(Faces(*loops), f2t, names), *rest)))

    def _table(self, values: ndarray, offsets: ndarray, name: str, instead: str) -> ndarray:
        sizes = np.diff(offsets)
        if sizes.min() != sizes.max():
            raise AttributeError(
                f"This mesh has no {name!r}, whose columns would have {sizes.min()} to "
                f"{sizes.max()} entries. Use mesh.cells or mesh.topology.{instead}."
            )
        return values.reshape(len(sizes), -1).T

    def _facet_vertices(self, facets: ndarray) -> ndarray:
        return self.topology.face_vertex[self.topology.corners(facets)]

    def _facet_boxes(self, facets: ndarray) -> tuple[ndarray, ndarray]:
        faces = self._faces().take(facets)
        x = faces.z[faces.vertex]
        return -faces.greatest(-x).T, faces.greatest(x).T

    def _facet_normals(self, facets: ndarray) -> ndarray:
        return self._faces().take(np.asarray(facets)).vector_areas.T

    def _facet_centers(self) -> ndarray:
        return self._centers[0].copy()

    def _cell_centers(self) -> ndarray:
        return self._centers[1].copy()

    @cached_property
    def _centers(self) -> tuple[ndarray, ndarray]:
        solid = self._solid()
        return solid.faces.centroids.T, solid.centroids.T

    def _find_cells(self, x: ndarray) -> ndarray:
        return self._locator(np.ascontiguousarray(x.T))

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._solid())

    def _moved(self, p: ndarray, affine: bool) -> "Self":
        solid = self._solid()
        solid = solid.with_faces(solid.faces.moved(polyhedra.read_points(p)))
        if (solid.volumes < 0).all():
            solid = solid.with_faces(solid.faces.reversed(np.ones(self.nfacets, dtype=bool)))
        if not affine:
            solid = polyhedra.checked(solid, polyhedra.noise_of(solid.faces))
        box = None if (box := self.box) is None else moved_box(box, self.p, p)
        return self._like(solid)._with(_box=box)

    def _edges(self) -> ndarray:
        return self.edges

    def _taken(self, cells: ndarray) -> "tuple[Self, ndarray]":
        label = np.full(self.nelements, -1)
        label[cells] = np.arange(len(cells))
        whole = (label[self.f2t[0, self.seams.facets]] >= 0).all(axis=0)
        solid, index = self._solid(whole).with_cells(label).compacted()
        subdomains = {name: label[c][label[c] >= 0] for name, c in self._subdomains.items()}
        return self._from_solid(solid, subdomains, box=self.box), np.flatnonzero(index >= 0)

    def _united(self, other: "Self") -> "Self":
        subdomains = self.subdomains
        for name, cells in other._subdomains.items():
            subdomains[name] = np.append(subdomains.get(name, cells[:0]), cells + self.nelements)
        return self._from_solid(polyhedra.united(self._solid(), other._solid()), subdomains)
