"""What every virtual element provides."""

from copy import copy
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._inputs import whole_number
from .._limits import MAX_ORDER
from .._types import Rows, Shape
from ..geometry import CellPolynomials, Cells, Facets
from ._composite import Multipliable
from ._misfit import misfit

if TYPE_CHECKING:
    from typing_extensions import Self

# A triangle loses pressure accuracy to a larger weight, and a polygon velocity to a smaller one.
_STIFFNESS_WEIGHTS = (0.25, 1.0, 1.25)
MASS_WEIGHT = 0.1
# A polyhedron has so many vertices, or else faces, that they share these sums of weights.
_NODAL_SUM, _FACET_SUM, _MASS_SUM = 6.0, 16.0, 6.0
# A bubble of mean 1 has about ten times the energy and the mass of a nodal function.
_INTERIOR_SCALE = 3.0


class ElementPoly(Multipliable):
    """The base class of virtual elements: degrees of freedom, and projectors on polynomials.

    A subclass gives the counts and names, `projectors`, `dofs_of_polynomials` and `facet_trace`.
    A cell lists its degrees of freedom edge by edge, counter-clockwise: those of the
    edge's first vertex, then the edge's own. A polyhedron lists those of its vertices, its edges
    and its faces. The interior ones come last. All are scaled to have the size of the function's
    values. An element that serves polyhedra too sets its counts in `lay_out`.

    Args:
        k: the order, from `least_degree` to 10.

    Attributes:
        degree: the space holds all polynomials up to this degree, which is `k`.
        least_degree: the lowest order that the element has.
        dim: the dimension of the cells. A basis has a copy of the element in that of its mesh.
        shape: `()` for a scalar, `(dim,)` for a vector, `(dim, dim)` for a tensor.
        exact_divergence: whether `div(u)` is the divergence itself, and no projection.
        nodal_dofs: how many degrees of freedom each vertex has.
        facet_dofs: how many each facet has.
        edge_dofs: how many each edge of a polyhedron has, at its inner Gauss-Lobatto points.
        interior_dofs: how many each cell has.
        dofnames: the name of each of those, in that order, as in scikit-fem.
        facet_points: where on (0, 1) the facet's degrees of freedom are point values;
            `None` if they are moments, which are taken in the facet's own direction.
    """

    shape: Shape = ()
    least_degree = 0
    facet_points: ndarray | None = None
    exact_divergence = False
    dim = 2
    in_space = "Use ElementPolyH1, ElementPolyVector, ElementPolyHdiv or ElementPolyHybrid."

    def __init__(self, k: int) -> None:
        name = f"The order of {type(self).__name__}"
        self.degree = self.maxdeg = whole_number(k, name, self.least_degree, MAX_ORDER)
        self.lay_out()

    def lay_out(self) -> None:
        """Set the counts and the names of the degrees of freedom for `dim`."""
        if self.dim != 2:
            raise TypeError(f"{self!r} has no form on polyhedra. {self.in_space}")

    def in_dimension(self, dim: int) -> "Self":
        """This element for cells of that dimension."""
        if dim == self.dim:
            return self
        element = copy(self)
        element.dim = dim
        element.lay_out()
        return element

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        """Maps from the degrees of freedom to coefficients in `q`, by what they give.

        Each has shape `(n, components, polynomials, dofs)`. `"value"` is required;
        `"grad"`, `"div"`, `"curl"` and `"hess"` are given where the space has them. A vector
        element may give the scalar map, if it acts on each of the interleaved components alike.
        """
        raise NotImplementedError

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        """`(n, components * polynomials, dofs)`: the degrees of freedom of each of `q`."""
        raise NotImplementedError

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        """`(rows, dofs, dofs)`: the stabilization on some of the cells, given their coefficients.

        A vector element may give the matrices that act on each component alike.
        """
        fits = self.dofs_of_polynomials(q)[rows]
        cells = q.cells
        by_shape = np.take(_STIFFNESS_WEIGHTS, cells.size - cells.dim - 1, mode="clip")
        if cells.dim == 3:
            by_shape *= (
                _NODAL_SUM / cells.nodes.shape[1] if self.nodal_dofs else _FACET_SUM / cells.size
            )
        weight = by_shape * cells.conductance[rows] * stiffness
        weight = weight + MASS_WEIGHT * self._mass_share(cells) * cells.measure[rows] * mass
        return misfit(fits, self._dof_scales(fits.shape[2])) * weight[:, None, None]

    def _mass_share(self, cells: Cells) -> float:
        count = cells.nodes.shape[1] if self.nodal_dofs else cells.size
        return _MASS_SUM / count if cells.dim == 3 else 1.0

    def _dof_scales(self, dofs: int) -> ndarray:
        return np.where(np.arange(dofs) < dofs - self.interior_dofs, 1.0, _INTERIOR_SCALE)

    def facet_trace(self, normals: ndarray) -> ndarray:
        """The part of the trace that a facet's degrees of freedom fix.

        Args:
            normals: `(dim, facets)`, of length one.

        Returns:
            `(facets or 1, components, degree + 1, dofs)`, Legendre coefficients for the
            degrees of freedom of the first vertex, the facet and the second vertex.
        """
        raise NotImplementedError

    def facet_traces(self, facets: Facets) -> dict[str, ndarray]:
        """`facet_trace` as `"value"`. An element that adds `"grad"` fixes both wholly."""
        return {"value": self.facet_trace(facets.normals)}

    def facet_misfit(self, facets: Facets) -> ndarray | float:
        """`(facets, dofs, dofs)`, positive on the unknowns that the trace does not show."""
        return 0.0

    def facet_positions(self) -> ndarray:
        """`(facet_dofs,)`, where on (0, 1) each of a facet's degrees of freedom sits."""
        s = np.array([0.5]) if self.facet_points is None else self.facet_points
        return np.repeat(s, self.facet_dofs // len(s))

    def has_gradients_of(self, scalar: "ElementPoly") -> bool:
        """Whether `dofs_of_gradients` takes the element `scalar`."""
        return False

    def dofs_of_gradients(
        self, q: CellPolynomials, scalar: "ElementPoly", gradient: ndarray
    ) -> ndarray:
        """`(n, dofs, scalar's dofs)`, for the functions whose projected gradient is given."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        # Equal elements share their projectors, so a subclass's own settings must count.
        if not isinstance(other, ElementPoly) or type(other) is not type(self):
            return False
        if other.dim < self.dim:
            return other == self
        if other.dim > self.dim:  # a user compares a basis's element with the one given
            return self.in_dimension(other.dim) == other
        if vars(other).keys() != vars(self).keys():
            return False
        return all(_same(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.degree})"


def _same(a: object, b: object) -> bool:
    """Whether two attributes are known to be equal, be they arrays or not."""
    try:
        if isinstance(a, ndarray) and isinstance(b, ndarray):
            return np.array_equal(a, b)
        return a is b or bool(a == b)
    except ValueError:  # a container of arrays
        return False
