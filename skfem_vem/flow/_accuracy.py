"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from warnings import warn

import numpy as np
from numpy import ndarray
from skfem import Functional
from skfem.helpers import dot, mul

from ..assembly import asm
from ..errors import AccuracyWarning
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._conditions import Dirichlet
from ._duality import darcy_errors
from .walls import cell_widths, ramp, turned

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
            darcy_errors(medium, unresolved, u, p, power, _TOLERANCE),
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
