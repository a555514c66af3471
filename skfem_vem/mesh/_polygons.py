"""How a mesh of polygons is stored, and its way to and from flat arrays."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._indexing import frozen
from ..errors import warn_of_mesh
from . import _pieces, core, periodic
from ._base import Mesh
from ._convert import mended
from .core import Pairs, Rings, Topology, to_complex, to_real
from .mending import Mended, check_areas, check_mesh, mend

if TYPE_CHECKING:
    from typing_extensions import Self

    from ..io import Contents, MeshArrays
    from ._locate import Locator


class PolygonStore(Mesh):
    """Points, areas and a topology, which answer what `Mesh` asks of its cells."""

    areas: ndarray
    topology: Topology

    @cached_property
    def cells(self) -> tuple[ndarray, ...]:
        """The vertices of each cell, counter-clockwise."""
        vertex, offsets = self.topology.vertex, self.topology.offsets.tolist()
        return tuple(map(vertex.__getitem__, map(slice, offsets, offsets[1:])))

    @property
    def facets(self) -> ndarray:
        """`(2, nfacets)`, the ends of each edge, numbered as in scikit-fem."""
        return self.topology.facets

    @property
    def f2t(self) -> ndarray:
        """`(2, nfacets)`, the cells beside each facet; -1 in the second row on the boundary."""
        return self.seams.f2t

    @property
    def nelements(self) -> int:
        """The number of cells."""
        return len(self.areas)

    @property
    def t(self) -> ndarray:
        """`(corners, nelements)`, the vertices of cells that all have equally many."""
        return self._by_cell(self.topology.vertex, "t", "cells")

    @property
    def t2f(self) -> ndarray:
        """`(corners, nelements)`, the facet from each vertex in `t` to the next."""
        return self._by_cell(self.topology.facet, "t2f", "topology.facet")

    def param(self) -> float:
        """The length of the longest edge."""
        return float(np.hypot(*np.diff(self.p[:, self.facets], axis=1)).max())

    def facet_ends(self, facets: ndarray) -> ndarray:
        """`(2, n)`, the vertices of the facets, in the order that has `f2t[0]` on the left.

        So the boundary runs counter-clockwise round the mesh, and clockwise round its holes.
        """
        return self.topology.facet_ends(facets)

    def with_defaults(self) -> "Self":
        """A copy with the sides of the bounding box named left, bottom, right and top."""
        # Where an image has a solid margin, the walls of its pores are no sides.
        walls = self._boundaries.get("solid", ()) if self._box is not None else ()
        sides = core.box_sides(self.p, self.topology)
        return self.with_boundaries({name: np.setdiff1d(f, walls) for name, f in sides.items()})

    @classmethod
    def _from_flat(
        cls,
        p: ArrayLike,
        vertex: ArrayLike,
        offsets: ArrayLike,
        boundaries: Mapping[str, ArrayLike] | None = None,
        subdomains: Mapping[str, ArrayLike] | None = None,
        merge: bool = True,
    ) -> "Self":
        """Check and mend flat cells; boundaries are `(2, m)` vertex pairs."""
        rings = core.read_rings(p, vertex, offsets)
        pairs = core.read_pairs(boundaries, len(rings.z))
        return cls._from_mended(mend(rings, pairs, merge), subdomains)

    @classmethod
    def _from_contents(cls, found: "Contents", merge: bool) -> "tuple[Self, ndarray]":
        """Check and mend what a source gave. Also return the vertex that each point has become."""
        result = mended(found, merge)
        mesh = cls._from_mended(result, found.mesh.subdomains)
        return mesh._with(_box=periodic.read_box(found.mesh.box, 2)), result.renumbered

    @classmethod
    def _from_mended(cls, result: Mended, subdomains: Mapping[str, ArrayLike] | None) -> "Self":
        cells = core.read_indices(subdomains, len(result.rings.sizes), "cell")
        for note in result.notes:
            warn_of_mesh(note)
        return cls._from_rings(result.rings, result.pairs, cells, topology=result.topology)

    @classmethod
    def _from_rings(
        cls,
        rings: Rings,
        pairs: Pairs,
        subdomains: Mapping[str, ndarray],
        oriented: Collection[str] = (),
        topology: Topology | None = None,
        box: ndarray | None = None,
    ) -> "Self":
        """Wrap rings that are known to form a mesh."""
        rings, pairs, topology, seams = periodic.glued(rings, pairs, topology)
        mesh = object.__new__(cls)
        vars(mesh).update(
            p=frozen(to_real(rings.z)),
            areas=frozen(rings.areas),
            topology=topology,
            seams=seams,
            _box=box,
            _boundaries=core.to_facets(topology, pairs, oriented),
            _subdomains={name: core.stored(cells) for name, cells in subdomains.items()},
        )
        return mesh

    def _parts(self) -> tuple[Rings, Pairs, dict[str, ndarray], list[str]]:
        """The arguments from which `_from_rings` makes this mesh."""
        pairs = core.to_pairs(self.topology, self._boundaries | self._seam_names())
        return self._rings(), pairs, self.subdomains, core.oriented_names(self._boundaries)

    def _seam_names(self, kept: ndarray | np.bool_ | bool = True) -> dict[str, ndarray]:
        """The seams, or some of their pairs, as boundaries that `_from_rings` will join again."""
        seams = self.seams
        return {
            name: facets
            for i in range(seams.periods.shape[1])
            for name, facets in zip(
                periodic.hidden_names(i), seams.facets[:, (seams.period == i) & kept]
            )
        }

    def _rings(self) -> Rings:
        return Rings(to_complex(self.p), self.topology.vertex, self.topology.offsets)

    def _arrays(self) -> "MeshArrays":
        from ..io import MeshArrays

        topology, pairs = self.topology, self._parts()[1]
        return MeshArrays(
            self.p, topology.vertex, topology.offsets, pairs, self.subdomains, self.box
        )

    def __getstate__(self) -> tuple:
        # Plain arrays, so that a pickle names no private class.
        return *self._arrays()[:5], core.oriented_names(self._boundaries), self.f2t[0], self.box

    def __setstate__(self, state: tuple) -> None:
        p, vertex, offsets, pairs, subdomains, oriented, *later = state
        first, box = (*later, None, None)[:2]
        rings, topology = Rings(to_complex(p), vertex, offsets), Topology(vertex, offsets, first)
        mesh = self._from_rings(rings, pairs, subdomains, oriented, topology, box)
        vars(self).update(vars(mesh))

    def _by_cell(self, values: ndarray, name: str, instead: str) -> ndarray:
        sizes = self.topology.sizes
        if sizes.min() != sizes.max():
            raise AttributeError(
                f"This mesh has no {name!r}, since its cells have {sizes.min()} to {sizes.max()} "
                f"vertices. Use mesh.{instead}."
            )
        return values.reshape(len(sizes), -1).T

    def _facet_vertices(self, facets: ndarray) -> ndarray:
        return self.facets[:, facets]

    def _facet_normals(self, facets: ndarray) -> ndarray:
        return core.facet_normals(self.p, self.topology, facets)

    def _facet_centers(self) -> ndarray:
        return self.p[:, self.facets].mean(axis=1)

    def _cell_centers(self) -> ndarray:
        return to_real(self._rings().centroids)

    def _find_cells(self, x: ndarray) -> ndarray:
        return self._locator(x)

    @cached_property
    def _locator(self) -> "Locator":
        from ._locate import Locator

        return Locator(self._rings())

    def _moved(self, p: ndarray, affine: bool) -> "Self":
        _, pairs, subdomains, oriented = self._parts()
        rings = core.read_rings(p, self.topology.vertex, self.topology.offsets)
        if (rings.areas < 0).all():
            rings = rings.reversed(np.ones(self.nelements, dtype=bool))
            pairs = {name: ends[::-1] for name, ends in pairs.items()}
        topology = Topology(rings.vertex, rings.offsets, self.f2t[0])
        if affine:
            check_areas(rings)
        else:
            check_mesh(rings, topology)
        box = None if (box := self.box) is None else periodic.moved_box(box, self.p, p)
        return self._from_rings(rings, pairs, subdomains, oriented, topology, box)

    def _edges(self) -> ndarray:
        return self.facets

    def _taken(self, cells: ndarray) -> "tuple[Self, ndarray]":
        whole = np.isin(self.f2t[0, self.seams.facets], cells).all(axis=0)
        pairs = core.to_pairs(self.topology, self._boundaries | self._seam_names(whole))
        parts, topology, vertices = _pieces.taken((self._rings(), pairs, self.subdomains), cells)
        return self._from_rings(*parts, topology=topology, box=self.box), vertices

    def _united(self, other: "Self") -> "Self":
        return self._from_rings(*_pieces.united(self._parts()[:3], other._parts()[:3]))
