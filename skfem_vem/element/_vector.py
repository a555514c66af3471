"""Vector fields whose components have the degrees of freedom of a scalar element."""

from numpy import ndarray

from ._element import ElementPoly, by_component
from ._polynomials import CellPolynomials


class Componentwise(ElementPoly):
    """Two interleaved copies of the degrees of freedom of `elem`."""

    shape = (2,)

    def _number_like(self, elem: ElementPoly) -> None:
        self.elem, self.maxdeg, self.facet_points = elem, elem.maxdeg, elem.facet_points
        self.nodal_dofs = 2 * elem.nodal_dofs
        self.facet_dofs = 2 * elem.facet_dofs
        self.interior_dofs = 2 * elem.interior_dofs
        self.dofnames = [f"{name}^{i}" for name in elem.dofnames for i in (1, 2)]

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        return by_component(self.elem.dofs_of_polynomials(q))

    def stabilization(
        self, q: CellPolynomials, rows: ndarray | slice, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        return self.elem.stabilization(q, rows, stiffness, mass)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return by_component(self.elem.facet_trace(normals))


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
