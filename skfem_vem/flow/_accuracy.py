"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from functools import reduce
from operator import add
from warnings import warn

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad, mul

from .._limits import MAX_ORDER
from .._types import Field, FormParameters
from ..assembly import VemBasis, asm, stabilization
from ..element import ElementPoly, ElementPolyH1
from ..errors import AccuracyWarning
from ..solvers import Factor
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._conditions import Dirichlet
from ._outline import cell_widths, ramp, turned

_TOLERANCE = 0.02


def review(medium: Medium, boundary: Boundary, u: ndarray, p: ndarray, power: float) -> None:
    """Warn of each fault that matters to the flow `u`, `p`, whose energy is `power`."""
    centers, outline = medium.ubasis.centers, boundary.outline
    if boundary.curve.coarse.any():
        bends = outline.z[boundary.arcs.bends]
        _report(
            _coarse_curves(medium, boundary, u),
            np.array([bends.real, bends.imag]),
            "The slip wall near {} looks like a curve drawn too coarsely for its cells, and its "
            "bends brake the flow. Draw it with segments about as short as the cells, or give "
            "Slip(normal=...) the curve's normal. If the bends are real, say so with "
            "Slip(normal=lambda x, n: n).",
        )
    # The layer in which the velocity adjusts to a wall or a contact is sqrt(nu / drag) thick.
    thinness = cell_widths(medium.ubasis.mesh) ** 2 * medium.scalar_drag / medium.nu
    unresolved = thinness / (thinness + 18 * medium.ubasis.elem.degree**2)
    if unresolved.max() <= _TOLERANCE / 10 or power <= 0:
        return
    # No method resolves the layer that a sliding wall drags along, so it only adds to the power.
    stirring = _stirring(medium, boundary)
    unresolved, power = (
        unresolved * (1 - ramp(stirring.sum() / power, 0, 0.02) * (stirring > 0)),
        power + stirring.sum(),
    )
    if (mixed := _mixed_cells(medium, u, unresolved) / power).sum() > _TOLERANCE:
        _report(
            mixed,
            centers,
            "The permeability varies too much inside the cells near {}. Let the cells' edges "
            'follow the contacts between rocks and pass method="hybrid", or refine the mesh there.',
        )
    elif medium.ubasis.elem.nodal_dofs:
        _report(
            _against_darcy(medium, unresolved, u, p, power),
            centers,
            "The continuous method cannot follow the flow in the rock near {}: it ties a velocity "
            'that should slide along contacts and bent walls. Pass method="hybrid", or refine the '
            "mesh there.",
        )


def _report(shares: ndarray, x: ndarray, message: str) -> None:
    """Warn, naming the worst of the places `x`, if their shares add up to too much."""
    if shares.sum() > _TOLERANCE:
        place = ", ".join(f"{each:.6g}" for each in x[:, shares.argmax()])
        size = f"about {shares.sum():.0%}" if shares.sum() < 0.3 else "a third or more"
        warn(f"The flow may be off by {size}. " + message.format(f"({place})"), AccuracyWarning, 4)


def _coarse_curves(medium: Medium, boundary: Boundary, u: ndarray) -> ndarray:
    """By bend: one of angle delta takes about 5 nu delta^2 speed^2, and a corner nu speed^2."""
    basis, outline, bends = medium.ubasis, boundary.outline, boundary.arcs.bends
    velocity = basis.piecewise(u).means
    past = np.zeros(basis.mesh.nfacets)
    for wall in boundary.walls:
        own = wall.velocity(wall.basis.X[0]) @ wall.basis.W
        past[wall.facets] = np.hypot(*(velocity[:, wall.basis.tind] - own))
    friction = np.minimum(5 * (boundary.curve.coarse * outline.turn[bends]) ** 2, 1.0)
    dissipation = Functional(lambda w: momentum.form(w.u, w.u, w))
    power = medium.nu * (velocity**2).sum(axis=0).max() + sum(
        asm(dissipation, part, u=part.interpolate(u), nu=medium.nu, drag=medium.drag_on(part))
        for part in basis.strata()
    )
    return medium.nu * friction * past[outline.facets[bends]] ** 2 / (power or np.inf)


def _stirring(medium: Medium, boundary: Boundary) -> ndarray:
    """By cell: the power that sliding no-slip walls put into their layers."""
    power = np.zeros(medium.ubasis.nelems)
    for wall in boundary.walls:
        if isinstance(wall.condition, Dirichlet):
            sliding = dot(wall.velocity(wall.basis.X[0]), turned(wall.basis.normals))
            np.add.at(power, wall.basis.tind, (sliding**2 * wall.basis.dx).sum(axis=1))
    return power * np.sqrt(medium.nu * medium.scalar_drag)


def _mixed_cells(medium: Medium, u: ndarray, unresolved: ndarray) -> ndarray:
    """By cell: half its power, if it holds rocks so unlike that the flow would keep to one."""
    weights = unresolved * ramp(medium.mixture, 1.5, 4) / 2
    if not weights.any():
        return weights
    velocity = medium.ubasis.piecewise(u).means
    return weights * medium.ubasis.mesh.areas * dot(velocity, mul(medium.drag, velocity))


@BilinearForm
def _darcy(p: Field, q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, grad(p)), grad(q))


@LinearForm
def _driven(q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, w.force), grad(q))


def _against_darcy(
    medium: Medium, weights: ndarray, u: ndarray, p: ndarray, power: float
) -> ndarray:
    """By cell: the share of the power in forces that no continuous pressure can balance.

    In Darcy flow this is the velocity's error in energy, by the theorem of Prager and Synge.
    """
    rock = np.flatnonzero(weights > _TOLERANCE / 10)
    if not len(rock):
        return np.zeros(len(weights))
    parts = [_Rock(part, medium, weights, u) for part in medium.ubasis.with_elements(rock).strata()]
    # Under a force that the pressure bears, the flow is all error, and of no interest.
    power += 1e-4 * sum(part.energy(part.applied).sum() for part in parts)

    def errors(element: ElementPoly, pressure: ndarray) -> ndarray:
        shares = np.zeros(len(weights))
        for part in parts:
            slope = grad(part.basis.with_element(element).interpolate(pressure))
            left = part.energy(part.applied - part.resisted - slope)
            shares[part.basis.cells] = np.minimum(left, 2 * part.energy(part.resisted)) / power
        return shares

    if (shares := errors(medium.pbasis.elem, p)).sum() < _TOLERANCE / 2:
        return shares  # the flow's own pressure does well enough
    smooth = ElementPolyH1(min(medium.ubasis.elem.degree + 1, MAX_ORDER))
    matrix, load = (reduce(add, terms) for terms in zip(*(part.darcy(smooth) for part in parts)))
    matrix += diags(np.where(matrix.diagonal() > 0, 1e-13 * matrix.diagonal(), 1.0))
    basis = medium.ubasis.with_element(smooth)
    shares = errors(smooth, Factor(matrix, csr_matrix((0, basis.N)), None, basis, 1.0).solve(load))
    unseen = u @ stabilization(medium.ubasis, 0.0, weights * medium.scalar_drag) @ u
    return shares * (1 + unseen / power / (shares.sum() or 1.0))


class _Rock:
    """The forces on the fluid in some cells, and the weighted K that gives their power."""

    def __init__(self, basis: VemBasis, medium: Medium, weights: ndarray, u: ndarray) -> None:
        self.basis, cells = basis, basis.cells
        self.K = (weights[cells] * np.linalg.inv(medium.drag[:, :, cells].T).T)[..., None]
        drag, velocity = medium.drag_on(basis), np.asarray(basis.interpolate(u))
        self.resisted = mul(drag, velocity) if drag.ndim == 4 else drag * velocity
        self.applied = medium.force_at(np.asarray(basis.global_coordinates()))

    def energy(self, force: ndarray) -> ndarray:
        return np.einsum("icq,ijc,jcq,cq->c", force, self.K[..., 0], force, self.basis.dx)

    def darcy(self, element: ElementPoly) -> tuple[csr_matrix, ndarray]:
        """The system for the pressure that balances them best."""
        basis, least = self.basis.with_element(element), np.linalg.eigvalsh(self.K[..., 0].T)[:, 0]
        matrix = asm(_darcy, basis, K=self.K) + stabilization(basis, least)
        return matrix, asm(_driven, basis, K=self.K, force=self.applied - self.resisted)
