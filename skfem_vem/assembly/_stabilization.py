"""The term that gives weight to what the projections do not see."""

from itertools import zip_longest
from math import prod

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.assembly.basis import AbstractBasis
from skfem.assembly.basis.composite_basis import CompositeBasis

from .._inputs import sample
from .._types import Coefficient
from ..element import copies
from ._basis import BasisOnCells
from ._composite import as_factor, placed
from ._pairing import are_virtual
from ._scatter import scatter


def stabilization(
    basis: AbstractBasis, stiffness: Coefficient = 1.0, mass: Coefficient = 0.0
) -> csr_matrix:
    """The stabilization matrix with weights of your own; `stabilized(form)` finds them itself.

    On each cell it is `(c stiffness + 0.1 area mass) |r(u)|^2`, where `r(u)` is what remains
    of the degrees of freedom after their least-squares fit by a polynomial, and `c` is 0.25 on
    triangles, 1 on quadrilaterals and 1.25 on other cells. The hybrid, C1 and H(curl) elements
    have weights of their own. The term vanishes on polynomials, and wholly for a scikit-fem basis.

    Args:
        basis: the cell basis. Each field of a composite one gets the same weights.
        stiffness: the size of the problem's second-order coefficient, or for `ElementPolyC1`
            of its fourth-order one.
        mass: the size of its zeroth-order coefficient. Each of the two is a number, an array
            with one value a cell, a callable of `x`, or a field at the quadrature points.

    Examples:
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, stabilization
        >>> square = VemBasis(MeshPoly.init_tensor([0, 1], [0, 1]), ElementPolyH1(1))
        >>> stabilization(square).diagonal()
        array([0.25, 0.25, 0.25, 0.25])
    """
    if isinstance(basis, AbstractBasis) and not are_virtual([basis]):
        return csr_matrix((basis.N, basis.N))
    if isinstance(basis, CompositeBasis):
        basis = as_factor(basis)
        terms = (stabilization(each, stiffness, mass) for each in basis.bases)
        return sum(placed(term, basis, i, basis, i) for i, term in enumerate(terms))
    if not isinstance(basis, BasisOnCells):
        raise TypeError(f"stabilization takes a VemBasis, not a {type(basis).__name__}.")
    return Stabilization(basis, stiffness, mass).matrix()


class Stabilization:
    """The term batch by batch, so that it can join a form's local matrices.

    The `weights` are the stiffness, the mass, and any more that the element takes.
    """

    def __init__(self, basis: BasisOnCells, *weights: Coefficient) -> None:
        named = zip_longest(weights, ("stiffness", "mass"), fillvalue="A weight")
        self.basis, self.coefficients = basis, np.array([_cell_means(basis, *w) for w in named])
        self.components = prod(copies(basis.elem))

    def _local(self, batch: int) -> ndarray:
        """The batch's matrices, for one component if all are alike."""
        rows, local, which = self.basis._parts[batch]
        return self.basis.elem.stabilization(local.polynomials, which, *self.coefficients[:, rows])

    def add_to(self, matrices: ndarray, batch: int) -> None:
        """Add the term to a batch's local matrices, in place."""
        local, step = self._local(batch), self.components
        for i in range(step):
            matrices[:, i::step, i::step] += local

    def matrix(self) -> csr_matrix:
        """The term alone."""
        basis, pairs = self.basis, [(block, block) for block in self.basis._blocks]
        dtype = np.result_type(self.coefficients, float)
        matrix = scatter(basis, basis, pairs, self._local, dtype, self.components)
        matrix.eliminate_zeros()
        return matrix


def _cell_means(basis: BasisOnCells, coefficient: Coefficient, name: str) -> ndarray:
    if callable(coefficient):
        coefficient = sample(coefficient, basis._x, (), name)
    values = np.asarray(coefficient)
    if values.shape == (basis.mesh.nelements,):
        values = values[basis.cells]
    elif values.shape == (basis.nelems, len(basis.W)):
        values = (values * basis.dx).sum(axis=1) / basis.dx.sum(axis=1)
    if values.shape not in ((), (basis.nelems,)) or values.dtype.kind not in "iufc":
        raise ValueError(
            f"{name} must be a number, a callable or one number for each of the {basis.nelems} "
            f"cells, not an array of shape {values.shape} and type {values.dtype}."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{name} is NaN or infinite. Give finite values.")
    return np.broadcast_to(values, (basis.nelems,))
