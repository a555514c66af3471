"""The polygonal mesh."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._indexing import frozen
from ..drawing import draw_facets
from . import _dual, _names, _refine, _select, _structured, _transform
from ._input import flatten, read_rings
from ._mend import mend
from ._rings import Rings, to_complex, to_real
from ._select import Test
from ._topology import Topology

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._locate import Locator


class MeshPoly:
    """An immutable mesh of polygons in the plane.

    Cells keep their order and are turned counter-clockwise. Repeated points are merged,
    unused points dropped, and hanging nodes added to the cells whose edges they lie on.

    Args:
        p: `(2, n)` points, or `(3, n)` with a constant z.
        cells: A sequence of sequences of vertex indices, or a 2D array with a row a cell.

    Attributes:
        p: `(2, nvertices)`, the points.
        areas: `(nelements,)`, the area of each cell.
        topology: The connectivity as flat arrays, for work on all cells at once.

    Raises:
        MeshError: If the cells are not simple polygons that fit together without overlap.

    Examples:
        >>> mesh = MeshPoly([[0, 1, 1, 0, 2], [0, 0, 1, 1, 0]], [[0, 1, 2, 3], [1, 4, 2]])
        >>> mesh.areas.tolist()
        [1.0, 0.5]
    """

    p: ndarray
    areas: ndarray
    topology: Topology
    _boundaries: dict[str, ndarray]
    _subdomains: dict[str, ndarray]

    def __init__(self, p: Any, cells: Any) -> None:
        vars(self).update(vars(self._from_flat(p, *flatten(cells))))

    @classmethod
    def _from_flat(
        cls,
        p: Any,
        vertex: Any,
        offsets: Any,
        boundaries: Mapping[str, Any] | None = None,
        subdomains: Mapping[str, Any] | None = None,
    ) -> "MeshPoly":
        """Check and mend flat cells; boundaries are `(2, m)` vertex pairs."""
        rings = read_rings(p, vertex, offsets)
        cells = _names.read_indices(subdomains, len(rings.sizes), "cell")
        rings, topology, pairs = mend(rings, _names.read_pairs(boundaries, len(rings.z)))
        return cls._from_rings(rings, pairs, cells, topology=topology)

    @classmethod
    def _from_rings(
        cls,
        rings: Rings,
        pairs: _names.Pairs,
        subdomains: Mapping[str, ndarray],
        oriented: Collection[str] = (),
        topology: Topology | None = None,
    ) -> "MeshPoly":
        """Wrap rings that are known to form a mesh."""
        topology = topology or Topology(rings.vertex, rings.offsets)
        mesh = object.__new__(cls)
        vars(mesh).update(
            p=frozen(to_real(rings.z)),
            areas=frozen(rings.areas),
            topology=topology,
            _boundaries=_names.to_facets(topology, pairs, oriented),
            _subdomains={name: _names.stored(cells) for name, cells in subdomains.items()},
        )
        return mesh

    def _parts(self) -> tuple[Rings, _names.Pairs, dict[str, ndarray], list[str]]:
        """The arguments from which `_from_rings` makes this mesh."""
        pairs = _names.to_pairs(self.topology, self._boundaries)
        return self._rings(), pairs, self.subdomains, _names.oriented_names(self._boundaries)

    def _rings(self) -> Rings:
        return Rings(to_complex(self.p), self.topology.vertex, self.topology.offsets)

    def _with(self, **changes: Any) -> "MeshPoly":
        mesh = object.__new__(type(self))
        vars(mesh).update(vars(self), **changes)
        return mesh

    def __reduce__(self) -> tuple:
        return self._from_rings, self._parts()

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"Cannot set {name!r}: a MeshPoly is immutable. Make a new mesh.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"Cannot delete {name!r}: a MeshPoly is immutable.")

    def __repr__(self) -> str:
        text = f"<MeshPoly: {self.nelements} cells, {self.nvertices} vertices"
        for kind, names in (("boundaries", self._boundaries), ("subdomains", self._subdomains)):
            text += f", {kind} {list(names)}" if names else ""
        return text + ">"

    @classmethod
    def init_tensor(cls, x: Any, y: Any) -> "MeshPoly":
        """Rectangles between the grid lines `x` and `y`, both 1D arrays.

        Examples:
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1])
            <MeshPoly: 2 cells, 6 vertices>
        """
        return cls(*_structured.tensor(x, y))

    @classmethod
    def init_nonconvex(cls, n: int) -> "MeshPoly":
        """The unit square in `n` by `n` cells, all non-convex but for the first column.

        The midpoint of each inner vertical edge is moved a quarter cell to the right.
        """
        return cls._from_flat(*_structured.nonconvex(n))

    @classmethod
    def init_voronoi(
        cls, n: int, domain: Any = None, seed: int = 0, size: Test | None = None
    ) -> "MeshPoly":
        """A centroidal Voronoi mesh of exactly `n` cells, which keeps the domain's vertices.

        No cell lies on both sides of a slit or a thin wall.

        Args:
            n: The number of cells.
            domain: A shapely polygon or multipolygon, or the vertices of a polygon as a list
                of pairs or a `(2, m)` array. The default is the unit square.
            seed: The same seed gives the same mesh.
            size: Maps `(2, m)` points to `(m,)` positive cell diameters, up to a factor.

        Examples:
            >>> mesh = MeshPoly.init_voronoi(20, [(0, 0), (2, 0), (0, 1)])
            >>> mesh.nelements, round(float(mesh.areas.sum()), 12)
            (20, 1.0)
        """
        from ._cvt import voronoi

        rings, topology = voronoi(n, domain, seed, size)
        return cls._from_rings(rings, {}, {}, topology=topology)

    @classmethod
    def from_mesh(cls, m: Any) -> "MeshPoly":
        """Convert a scikit-fem or meshio mesh, with its names."""
        from ..io._convert import from_mesh

        return from_mesh(m)

    @classmethod
    def from_geometry(cls, geometry: Any, cells: str = "triangles") -> "MeshPoly":
        """Mesh a pygmsh geometry with "triangles", "quadrilaterals" or "polygons"."""
        from ..io._gmsh import from_geometry

        return from_geometry(geometry, cells)

    @classmethod
    def load(cls, path: str | PathLike) -> "MeshPoly":
        """Read a mesh file, with its names."""
        from ..io._load import load

        return load(path)

    def save(
        self,
        path: str | PathLike,
        point_data: Mapping[str, Any] | None = None,
        cell_data: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the mesh, its names, and named values on its vertices and cells."""
        from ..io._save import save

        save(self, path, point_data, cell_data)

    def draw(self, **kwargs: Any) -> "Axes":
        """Draw the cells as `skfem_vem.visuals.draw` does, and return the axes."""
        return draw_facets(self.p, self.facets, self.boundary_facets(), self._boundaries, **kwargs)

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

    @property
    def nvertices(self) -> int:
        """The number of vertices."""
        return self.p.shape[1]

    @property
    def nfacets(self) -> int:
        """The number of edges."""
        return self.facets.shape[1]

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
        """Polygons have no reference cell; scikit-fem's bases ask for it first."""
        raise TypeError(
            "skfem.Basis and skfem.FacetBasis cannot take a MeshPoly, which has no reference "
            "cell. Use skfem_vem.VemBasis or skfem_vem.VemFacetBasis."
        )

    brefdom = refdom

    def dim(self) -> int:
        """The dimension, 2."""
        return 2

    def with_defaults(self) -> "MeshPoly":
        """A copy with the sides of the bounding box named left, bottom, right and top."""
        return self.with_boundaries(_names.box_sides(self.p, self.topology))

    def with_boundaries(
        self, boundaries: Mapping[str, Any], boundaries_only: bool = True
    ) -> "MeshPoly":
        """A copy with more named boundaries.

        Args:
            boundaries: For each name, a test of `(2, n)` facet midpoints, or anything else
                that `normalize_facets` takes.
            boundaries_only: Whether tests pass over the interior facets.

        Examples:
            >>> mesh = MeshPoly.init_nonconvex(3).with_boundaries({"inlet": lambda x: x[0] == 0})
            >>> len(mesh.boundaries["inlet"])
            3
        """
        named = self.boundaries
        for name, facets in boundaries.items():
            if callable(facets):
                facets = self.facets_satisfying(facets, boundaries_only)
            named[_names.check_name(name)] = _names.stored(self.normalize_facets(facets))
        return self._with(_boundaries=named)

    def with_subdomains(self, subdomains: Mapping[str, Any]) -> "MeshPoly":
        """A copy with more named subdomains, each anything that `normalize_elements` takes."""
        named = self.subdomains
        for name, cells in subdomains.items():
            named[_names.check_name(name)] = _names.stored(self.normalize_elements(cells))
        return self._with(_subdomains=named)

    def facet_ends(self, facets: ndarray) -> ndarray:
        """`(2, n)`, the vertices of the facets, in the order that has `f2t[0]` on the left.

        So the boundary runs counter-clockwise round the mesh, and clockwise round its holes.
        """
        return self.topology.facet_ends(facets)

    def boundary_facets(self) -> ndarray:
        """The indices of the facets that have one cell."""
        return np.flatnonzero(self.f2t[1] < 0)

    def boundary_nodes(self) -> ndarray:
        """The indices of the vertices on the boundary."""
        return np.unique(self.facets[:, self.boundary_facets()])

    def interior_nodes(self) -> ndarray:
        """The indices of the vertices off the boundary."""
        return np.delete(np.arange(self.nvertices), self.boundary_nodes())

    def nodes_satisfying(self, test: Test, boundaries_only: bool = False) -> ndarray:
        """The indices of the vertices that pass `test`, a function of `(2, n)` points."""
        nodes = _select.satisfying(test, self.p)
        return np.intersect1d(nodes, self.boundary_nodes()) if boundaries_only else nodes

    def facets_satisfying(
        self, test: Test, boundaries_only: bool = False, normal: Any = None
    ) -> ndarray:
        """The indices of the facets whose midpoints pass `test`, oriented by any `normal`."""
        facets = _select.satisfying(test, self.p[:, self.facets].mean(axis=1))
        if boundaries_only:
            facets = facets[self.f2t[1, facets] < 0]
        return facets if normal is None else _select.facing(self.p, self.topology, facets, normal)

    def elements_satisfying(self, test: Test) -> ndarray:
        """The indices of the cells whose centroids pass `test`."""
        return _select.satisfying(test, to_real(self._rings().centroids))

    def normalize_facets(self, facets: Any) -> ndarray:
        """Facet indices for a name, test, index, mask or several; `None` is the boundary."""
        if facets is None:
            return self.boundary_facets()
        return _select.normalize(
            facets, self.nfacets, "facet", self.facets_satisfying, self._boundaries, "Boundary"
        )

    def normalize_elements(self, elements: Any) -> ndarray:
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

    def normalize_nodes(self, nodes: Any) -> ndarray:
        """Vertex indices for a test, index, mask or several; a tuple is the point `(x, y)`."""
        if isinstance(nodes, tuple):
            return _select.vertex_at(self.p, nodes)
        if isinstance(nodes, list | set):
            nodes = [self.normalize_nodes(n) if isinstance(n, tuple) else n for n in nodes]
        return _select.normalize(nodes, self.nvertices, "vertex", self.nodes_satisfying)

    def scaled(self, factors: Any) -> "MeshPoly":
        """A copy scaled by one factor, or by one for each axis; a negative factor mirrors."""
        rings, pairs, subdomains, oriented = self._parts()
        return self._from_rings(*_transform.scaled(rings, pairs, factors), subdomains, oriented)

    def translated(self, diffs: Any) -> "MeshPoly":
        """A copy moved by the vector `diffs`."""
        rings, pairs, subdomains, oriented = self._parts()
        return self._from_rings(_transform.translated(rings, diffs), pairs, subdomains, oriented)

    def refined(self, times_or_ix: Any = 1) -> "MeshPoly":
        """A finer mesh with the same names, in which hanging nodes are plain vertices.

        A triangle becomes four triangles, and another cell a quadrilateral at each corner.
        A cell that this does not suit is cut into triangles first. Children take their
        parent's place in the order of cells, and old vertices keep their numbers.

        Args:
            times_or_ix: The number of uniform refinements, or the cells to split once, as
                indices, a mask or anything else that `normalize_elements` takes.

        Examples:
            >>> mesh = MeshPoly.init_tensor([0, 1, 2], [0, 1]).refined([0])
            >>> [len(cell) for cell in mesh.cells]
            [4, 4, 4, 4, 5]
        """
        rings, pairs, subdomains, oriented = self._parts()
        if isinstance(times_or_ix, int | np.integer):
            _refine.check_times(self.nelements, int(times_or_ix))
            for _ in range(times_or_ix):
                marked = np.arange(len(rings.sizes))
                rings, pairs, subdomains = _refine.refine(rings, pairs, subdomains, marked)
        elif len(marked := np.unique(self.normalize_elements(times_or_ix))):
            rings, pairs, subdomains = _refine.refine(rings, pairs, subdomains, marked)
        return self._from_rings(rings, pairs, subdomains, oriented)

    def dual(self) -> "MeshPoly":
        """The mesh with a polygon round each vertex of this mesh of triangles.

        The domain, named boundaries and subdomains stay exactly as they are: a polygon is
        split where a named facet or the border of a subdomain runs through it.

        Examples:
            >>> MeshPoly([[0, 1, 1, 0], [0, 0, 1, 1]], [[0, 1, 2], [0, 2, 3]]).dual().nelements
            4
        """
        rings, pairs, subdomains, oriented = self._parts()
        return self._from_rings(*_dual.dual(rings, pairs, subdomains), oriented)

    def element_finder(self, mapping: Any = None) -> Callable[[Any, Any], ndarray]:
        """A function from coordinates `x` and `y` to the cells that hold those points.

        It raises `ValueError` for a point outside the mesh. `mapping` is not used.

        Examples:
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1]).element_finder()([0.5, 2.0], 0.5).tolist()
            [0, 1]
        """

        def finder(x: Any, y: Any) -> ndarray:
            points = np.array(np.broadcast_arrays(np.atleast_1d(x), y), dtype=float)
            flat = points.reshape(2, -1)
            cells = self.locate(flat)
            if (cells < 0).any():
                raise ValueError(
                    f"Point {tuple(flat[:, cells.argmin()].tolist())} is outside of the mesh "
                    f"({(cells < 0).sum()} of {len(cells)} points are)."
                )
            return cells.reshape(points.shape[1:])

        return finder

    def locate(self, x: ArrayLike) -> ndarray:
        """`(n,)`, the cell of each of the `(2, n)` points, or -1 outside the mesh.

        A point on a facet gets one of the cells beside it.

        Examples:
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1]).locate([[1.5, 3], [0.5, 0.5]]).tolist()
            [1, -1]
        """
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or len(x) != 2:
            raise ValueError(f"The points must have shape (2, n), not {x.shape}.")
        return self._locator(x)

    _locate = locate

    @property
    def _topology(self) -> Topology:
        return self.topology

    @cached_property
    def _locator(self) -> "Locator":
        from ._locate import Locator

        return Locator(self._rings())
