"""Name and select the vertices, facets and cells of a mesh of any dimension."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.generic_utils import OrientedBoundary

from .._types import Selection
from . import _select
from .core import OfPoints, check_name, stored

if TYPE_CHECKING:
    from typing_extensions import Self

Point = tuple[float, ...]


class NamedParts(ABC):
    """Vertices, facets and cells, with named sets of facets and of cells."""

    p: ndarray
    _boundaries: dict[str, ndarray]
    _subdomains: dict[str, ndarray]

    @property
    @abstractmethod
    def nelements(self) -> int:
        """The number of cells."""

    @property
    @abstractmethod
    def f2t(self) -> ndarray:
        """`(2, nfacets)`, the cells beside each facet; -1 in the second row on the boundary."""

    @abstractmethod
    def _facet_vertices(self, facets: ndarray) -> ndarray:
        """The vertices of the facets, in any order and shape."""

    @abstractmethod
    def _facet_normals(self, facets: ndarray) -> ndarray:
        """`(dim, n)`, normals of any length that point out of the cells `f2t[0]`."""

    @abstractmethod
    def _facet_centers(self) -> ndarray:
        """`(dim, nfacets)`."""

    @abstractmethod
    def _cell_centers(self) -> ndarray:
        """`(dim, nelements)`."""

    @property
    def nfacets(self) -> int:
        """The number of facets."""
        return self.f2t.shape[1]

    @property
    def nvertices(self) -> int:
        """The number of vertices."""
        return self.p.shape[1]

    @property
    def boundaries(self) -> dict[str, ndarray]:
        """The facets of each named boundary."""
        return dict(self._boundaries)

    @property
    def subdomains(self) -> dict[str, ndarray]:
        """The cells of each named subdomain."""
        return dict(self._subdomains)

    def with_boundaries(
        self, boundaries: Mapping[str, Selection], boundaries_only: bool = True
    ) -> "Self":
        """A copy with more named boundaries.

        Args:
            boundaries: For each name, a test of `(dim, n)` facet midpoints, or anything else
                that `normalize_facets` takes.
            boundaries_only: Whether tests pass over the interior facets.

        Examples:
            >>> from skfem_vem import MeshPoly
            >>> mesh = MeshPoly.init_nonconvex(3).with_boundaries({"inlet": lambda x: x[0] == 0})
            >>> len(mesh.boundaries["inlet"])
            3
        """
        named = self.boundaries
        for name, facets in boundaries.items():
            if callable(facets):
                facets = self.facets_satisfying(facets, boundaries_only)
            named[check_name(name)] = stored(self.normalize_facets(facets))
        return self._with(_boundaries=named)

    def with_subdomains(self, subdomains: Mapping[str, Selection]) -> "Self":
        """A copy with more named subdomains, each anything that `normalize_elements` takes."""
        named = self.subdomains
        for name, cells in subdomains.items():
            named[check_name(name)] = stored(self.normalize_elements(cells))
        return self._with(_subdomains=named)

    def boundary_facets(self) -> ndarray:
        """The indices of the facets that have one cell."""
        return np.flatnonzero(self.f2t[1] < 0)

    def boundary_nodes(self) -> ndarray:
        """The indices of the vertices on the boundary."""
        return np.unique(self._facet_vertices(self.boundary_facets()))

    def interior_nodes(self) -> ndarray:
        """The indices of the vertices off the boundary."""
        return np.delete(np.arange(self.nvertices), self.boundary_nodes())

    def nodes_satisfying(self, test: OfPoints, boundaries_only: bool = False) -> ndarray:
        """The indices of the vertices that pass `test`, a function of `(dim, n)` points."""
        nodes = _select.satisfying(test, self.p)
        return np.intersect1d(nodes, self.boundary_nodes()) if boundaries_only else nodes

    def facets_satisfying(
        self, test: OfPoints, boundaries_only: bool = False, normal: ArrayLike | None = None
    ) -> ndarray:
        """The indices of the facets whose midpoints pass `test`, oriented by any `normal`."""
        facets = _select.satisfying(test, self._facet_centers())
        if boundaries_only:
            facets = facets[self.f2t[1, facets] < 0]
        if normal is None:
            return facets
        direction = np.asarray(normal)
        along = sum(direction[axis] * n for axis, n in enumerate(self._facet_normals(facets)))
        return OrientedBoundary(facets, np.less(along, 0).astype(int))

    def elements_satisfying(self, test: OfPoints) -> ndarray:
        """The indices of the cells whose centroids pass `test`."""
        return _select.satisfying(test, self._cell_centers())

    def normalize_facets(self, facets: "Selection | None") -> ndarray:
        """Facet indices for a name, test, index, mask or several; `None` is the boundary."""
        if facets is None:
            return self.boundary_facets()
        return _select.normalize(
            facets, self.nfacets, "facet", self.facets_satisfying, self._boundaries, "Boundary"
        )

    def normalize_elements(self, elements: Selection) -> ndarray:
        """Cell indices for a name, test, index, mask or several; `True` is every cell."""
        if elements is True:
            return np.arange(self.nelements)
        return _select.normalize(
            elements,
            self.nelements,
            "cell",
            self.elements_satisfying,
            self._subdomains,
            "Subdomain",
        )

    def normalize_nodes(self, nodes: "Selection | Point | Collection[Point]") -> ndarray:
        """Vertex indices for a test, index, mask or several; a tuple is the point there."""
        if isinstance(nodes, tuple):
            return _select.vertex_at(self.p, nodes)
        if isinstance(nodes, list | set):
            nodes = [self.normalize_nodes(n) if isinstance(n, tuple) else n for n in nodes]
        return _select.normalize(nodes, self.nvertices, "vertex", self.nodes_satisfying)

    def _with(self, **changes: object) -> "Self":
        mesh = object.__new__(type(self))
        vars(mesh).update(vars(self), **changes)
        return mesh
