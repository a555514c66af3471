"""A mesh of any dimension as a fixed body in space: move a copy, or find a point in it."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._types import Selection
from ..errors import MeshError, NoReferenceCellError, warn_of_mesh
from ..parallel import ALONE, Partition, mpi_ranks, partitioned
from . import _transform
from ._subsets import Subsets
from .core import OfPoints, box_sides, check_counts
from .periodic import Seams, edge_between, hidden_names, spanned

if TYPE_CHECKING:
    from typing_extensions import Self


class Mesh(Subsets):
    """An immutable mesh. A subclass holds the cells, and answers the abstract methods."""

    seams: Seams
    _box: ndarray | None = None
    _partition: Partition | None = None

    @property
    @abstractmethod
    def measures(self) -> ndarray:
        """`(nelements,)`, the area or volume of each cell."""

    @abstractmethod
    def _facet_boxes(self, facets: ndarray) -> tuple[ndarray, ndarray]:
        """`(dim, n)` twice, the least and the greatest coordinates of each facet."""

    @abstractmethod
    def _find_cells(self, x: ndarray) -> ndarray:
        """`locate`, for points of the right shape."""

    @abstractmethod
    def _moved(self, p: ndarray, affine: bool) -> "Self":
        """The same cells and names on the points `p`. Unless `affine`, cells may have folded."""

    @abstractmethod
    def _edges(self) -> ndarray:
        """`(2, edges)`, the vertices that edges join."""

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
    def refdom(self) -> NoReturn:
        """The cells have no reference cell; scikit-fem's bases ask for it first."""
        raise NoReferenceCellError(
            f"skfem.Basis and skfem.FacetBasis cannot take a {type(self).__name__}, which has no "
            "reference cell. Use skfem_vem.VemBasis or skfem_vem.VemFacetBasis."
        )

    brefdom = refdom

    @property
    def box(self) -> ndarray | None:
        """`(dim, dim)`, a column for each edge of the image or the periodic cell, if it is known.

        It includes the solids, so cells that are removed do not change it.
        """
        box = spanned(self.seams.periods, self._box)
        return None if box is None else box.copy()

    @property
    def partition(self) -> Partition:
        """Who works on the cells: its `owner` has the rank of each, and `cells` are this rank's."""
        return self._partition or Partition(ALONE, np.broadcast_to(np.int32(0), self.nelements))

    def distributed(self, comm: object = None) -> "Self":
        """A copy on which every basis covers this rank's share of the cells or the facets.

        Unknowns keep their numbers, so a form gives this rank's terms of the whole matrix. Call
        it last: a mesh that is moved, refined or cut down is whole again.

        Args:
            comm: A communicator of mpi4py or PETSc, by default that of all ranks.
        """
        ranks = mpi_ranks(comm)
        ranks.refuse_differences("their meshes", self.p, self.f2t)
        partition = partitioned(ranks, self.nelements, self.f2t[:, self.f2t[1] >= 0])
        return self._with(_partition=partition._replace(confines=True))

    def dim(self) -> int:
        """The dimension of the space."""
        return len(self.p)

    @property
    def f2t(self) -> ndarray:
        """`(2, nfacets)`, the cells beside each facet; -1 in the second row on the boundary."""
        return self.seams.f2t

    @property
    def nelements(self) -> int:
        """The number of cells."""
        return len(self.measures)

    def param(self) -> float:
        """The length of the longest edge."""
        return float(np.hypot.reduce(np.diff(self.p[:, self._edges()], axis=1)).max())

    def with_defaults(self) -> "Self":
        """A copy with the sides of the bounding box named as in scikit-fem.

        They are left and right along x, bottom and top along y, and front and back along z.
        """
        facets = np.union1d(self.boundary_facets(), self.seams.facets)
        boxes, normals = self._facet_boxes(facets), self._facet_normals(facets)
        # Where an image has a solid margin, the walls of its pores are no sides.
        walls = self._boundaries.get("solid", ()) if self._box is not None else ()
        sides = box_sides(self.p, facets, *boxes, normals)
        return self.with_boundaries({name: np.setdiff1d(f, walls) for name, f in sides.items()})

    def _seam_names(self, kept: ndarray | np.bool_ | bool = True) -> dict[str, ndarray]:
        """The seams, or some of their pairs, as boundaries that a new mesh will join again."""
        seams = self.seams
        return {
            name: facets
            for i in range(seams.periods.shape[1])
            for name, facets in zip(hidden_names(i), seams.facets[:, (seams.period == i) & kept])
        }

    def _edges_between(self, sides: Sequence[tuple[str, str]]) -> list[ndarray | None]:
        """Check pairs of sides, and give the edge of the box that joins each, if there is one."""
        used, edges, box = np.zeros(self.nfacets, dtype=bool), [], self.box
        if self.seams.periods.any(axis=0).sum() >= self.dim():
            box = None  # a further pair, as in a wall of bricks, has a period that is no edge
        for names in sides:
            if not (isinstance(names, tuple | list) and list(map(type, names)) == [str, str]):
                raise TypeError(f'Give pairs of names, as in ("left", "right"), not {names!r}.')
            points = []
            for name in names:
                facets = np.asarray(self.normalize_facets(name))
                if (used[facets] | (self.f2t[1, facets] >= 0)).any():
                    raise MeshError(
                        f"{name!r} is inside the mesh, or periodic already. Pair each side once."
                    )
                used[facets] = True
                points.append(self.p[:, self._facet_vertices(facets).ravel()])
            edges.append(None if box is None else edge_between(box, *points))
        return edges

    def _refinements(self, times_or_ix: Selection) -> list[ndarray | slice]:
        """The cells that each step of `refined` splits."""
        if not isinstance(times_or_ix, int | np.integer):
            marked = np.unique(self.normalize_elements(times_or_ix))
            return [marked] if len(marked) else []
        if isinstance(times_or_ix, np.integer):
            warn_of_mesh(
                f"refined({times_or_ix!r}) refines every cell {times_or_ix} times, whereas "
                "scikit-fem takes a NumPy integer for a cell. Pass int(n) or [cell]."
            )
        if (times := int(times_or_ix)) < 0:
            raise ValueError(f"The number of refinements must not be negative, but is {times}.")
        for level in range(1, times + 1):
            check_counts(self.nelements * 2 ** (self.dim() * level))
        return [slice(None)] * times

    def scaled(self, factors: ArrayLike) -> "Self":
        """A copy scaled by one factor, or by one for each axis; a negative factor mirrors."""
        return self._moved(self.p * _transform.scale_factors(factors, self.dim()), affine=True)

    def translated(self, diffs: ArrayLike) -> "Self":
        """A copy moved by the vector `diffs`, or by a `(dim, nvertices)` displacement.

        Raises:
            MeshError: If a displacement folds the mesh, as `morphed` and `smoothed` do too.
        """
        shift = _transform.displacement(diffs, self.p.shape)
        return self._moved(self.p + shift, affine=shift.shape[1] == 1)

    def mirrored(self, normal: ArrayLike, point: ArrayLike | None = None) -> "Self":
        """The mirror image in the plane with this `normal` through `point`, or the origin."""
        return self._moved(_transform.reflected(self.p, normal, point), affine=True)

    def morphed(self, *args: OfPoints | None) -> "Self":
        """A copy whose coordinate i is `args[i](p)`; `None` leaves a coordinate as it is."""
        return self._moved(_transform.mapped(self.p, args), affine=False)

    def smoothed(self, fixed_nodes: "Selection | None" = None) -> "Self":
        """A copy with each vertex at the mean of its neighbours, except the `fixed_nodes`.

        By default those are the vertices on the boundary.
        """
        if isinstance(fixed_nodes, tuple):
            fixed_nodes = list(fixed_nodes)
        fixed = self._outline() if fixed_nodes is None else self.normalize_nodes(fixed_nodes)
        return self._moved(_transform.averaged(self.p, self._edges(), fixed), affine=False)

    def _outline(self) -> ndarray:
        """The vertices on the boundary and on the seams."""
        return np.union1d(self.boundary_nodes(), self._facet_vertices(self.seams.facets.ravel()))

    def element_finder(self, mapping: object = None) -> Callable[..., ndarray]:
        """A function from coordinates `x`, `y` and any `z` to the cells that hold those points.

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
