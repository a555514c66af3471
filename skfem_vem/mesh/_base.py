"""A mesh of any dimension as a fixed body in space: move a copy, or find a point in it."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ..errors import NoReferenceCell
from . import _transform
from ._named import NamedParts

if TYPE_CHECKING:
    from typing_extensions import Self


class Mesh(NamedParts):
    """An immutable mesh. A subclass holds the cells, and answers the abstract methods."""

    @abstractmethod
    def _find_cells(self, x: ndarray) -> ndarray:
        """`locate`, for points of the right shape."""

    @abstractmethod
    def _moved(self, p: ndarray, mirrored: bool) -> "Self":
        """The same cells and names on the points `p`, which may be a mirror image."""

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
        raise NoReferenceCell(
            f"skfem.Basis and skfem.FacetBasis cannot take a {type(self).__name__}, which has no "
            "reference cell. Use skfem_vem.VemBasis or skfem_vem.VemFacetBasis."
        )

    brefdom = refdom

    def dim(self) -> int:
        """The dimension of the space."""
        return len(self.p)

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
