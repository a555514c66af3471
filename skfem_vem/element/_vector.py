"""Vector fields whose components have the degrees of freedom of a scalar element."""

import numpy as np
from numpy import ndarray

from .._inputs import whole_number
from .._types import Rows, Shape
from ..geometry import CellPolynomials, Facets
from ._element import ElementPoly

_MOST_COMPONENTS = 100


class Componentwise(ElementPoly):
    """Interleaved copies of the degrees of freedom of `elem`, one for each of `shape[0]`."""

    shape: Shape = (2,)

    def _number_like(self, elem: ElementPoly) -> None:
        self.elem, self.maxdeg, self.facet_points = elem, elem.maxdeg, elem.facet_points
        count = self.shape[0]
        self.nodal_dofs = count * elem.nodal_dofs
        self.facet_dofs = count * elem.facet_dofs
        self.edge_dofs = count * elem.edge_dofs
        self.interior_dofs = count * elem.interior_dofs
        self.dofnames = [f"{name}^{i + 1}" for name in elem.dofnames for i in range(count)]

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        return by_component(self.elem.dofs_of_polynomials(q), self.shape[0])

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        return self.elem.stabilization(q, rows, stiffness, mass)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return by_component(self.elem.facet_trace(normals), self.shape[0])

    def facet_traces(self, facets: Facets) -> dict[str, ndarray]:
        traces = self.elem.facet_traces(facets)
        return {name: by_component(each, self.shape[0]) for name, each in traces.items()}

    def facet_misfit(self, facets: Facets) -> ndarray | float:
        misfit = self.elem.facet_misfit(facets)
        return np.kron(misfit, np.eye(self.shape[0])) if np.ndim(misfit) else misfit

    def facet_positions(self) -> ndarray:
        return np.repeat(self.elem.facet_positions(), self.shape[0])


class ElementPolyVector(Componentwise):
    """A field with each component in `elem`. Of a vector element, it makes a tensor's rows.

    Args:
        elem: the element of one component.
        dim: how many there are; by default one for each axis.
    """

    _count: int | None = None

    def __init__(self, elem: ElementPoly, dim: int | None = None) -> None:
        if not isinstance(elem, ElementPoly):
            raise TypeError(
                f"ElementPolyVector takes one element such as ElementPolyH1(2), not {elem!r}."
            )
        self.elem, self.dim = elem, elem.dim
        self._count = None if dim is None else whole_number(dim, "dim", 1, _MOST_COMPONENTS)
        super().__init__(elem.degree)

    def lay_out(self) -> None:
        elem = self.elem.in_dimension(self.dim)
        self.shape = (self._count or self.dim, *elem.shape)
        self._number_like(elem)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        maps = self.elem.projectors(q)
        if not self.elem.shape:
            return maps
        dofs = self.elem.dofs_of_polynomials(q).shape[2]
        return {name: by_component(each, dofs // each.shape[3]) for name, each in maps.items()}

    def __repr__(self) -> str:
        count = "" if self._count is None else f", {self._count}"
        return f"ElementPolyVector({self.elem!r}{count})"


def copies(element: ElementPoly) -> Shape:
    """The leading part of the element's shape, over which its unknowns are interleaved."""
    return (element.shape[0], *copies(element.elem)) if isinstance(element, Componentwise) else ()


def by_component(scalar: ndarray, dim: int) -> ndarray:
    """Apply a map `(n, c, ..., dofs)` to interleaved components: `(n, dim c, ..., dim dofs)`."""
    if dim == 1:
        return scalar
    out = np.zeros((len(scalar), dim, *scalar.shape[1:-1], dim * scalar.shape[-1]))
    for i in range(dim):
        out[:, i, ..., i::dim] = scalar
    return out.reshape(len(out), dim * scalar.shape[1], *out.shape[3:])
