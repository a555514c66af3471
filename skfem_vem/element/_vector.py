"""Vector fields whose components have the degrees of freedom of a scalar element."""

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials
from ._element import ElementPoly


class Componentwise(ElementPoly):
    """Interleaved copies of the degrees of freedom of `elem`, one for each component."""

    shape = (2,)

    def _number_like(self, elem: ElementPoly) -> None:
        self.elem, self.maxdeg, self.facet_points = elem, elem.maxdeg, elem.facet_points
        self.nodal_dofs = self.dim * elem.nodal_dofs
        self.facet_dofs = self.dim * elem.facet_dofs
        self.interior_dofs = self.dim * elem.interior_dofs
        self.dofnames = [f"{name}^{i + 1}" for name in elem.dofnames for i in range(self.dim)]

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        return by_component(self.elem.dofs_of_polynomials(q), self.dim)

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        return self.elem.stabilization(q, rows, stiffness, mass)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return by_component(self.elem.facet_trace(normals), self.dim)


class ElementPolyVector(Componentwise):
    """A vector field with each component in the scalar element `elem`."""

    def __init__(self, elem: ElementPoly) -> None:
        if not isinstance(elem, ElementPoly) or elem.shape:
            raise TypeError(
                f"ElementPolyVector takes a scalar element such as ElementPolyH1(2), not {elem!r}."
            )
        super().__init__(elem.degree)
        self._number_like(elem)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        return self.elem.projectors(q)

    def __repr__(self) -> str:
        return f"ElementPolyVector({self.elem!r})"


def by_component(scalar: ndarray, dim: int) -> ndarray:
    """Apply a map `(n, c, ..., dofs)` to interleaved components: `(n, dim c, ..., dim dofs)`."""
    out = np.zeros((len(scalar), dim, *scalar.shape[1:-1], dim * scalar.shape[-1]))
    for i in range(dim):
        out[:, i, ..., i::dim] = scalar
    return out.reshape(len(out), dim * scalar.shape[1], *out.shape[3:])
