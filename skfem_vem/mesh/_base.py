"""What meshes of any dimension share: names, selections, transforms and point location."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.generic_utils import OrientedBoundary

from . import _select, _transform
from ._select import Selection
from .core import OfPoints, check_name, stored

if TYPE_CHECKING:
    from typing_extensions import Self

Point = tuple[float, ...]


class Mesh(ABC):
    """An immutable mesh. A subclass holds the cells, and answers the abstract methods."""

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

    @abstractmethod
    def _find_cells(self, x: ndarray) -> ndarray:
        """`locate`, for points of the right shape."""

    @abstractmethod
    def _moved(self, p: ndarray, mirrored: bool) -> "Self":
        """The same cells and names on the points `p`, which may be a mirror image."""

    def _with(self, **changes: object) -> "Self":
        mesh = object.__new__(type(self))
        vars(mesh).update(vars(self), **changes)
        return mesh

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"Cannot set {name!r}: a {type(self).__name__} is immutable. Make a new mesh."
        )

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"Cannot delete {name!r}: a {type(self).__name__} is immutable.")

    def __repr__(self) -> str:
        text = f"<{type(self).__name__}: {self.nelements} cells, {self.nvertices} vertices"
        for kind, names in (("boundaries", self._boundaries), ("subdomains", self._subdomains)):
            text += f", {kind} {list(names)}" if names else ""
        return text + ">"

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

    @property
    def refdom(self) -> NoReturn:
        """The cells have no reference cell; scikit-fem's bases ask for it first."""
        raise TypeError(
            f"skfem.Basis and skfem.FacetBasis cannot take a {type(self).__name__}, which has no "
            "reference cell. Use skfem_vem.VemBasis or skfem_vem.VemFacetBasis."
        )

    brefdom = refdom

    def dim(self) -> int:
        """The dimension of the space."""
        return len(self.p)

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
        along = sum(a * b for a, b in zip(np.asarray(normal), self._facet_normals(facets)))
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

    def scaled(self, factors: ArrayLike) -> "Self":
        """A copy scaled by one factor, or by one for each axis; a negative factor mirrors."""
        factors = _transform.scale_factors(factors, self.dim())
        return self._moved(self.p * factors, mirrored=bool((factors < 0).sum() % 2))

    def translated(self, diffs: ArrayLike) -> "Self":
        """A copy moved by the vector `diffs`."""
        return self._moved(self.p + _transform.vector(diffs, self.dim(), "diffs"), mirrored=False)

    def element_finder(self, mapping: object = None) -> Callable[..., ndarray]:
        """A function from coordinates `x` and `y` to the cells that hold those points.

        It raises `ValueError` for a point outside the mesh. `mapping` is not used.

        Examples:
            >>> from skfem_vem import MeshPoly
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1]).element_finder()([0.5, 2.0], 0.5).tolist()
            [0, 1]
        """

        def finder(x: ArrayLike, y: ArrayLike, *z: ArrayLike) -> ndarray:
            points = np.array(np.broadcast_arrays(np.atleast_1d(x), y, *z), dtype=float)
            flat = points.reshape(len(points), -1)
            cells = self.locate(flat)
            if (cells < 0).any():
                raise ValueError(
                    f"Point {tuple(flat[:, cells.argmin()].tolist())} is outside of the mesh "
                    f"({(cells < 0).sum()} of {len(cells)} points are)."
                )
            return cells.reshape(points.shape[1:])

        return finder

    def locate(self, x: ArrayLike) -> ndarray:
        """`(n,)`, the cell of each of the `(dim, n)` points, or -1 outside the mesh.

        A point on a facet gets one of the cells beside it.

        Examples:
            >>> from skfem_vem import MeshPoly
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1]).locate([[1.5, 3], [0.5, 0.5]]).tolist()
            [1, -1]
        """
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or len(x) != self.dim():
            raise ValueError(f"The points must have shape ({self.dim()}, n), not {x.shape}.")
        return self._find_cells(x)
