"""Take cells out of a mesh of any dimension, or join two meshes."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray
from skfem.generic_utils import OrientedBoundary

from .._types import Selection
from ..errors import MeshError
from ._named import NamedParts

if TYPE_CHECKING:
    from typing_extensions import Self


class Subsets(NamedParts):
    """scikit-fem's methods on sets of cells."""

    @abstractmethod
    def _taken(self, cells: ndarray) -> "tuple[Self, ndarray]":
        """The mesh of these distinct cells with its names, and the old numbers of its vertices."""

    @abstractmethod
    def _united(self, other: "Self") -> "Self":
        """`self + other`, for a mesh of the same kind."""

    def __add__(self, other: "Self") -> "Self":
        """The cells of both meshes, joined where they touch. Names that both have are united."""
        if not isinstance(other, type(self)):
            raise TypeError(
                f"Only a {type(self).__name__} can be added to one, not a {type(other).__name__}. "
                "Convert a mesh with from_mesh."
            )
        return self._united(other)

    def copy(self) -> "Self":
        """An equal mesh. It shares the arrays, which cannot change."""
        return self._with()

    def restrict(
        self,
        elements: Selection,
        return_mapping: bool = False,
        skip_boundaries: bool = False,
        skip_subdomains: bool = False,
    ) -> Any:
        """The mesh of the selected cells, in the order of an array of indices.

        Args:
            elements: Anything that `normalize_elements` takes.
            return_mapping: Whether to return `(mesh, old)`, where `mesh.p` is `self.p[:, old]`.
            skip_boundaries: Whether to drop the boundaries' names.
            skip_subdomains: Whether to drop the subdomains' names.

        Examples:
            >>> from skfem_vem import MeshPoly
            >>> MeshPoly.init_tensor([0, 1, 3], [0, 1]).restrict(lambda x: x[0] > 1).areas.tolist()
            [2.0]
        """
        cells = np.asarray(self.normalize_elements(elements))
        if not len(cells):
            raise MeshError("No cell would be left. Select at least one to keep.")
        named = self._with(
            _boundaries={} if skip_boundaries else self._boundaries,
            _subdomains={} if skip_subdomains else self._subdomains,
        )
        mesh, vertices = named._taken(cells[np.sort(np.unique(cells, return_index=True)[1])])
        return (mesh, vertices) if return_mapping else mesh

    def remove_elements(self, elements: Selection) -> "Self":
        """The mesh without the selected cells."""
        return self.restrict(
            np.delete(np.arange(self.nelements), self.normalize_elements(elements))
        )

    def facets_around(self, elements: Selection, flip: bool = False) -> ndarray:
        """The facets round the selected cells, seen from inside them, or with `flip` outside."""
        inside = np.isin(self.f2t, self.normalize_elements(elements))
        facets = np.flatnonzero(inside[0] != inside[1])
        return OrientedBoundary(facets, inside[1, facets] != flip)
