"""Join the sides of a mesh of polyhedra, or cut it open."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._types import Selection
from . import polyhedra
from ._polyhedron_store import PolyhedronStore
from .periodic import hidden_names

if TYPE_CHECKING:
    from typing_extensions import Self


class PolyhedronJoints(PolyhedronStore):
    """The methods that change which cells meet, and leave each as it is."""

    def with_periodic(self, *sides: tuple[str, str]) -> "Self":
        """A copy on which every space is periodic from one side of each pair to the other.

        The sides must be translates of each other, but need not have the same faces: each is cut
        along the other's edges. They keep their names, and stop being boundary. The sides of an
        image are joined where pore faces pore, and the rest of them becomes `solid`.

        Examples:
            >>> from skfem_vem import MeshPolyhedral
            >>> mesh = MeshPolyhedral.init_voronoi(9).with_defaults()
            >>> sides = ("left", "right"), ("bottom", "top"), ("front", "back")
            >>> len(mesh.with_periodic(*sides).boundary_facets())
            0
        """
        solid = polyhedra.matched(self._solid(), sides, self._edges_between(sides))
        for number, names in enumerate(sides, self.seams.periods.shape[1]):
            solid.names |= zip(hidden_names(number), (solid.names[name] for name in names))
        return self._like(solid)

    def cut(self, facets: Selection) -> "tuple[Self, ndarray]":
        """A copy with a crack along the facets, and the same cells. Names cover both its faces.

        Returns:
            The mesh, and `(2, its facets)`: the facet that each lies on, and on which side of it.
        """
        facets = np.asarray(self.normalize_facets(facets))
        joined = ~np.isin(self.seams.facets, facets).any(axis=0)
        solid, origin = polyhedra.cut(self._solid(joined), facets)
        return self._from_solid(solid, self._subdomains, box=self.box), origin
