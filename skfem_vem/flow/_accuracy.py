"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias
from warnings import warn

import numpy as np
from numpy import ndarray
from skfem import Functional
from skfem.helpers import dot, mul

from .._inputs import place
from ..assembly import CellMatrices, asm, confined, own_part
from ..errors import AccuracyWarning
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._coefficients import Sites
from ._conditions import Dirichlet
from ._duality import darcy_errors
from ._pitfalls import pitfalls
from ._wall_faults import wall_faults
from .walls import ramp

_TOLERANCE = 0.02
_COARSE = 0.05  # where the only remedy is a finer mesh

_Doubt: TypeAlias = tuple[ndarray, ndarray, float, str]  # shares, their places, a limit, the advice


def review(medium: Medium, boundary: Boundary, A: CellMatrices, u: ndarray, p: ndarray) -> None:
    """Warn of each fault that matters to the flow `u`, `p`, whose matrix is `A`."""
    doubts = _at_walls(medium, boundary, u), _in_rock(medium, boundary, A, u, p)
    for shares, x, tolerance, message in chain(*doubts):
        if shares.sum() > tolerance:
            size = f"about {shares.sum():.0%}" if shares.sum() < 0.3 else "a third or more"
            _warn(f"The flow may be off by {size}. {message}", x[:, shares.argmax()])
    for advice in pitfalls(medium, boundary, u):
        _warn(*advice)


def _warn(message: str, x: ndarray) -> None:
    warn(message.format(place(x)), AccuracyWarning, stacklevel=5)


def _at_walls(medium: Medium, boundary: Boundary, u: ndarray) -> Iterator[_Doubt]:
    if not (faults := wall_faults(medium, boundary)):
        return
    basis = medium.ubasis
    velocity, past = confined(basis).piecewise(u).means, np.zeros(basis.mesh.nfacets)
    for wall in boundary.walls:
        own = wall.basis.means(wall.velocity(wall.basis.X))
        past[wall.facets] = np.linalg.norm(velocity[:, wall.basis.tind] - own, axis=0)
    model = medium.model
    dissipation = Functional(lambda w: momentum.form(w.u, w.u, w))
    lengths = basis.mesh.measures ** (1 - 2 / basis.mesh.dim())
    power = sum(
        asm(
            dissipation,
            part,
            u=part.interpolate(u),
            nu=model.viscosity(Sites.of(part)),
            drag=model.drag(part),
        )
        for part in own_part(basis).strata()
    )
    power = medium.ranks.total(power) + (medium.nu * lengths * (velocity**2).sum(axis=0)).max()
    shares = medium.nu[basis.mesh.f2t[0]] * past**2 / (power or np.inf)
    for facets, weights, x, message, needs_finer_cells in faults:
        yield shares[facets] * weights, x, _COARSE if needs_finer_cells else _TOLERANCE, message


def _in_rock(
    medium: Medium, boundary: Boundary, A: CellMatrices, u: ndarray, p: ndarray
) -> Iterator[_Doubt]:
    unresolved = medium.thinness / (medium.thinness + 18 * medium.ubasis.elem.degree**2)
    if unresolved.max() <= _TOLERANCE / 10 or (power := medium.ranks.total(u @ (A @ u))) <= 0:
        return
    # No method resolves the layer that a sliding wall drags along, so it only adds to the power.
    stirring = _stirring(medium, boundary)
    unresolved = unresolved * (1 - ramp(stirring.sum() / power, 0, 0.02) * (stirring > 0))
    power += stirring.sum()
    # The power of a point well is infinite, and its error stays in the cells around it.
    corners = medium.ubasis.mesh.topology
    near = np.isin(corners.vertex, corners.vertex[np.isin(corners.cell, boundary.wells)])
    unresolved[corners.cell[near]] = 0.0
    shares, tolerance = _mixed_cells(medium, u, unresolved) / power, _TOLERANCE
    if shares.sum() > tolerance:
        message = (
            "The permeability varies too much inside the cells near {}. Let the cells' edges "
            'follow the contacts between rocks and pass method="hybrid", or refine the mesh there.'
        )
    elif medium.ubasis.elem.nodal_dofs:
        shares = darcy_errors(medium, unresolved, u, p, power, tolerance)
        message = (
            "The continuous method cannot follow the flow in the rock near {}: it ties a velocity "
            'that should slide along contacts and bent walls. Pass method="hybrid", or refine the '
            "mesh there."
        )
    else:
        shares, tolerance = darcy_errors(medium, unresolved, u, p, power, _COARSE), _COARSE
        message = "The cells near {} are too coarse for the flow in the rock. Refine them."
    yield shares, medium.ubasis.centers, tolerance, message


def _stirring(medium: Medium, boundary: Boundary) -> ndarray:
    """By cell: the power that sliding no-slip walls put into their layers."""
    power = np.zeros(medium.ubasis.nelems)
    for wall in boundary.walls:
        if isinstance(wall.condition, Dirichlet):
            g, normal = wall.velocity(wall.basis.X), wall.basis.facet_normals[:, :, None]
            sliding = g - dot(g, normal) * normal
            np.add.at(power, wall.basis.tind, (dot(sliding, sliding) * wall.basis.dx).sum(axis=1))
    return power * np.sqrt(medium.nu * medium.scalar_drag)


def _mixed_cells(medium: Medium, u: ndarray, unresolved: ndarray) -> ndarray:
    """By cell: half its power, if it holds rocks so unlike that the flow would keep to one."""
    weights = unresolved * ramp(medium.mixture, 1.5, 4) / 2
    if not weights.any():
        return weights
    velocity = confined(medium.ubasis).piecewise(u).means
    return weights * medium.ubasis.mesh.measures * dot(velocity, mul(medium.drag, velocity))
