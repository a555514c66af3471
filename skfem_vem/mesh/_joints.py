"""Join the sides of a mesh of polygons, or cut it open."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._indexing import edge_keys
from .._types import Selection
from . import periodic
from ._polygons import PolygonStore
from .core import Topology

if TYPE_CHECKING:
    from typing_extensions import Self


class PolygonJoints(PolygonStore):
    """The methods that change which cells meet, and leave each as it is."""

    def with_periodic(self, *sides: tuple[str, str]) -> "Self":
        """A copy on which every space is periodic from one side of each pair to the other.

        The sides must be translates of each other, but need not have the same vertices: each gets
        the other's as hanging nodes. They keep their names, and stop being boundary. The sides of
        an image are joined where pore faces pore, and the rest of them becomes `solid`.

        Examples:
            >>> from skfem_vem import MeshPoly
            >>> mesh = MeshPoly.init_voronoi(9).with_defaults()
            >>> len(mesh.with_periodic(("left", "right"), ("bottom", "top")).boundary_facets())
            0
        """
        edges = self._edges_between(sides)
        rings, pairs, subdomains, oriented = self._parts()
        noise = periodic.noise_of(rings.z)
        pairs |= {name: self.facet_ends(self._boundaries[name]) for pair in sides for name in pair}
        for number, (names, edge) in enumerate(zip(sides, edges), self.seams.periods.shape[1]):
            shift = None if edge is None else complex(*edge)
            rings, pairs, *paired, _ = periodic.matched(rings, pairs, names, noise, shift)
            for name, ends in zip(names, paired):
                if (bare := ~np.isin(edge_keys(pairs[name]), edge_keys(ends))).any():
                    pairs["solid"] = np.hstack(
                        [pairs.get("solid", ends[:, :0]), pairs[name][:, bare]]
                    )
                    pairs[name] = ends
            pairs |= zip(periodic.hidden_names(number), paired)
        return self._from_rings(rings, pairs, subdomains, oriented, box=self.box)

    def cut(self, facets: Selection) -> "tuple[Self, ndarray]":
        """A copy with a crack along the facets, and the same cells. Names cover both its faces.

        Returns:
            The mesh, and `(2, its facets)`: the facet that each lies on, and on which side of it.
        """
        facets, old = np.asarray(self.normalize_facets(facets)), self.topology
        rings, corner = periodic.cut(self._rings(), old, facets)
        new = Topology(rings.vertex, rings.offsets)
        corner = corner[new.facet_corners[0]]
        origin = np.array([old.facet[corner], old.facet_corners[0, old.facet[corner]] != corner])
        joined = ~np.isin(self.seams.facets, facets).any(axis=0)
        pairs = {}
        for name, named in (self._boundaries | self._seam_names(joined)).items():
            side = np.full(self.nfacets, -1)
            side[named] = getattr(named, "ori", 0)
            mine = np.flatnonzero(side[origin[0]] >= 0)
            turned = (side[origin[0, mine]] != origin[1, mine]) & (new.f2t[1, mine] >= 0)
            pairs[name] = np.where(turned, new.facet_ends(mine)[::-1], new.facet_ends(mine))
        return self._from_rings(rings, pairs, self.subdomains, topology=new, box=self.box), origin
