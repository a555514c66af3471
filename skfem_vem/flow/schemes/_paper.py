"""The scheme of Mora, Vellojin and Verma as their paper writes it.

Every wall is imposed by Nitsche's method with the penalty gamma / h_e, on the polygon as drawn:

    a(u, v) + b(v, p) + nitsche(u, v) + <v . n, p> = (Pi_{k-1} f, v) + nitsche(g, v),
                              b(u, q) + <u . n, q> = <g . n, q>.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ...assembly import VemBasis, add_sparse, asm
from ...element import ElementPolyDG, ElementPolyDivFree, ElementPolyVector
from ...mesh import AnyMesh
from ...nitsche import nitsche_pressure, nitsche_pressure_load, nitsche_slip, nitsche_slip_load
from .._boundary import Boundary
from .._cells import Medium, System
from .._part import BoundaryPart


@dataclass
class Paper:
    """The paper's scheme of order k, for the penalty parameter `gamma`."""

    k: int
    gamma: float
    as_drawn = True

    def elements(self) -> tuple[ElementPolyDivFree, ElementPolyDG]:
        return ElementPolyDivFree(self.k), ElementPolyDG(self.k - 1)

    def stiffness(self, mesh: AnyMesh, nu: ndarray, drag: ndarray, thinness: ndarray) -> ndarray:
        return nu

    def projected(self, basis: VemBasis, force: ndarray) -> ndarray:
        if force.shape[-1] == 1:
            return force
        coarse = basis.with_element(ElementPolyVector(ElementPolyDG(self.k - 1)))
        return coarse.interpolate(coarse.project(force))

    def terms(self, part: BoundaryPart) -> tuple[csr_matrix, ndarray]:
        penalty = self.gamma / np.asarray(part.basis.mesh_parameters())
        return part.nitsche_terms(penalty, (nitsche_slip, nitsche_slip_load))

    def impose(
        self, cells: System, medium: Medium, boundary: Boundary, flux: csr_matrix
    ) -> tuple[System, tuple[csr_matrix, ndarray]]:
        (A, B, f), g = cells[:3], cells.g.copy()
        nitsche, pbasis = csr_matrix(A.shape), medium.pbasis
        for part in boundary.own_parts():
            matrix, load = self.terms(part)
            nitsche, f = nitsche + matrix, f + load
        for wall in (part for part in boundary.own_parts() if part.is_wall):
            pressure = wall.basis.with_element(pbasis.elem)
            B = B + asm(nitsche_pressure, wall.basis, pressure)
            g = g + asm(nitsche_pressure_load, pressure, g=wall.velocity(wall.basis.X))
        # The same fluxes without quadrature's imbalance, which would leave no solution.
        mesh, means = pbasis.mesh, pbasis.interior_dofs[0]
        g[means] = cells.g[means] + np.bincount(mesh.f2t[0], boundary.fluxes, mesh.nelements)
        return System(add_sparse(A, nitsche), B, f, g), (flux, np.zeros(flux.shape[0]))
