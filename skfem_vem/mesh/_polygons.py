"""How a mesh of polygons is stored, and its way to and from flat arrays."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._indexing import frozen
from . import core
from ._base import Mesh
from ._convert import oriented_like
from .core import Pairs, Rings, Topology, to_complex, to_real
from .mending import check_areas, mend

if TYPE_CHECKING:
    from typing_extensions import Self

    from ..io import MeshArrays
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
        return self.topology.f2t

    @property
    def nelements(self) -> int:
        """The number of cells."""
        return len(self.areas)

    def facet_ends(self, facets: ndarray) -> ndarray:
        """`(2, n)`, the vertices of the facets, in the order that has `f2t[0]` on the left.

        So the boundary runs counter-clockwise round the mesh, and clockwise round its holes.
        """
        return self.topology.facet_ends(facets)

    def with_defaults(self) -> "Self":
        """A copy with the sides of the bounding box named left, bottom, right and top."""
        return self.with_boundaries(core.box_sides(self.p, self.topology))

    @classmethod
    def _from_flat(
        cls,
        p: ArrayLike,
        vertex: ArrayLike,
        offsets: ArrayLike,
        boundaries: Mapping[str, ArrayLike] | None = None,
        subdomains: Mapping[str, ArrayLike] | None = None,
    ) -> "Self":
        """Check and mend flat cells; boundaries are `(2, m)` vertex pairs."""
        rings = core.read_rings(p, vertex, offsets)
        cells = core.read_indices(subdomains, len(rings.sizes), "cell")
        rings, topology, pairs = mend(rings, core.read_pairs(boundaries, len(rings.z)))
        return cls._from_rings(rings, pairs, cells, topology=topology)

    @classmethod
    def _from_rings(
        cls,
        rings: Rings,
        pairs: Pairs,
        subdomains: Mapping[str, ndarray],
        oriented: Collection[str] = (),
        topology: Topology | None = None,
    ) -> "Self":
        """Wrap rings that are known to form a mesh."""
        topology = topology or Topology(rings.vertex, rings.offsets)
        mesh = object.__new__(cls)
        vars(mesh).update(
            p=frozen(to_real(rings.z)),
            areas=frozen(rings.areas),
            topology=topology,
            _boundaries=core.to_facets(topology, pairs, oriented),
            _subdomains={name: core.stored(cells) for name, cells in subdomains.items()},
        )
        return mesh

    def _parts(self) -> tuple[Rings, Pairs, dict[str, ndarray], list[str]]:
        """The arguments from which `_from_rings` makes this mesh."""
        pairs = core.to_pairs(self.topology, self._boundaries)
        return self._rings(), pairs, self.subdomains, core.oriented_names(self._boundaries)

    def _rings(self) -> Rings:
        return Rings(to_complex(self.p), self.topology.vertex, self.topology.offsets)

    @classmethod
    def _from_arrays(cls, arrays: "MeshArrays") -> "Self":
        """Check and mend what a format gave, keeping the sides of its inner curves."""
        mesh = cls._from_flat(*arrays)
        return mesh.with_boundaries(oriented_like(arrays, mesh.p, mesh.topology, mesh._boundaries))

    def _arrays(self) -> "MeshArrays":
        from ..io import MeshArrays

        topology, pairs = self.topology, core.to_pairs(self.topology, self._boundaries)
        return MeshArrays(self.p, topology.vertex, topology.offsets, pairs, self.subdomains)

    def __getstate__(self) -> tuple:
        # Plain arrays, so that a pickle names no private class.
        return *self._arrays(), core.oriented_names(self._boundaries)

    def __setstate__(self, state: tuple) -> None:
        p, vertex, offsets, *names = state
        vars(self).update(vars(self._from_rings(Rings(to_complex(p), vertex, offsets), *names)))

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

    def _moved(self, p: ndarray, mirrored: bool) -> "Self":
        rings, pairs, subdomains, oriented = self._parts()
        if mirrored:
            rings = rings.reversed(np.ones(self.nelements, dtype=bool))
            pairs = {name: ends[::-1] for name, ends in pairs.items()}
        rings = core.read_rings(p, rings.vertex, rings.offsets)
        check_areas(rings)
        return self._from_rings(rings, pairs, subdomains, oriented)
