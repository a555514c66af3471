"""A mesh of any dimension as a fixed body in space: move a copy, or find a point in it."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .._types import Selection
from ..errors import NoReferenceCellError
from . import _transform
from ._subsets import Subsets
from .core import OfPoints
from .periodic import Seams, spanned

if TYPE_CHECKING:
    from typing_extensions import Self


class Mesh(Subsets):
    """An immutable mesh. A subclass holds the cells, and answers the abstract methods."""

    seams: Seams
    _box: ndarray | None = None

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

    def dim(self) -> int:
        """The dimension of the space."""
        return len(self.p)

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
