"""Join the sides of a mesh of polygons, or cut it open."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._indexing import edge_keys
from .._types import Selection
from ..errors import MeshError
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
        rings, pairs, subdomains, oriented = self._parts()
        used, noise = np.zeros(self.nfacets, dtype=bool), periodic.noise_of(rings.z)
        for names in sides:
            if not (isinstance(names, tuple | list) and list(map(type, names)) == [str, str]):
                raise TypeError(f'Give pairs of names, as in ("left", "right"), not {names!r}.')
            for name in names:
                facets = np.asarray(self.normalize_facets(name))
                if (used[facets] | (self.f2t[1, facets] >= 0)).any():
                    raise MeshError(
                        f"{name!r} is inside the mesh, or periodic already. Pair each side once."
                    )
                used[facets], pairs[name] = True, self.facet_ends(facets)
        for number, names in enumerate(sides, self.seams.periods.shape[1]):
            rings, pairs, *paired, _ = periodic.matched(
                rings, pairs, names, noise, self._edge_between(*names)
            )
            for name, ends in zip(names, paired):
                if (bare := ~np.isin(edge_keys(pairs[name]), edge_keys(ends))).any():
                    pairs["solid"] = np.hstack(
                        [pairs.get("solid", ends[:, :0]), pairs[name][:, bare]]
                    )
                    pairs[name] = ends
            pairs |= zip(periodic.hidden_names(number), paired)
        return self._from_rings(rings, pairs, subdomains, oriented, box=self.box)

    def _edge_between(self, *names: str) -> complex | None:
        """That of the box, if the two sides lie on opposite faces of it."""
        # A third pair, as in a wall of bricks, has a period that is no edge.
        if (box := self.box) is None or self.seams.periods.any(axis=0).sum() >= self.dim():
            return None
        first, second = (
            self.p[:, self.facets[:, self._boundaries[name]].ravel()] for name in names
        )
        edge = periodic.edge_between(box, first, second)
        return None if edge is None else complex(*edge)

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
