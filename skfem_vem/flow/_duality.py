"""The error of a flow in rock, from the continuous pressure that best balances it."""

from functools import partial

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad, mul

from .._limits import MAX_ORDER
from .._types import Field, FormParameters
from ..assembly import VemBasis, asm, averaged, confined, own_part, stabilization
from ..element import ElementPoly, ElementPolyH1
from ..solvers import solve_definite
from ._cells import Medium
from ._coefficients import Sites
from ._drag import resisted

_SLAB_ENTRIES = 10_000_000


@BilinearForm
def _darcy(p: Field, q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, grad(p)), grad(q))


@LinearForm
def _driven(q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, w.force), grad(q))


def darcy_errors(
    medium: Medium, weights: ndarray, u: ndarray, p: ndarray, power: float, tolerance: float
) -> ndarray:
    """By cell: the share of the power in forces that no continuous pressure can balance.

    In Darcy flow this is the velocity's error in energy, by the theorem of Prager and Synge.
    Well below `tolerance` it is only a bound.
    """
    rock = np.flatnonzero(weights > tolerance / 10)
    if not len(rock):
        return np.zeros(len(weights))
    strata, total = own_part(medium.ubasis.with_elements(rock)).strata(), medium.ranks.total
    parts = [_Rock(part, medium, weights, u) for part in strata if part.nelems]
    seen = total(sum(part.energy(part.resisted).sum() for part in parts))
    # What the projections miss, as at a well inside a cell, shows in the stabilization.
    unseen = np.zeros(len(weights))
    if power - seen > tolerance / 4 * power:
        unseen = _unseen(medium, weights, u)
    # Under a force that the pressure bears, the flow is all error, and of no interest.
    power += 1e-4 * total(sum(part.energy(part.applied).sum() for part in parts))

    def errors(element: ElementPoly, pressure: ndarray) -> ndarray:
        left = np.zeros(len(weights))
        for part in parts:
            slope = grad(part.basis.with_element(element).interpolate(pressure))
            left[part.basis.cells] = part.energy(part.applied - part.resisted - slope)
        left = total(left)
        return (left * min(1.0, 2 * seen / (left.sum() or 1.0)) + unseen) / power

    shares = errors(medium.pbasis.elem, p)
    if shares.sum() + _jumps(medium, weights, rock, p) / power < tolerance / 2:
        return shares  # the flow's own pressure does well enough
    smooth = ElementPolyH1(min(medium.ubasis.elem.degree + 1, MAX_ORDER))
    if (medium.hydrostatics.gradient @ medium.hydrostatics.jumps).any():
        # Only the whole pressure is continuous where the force drives a flow round a period.
        p = p + medium.hydrostatics.dofs()
        for part in parts:
            part.applied = part.applied + medium.hydrostatics.gradient[:, None, None]
    basis = medium.ubasis.with_element(smooth)
    matrix, load = csr_matrix((basis.N, basis.N)), basis.zeros()
    for terms in (part.darcy(smooth) for part in parts):
        matrix, load = matrix + terms[0], load + terms[1]
    conductivity = np.zeros(len(weights))
    conductivity[rock] = weights[rock] / medium.scalar_drag[rock]
    unused = medium.ranks.once(diags(1.0 * (total(matrix.diagonal()) <= 0)).tocsr())
    matrix += diags(1e-13 * matrix.diagonal()) + unused
    guess = partial(averaged, confined(basis), medium.pbasis, p, conductivity)
    return errors(smooth, solve_definite(matrix, total(load), basis, medium.solver, guess))


def _unseen(medium: Medium, weights: ndarray, u: ndarray) -> ndarray:
    """The power in the drag's stabilization, spread over the cells by their unknowns' parts."""
    own, drag = own_part(medium.ubasis), weights * medium.scalar_drag
    slabs = np.array_split(own.cells, 1 + own.incidence().nnz ** 2 // own.nelems // _SLAB_ENTRIES)
    hidden = sum(stabilization(own.with_elements(cells), 0.0, drag) @ u for cells in slabs)
    by_dof = u * medium.ranks.total(hidden)
    by_cell = np.abs(by_dof)[medium.ubasis.element_dofs].max(axis=0) * weights
    return by_cell * by_dof.sum() / (by_cell.sum() or 1.0)


def _jumps(medium: Medium, weights: ndarray, rock: ndarray, p: ndarray) -> float:
    """About the power that it takes to make the pressure continuous at the vertices."""
    mesh, corners = medium.pbasis.mesh, np.isin(medium.pbasis.mesh.topology.cell, rock)
    cell, vertex = mesh.topology.cell[corners], mesh.topology.vertex[corners]
    K = weights[cell] / medium.scalar_drag[cell]
    x, vertex = mesh.p[:, vertex], mesh.seams.vertex[vertex]
    values = confined(medium.pbasis).piecewise(p).in_cells(cell, x)
    if mesh.seams:
        values = values + medium.hydrostatics(x[..., None], cell)[:, 0]
    mean = np.bincount(vertex, K * values)[vertex] / np.bincount(vertex, K)[vertex]
    # Each vertex stands for its share of a square or cube.
    shares = mesh.measures[cell] ** (1 - 2 / mesh.dim()) / 4 ** (mesh.dim() - 1)
    return (K * shares) @ (values - mean) ** 2


class _Rock:
    """The forces on the fluid in some cells, and the weighted K that gives their power."""

    def __init__(self, basis: VemBasis, medium: Medium, weights: ndarray, u: ndarray) -> None:
        self.basis, cells = basis, basis.cells
        self.K = (weights[cells] * np.linalg.inv(medium.drag[:, :, cells].T).T)[..., None]
        self.resisted = resisted(medium.model.drag(basis), np.asarray(basis.interpolate(u)))
        self.applied = medium.force_at(Sites.of(basis)) + 0 * self.resisted

    def energy(self, force: ndarray) -> ndarray:
        return np.einsum("icq,ijc,jcq,cq->c", force, self.K[..., 0], force, self.basis.dx)

    def darcy(self, element: ElementPoly) -> tuple[csr_matrix, ndarray]:
        """The system for the pressure that balances them best."""
        basis, least = self.basis.with_element(element), np.linalg.eigvalsh(self.K[..., 0].T)[:, 0]
        matrix = asm(_darcy, basis, K=self.K) + stabilization(basis, least)
        return matrix, asm(_driven, basis, K=self.K, force=self.applied - self.resisted)
