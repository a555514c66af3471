"""The schemes that conserve mass exactly: the default, and the hybrid one."""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags

from ...assembly import VemBasis, add_sparse
from ...element import ElementPoly, ElementPolyDG, ElementPolyDivFree, ElementPolyHybrid
from ...mesh import AnyMesh
from ...nitsche import nitsche_friction, nitsche_friction_load
from .._boundary import Boundary
from .._cells import Medium, System
from .._part import BoundaryPart
from ..walls import ramp
from ._gap import gap_terms
from ._holds import hold_at_nodes, hold_moments
from ._normal_velocity import Hold, NormalVelocity, Walls


@dataclass
class _Conserving:
    """Normal velocities are held exactly, and tangential ones by Nitsche's method."""

    k: int
    as_drawn = False

    def hold(self, walls: Walls, medium: Medium) -> Hold:
        raise NotImplementedError

    def projected(self, basis: VemBasis, force: ndarray) -> ndarray:
        return force

    def terms(self, part: BoundaryPart) -> tuple[csr_matrix, ndarray]:
        return part.nitsche_terms(part.safe_penalty(), (nitsche_friction, nitsche_friction_load))

    def impose(
        self, cells: System, medium: Medium, boundary: Boundary, flux: csr_matrix
    ) -> tuple[System, tuple[csr_matrix, ndarray]]:
        A, B, f, g = cells
        fluxes, diagonal = (flux, np.zeros(flux.shape[0])), medium.ranks.total(A.diagonal())
        for part in boundary.own_parts():
            matrix, load = self.terms(part)
            A, f = add_sparse(A, matrix), f + load
        if boundary.walls:
            walls = Walls(boundary, medium)
            hold = self.hold(walls, medium)
            normal = NormalVelocity(walls, hold)
            drag, load = gap_terms(walls.basis, hold.gap, walls.sealed, medium, normal.lifted)
            stiffness = diags(np.abs(diagonal) ** 0.5)
            grips = medium.ranks.once((stiffness @ hold.grips @ stiffness).tocsr())
            A, f = add_sparse(A, drag + grips), f + load + grips @ normal.lifted
            dofs = medium.ubasis.get_dofs(walls.facets).flatten()
            rows = A[dofs]
            A, f = add_sparse(A, normal.change_of_matrix(rows, dofs)), normal.load(rows, dofs, f)
            (B, g), fluxes = normal.continuity(B, g), normal.continuity(*fluxes)
        A.eliminate_zeros()
        return System(A, B, f, g), fluxes


class Continuous(_Conserving):
    """The paper's element."""

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        return ElementPolyDivFree(self.k), ElementPolyDG(self.k - 1)

    def stiffness(self, mesh: AnyMesh, nu: ndarray, drag: ndarray, thinness: ndarray) -> ndarray:
        return nu

    def hold(self, walls: Walls, medium: Medium) -> Hold:
        return hold_at_nodes(walls)


class Hybrid(_Conserving):
    """A velocity that may slide along facets, whose Darcy limit is the mixed method."""

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        return ElementPolyHybrid(self.k), ElementPolyDG(self.k)

    def stiffness(self, mesh: AnyMesh, nu: ndarray, drag: ndarray, thinness: ndarray) -> ndarray:
        """Rock holds the fluid on its facets through a layer that is sqrt(nu / drag) thick.

        Without that, open water would slip along tight rock. Uniform rock has no such layers.
        Between two tight rocks they are of no account and fade out, to leave the mixed method.
        """
        cell, other = np.hstack([mesh.f2t, mesh.f2t[::-1]])[:, mesh.f2t.ravel() >= 0]
        unlike = np.abs(drag[cell] - drag[other]) / (drag[cell] + drag[other] + 1e-300)
        contrast, most_open = np.zeros(len(drag)), thinness.copy()
        np.maximum.at(contrast, cell, np.where(other < 0, 1.0, ramp(unlike, 0.0, 0.5)))
        np.minimum.at(most_open, cell[other >= 0], thinness[other[other >= 0]])
        return nu * np.sqrt(1 + self.k**2 / 32 * contrast * thinness / (1 + most_open / 1e6) ** 4)

    def hold(self, walls: Walls, medium: Medium) -> Hold:
        return hold_moments(walls, medium.viscous)
