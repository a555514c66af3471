"""From the model and its conditions to the linear system."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, vstack

from ..assembly import CellMatrices, VemBasis, asm
from ..solvers import Solver
from ._boundary import Boundary
from ._cells import Medium, cell_terms
from ._domain import Domain
from ._forces import WallForces
from ._model import Model
from ._openings import Fluxes, Openings
from ._part import BoundaryPart, traction_load
from ._rigid import RigidMotions
from .schemes import Scheme


class Assembled(NamedTuple):
    """A u + B^T p + outflow^T outside = f, B u = g, for the pressure above the hydrostatic.

    B has a last row, and p a last entry, for each reservoir. On several ranks, each has its
    terms of A and its rows of B, and all else whole.
    """

    A: CellMatrices
    B: csr_matrix
    f: ndarray
    g: ndarray
    fluxes: Fluxes
    medium: Medium
    boundary: Boundary
    forces: WallForces
    rigid: RigidMotions

    def offsets(self) -> ndarray:
        """What the true pressures have beyond the system's."""
        return np.append(self.medium.hydrostatics.dofs(), -self.fluxes.levels)

    def pressures(self, p: ndarray) -> tuple[ndarray, ndarray]:
        """The true pressure, with its zero means, and by mesh facet that of its reservoir or 0."""
        pbasis, pieces = self.medium.pbasis, self.boundary.pieces
        (p, levels), means = np.split(p + self.offsets(), [pbasis.N]), pbasis.interior_dofs[0]
        excess = pieces.closed_means(p[means])
        p[means] -= excess[pieces.group]
        p[pbasis.interior_dofs[:, self.medium.solid]] = 0.0
        return p, np.append(levels - excess[pieces.reservoir_group], 0.0)[pieces.reservoir]


def assemble(
    model: Model, domain: Domain, scheme: Scheme, ubasis: VemBasis, pbasis: VemBasis, solver: Solver
) -> Assembled:
    cells, A, medium = cell_terms(model, ubasis, pbasis, domain, scheme, solver)
    for name, condition, facets in domain.loads:
        for line in BoundaryPart(name, condition, facets, medium).on(facets):
            cells.f[:] += asm(traction_load, line.basis, traction=line.traction())
    boundary = Boundary(domain.conditions, medium, scheme.as_drawn)
    rigid = RigidMotions(boundary.pieces, boundary.parts, medium)
    forces, openings = WallForces(cells, medium, boundary, scheme), Openings(boundary, medium)
    cells = cells._replace(f=cells.f + openings.load, g=-boundary.sources)
    (A.sparse, B, f, g), (flux, unheld) = scheme.impose(cells, medium, boundary, openings.flux)
    ranks, foreign = medium.ranks, ~ubasis.mesh.partition.owns(np.arange(ubasis.nelems))
    g[pbasis.interior_dofs[:, foreign]] = 0.0
    f, g = ranks.total(f), ranks.total(g)

    fluxes, hydrostatics = openings.split(flux), medium.hydrostatics
    f = f + fluxes.load + fluxes.across.T @ (hydrostatics.gradient @ hydrostatics.jumps)
    if len(openings.rates):
        B = vstack([B, ranks.once(fluxes.inflow)], format="csr")
        g = np.append(g, openings.rates + openings.totals @ unheld[: len(openings.facets)])
    return Assembled(A, B, f, g, fluxes, medium, boundary, forces, rigid)
