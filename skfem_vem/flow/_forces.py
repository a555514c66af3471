"""Forces on the boundary, from the residual of the momentum equation."""

from functools import cached_property

import numpy as np
from numpy import ndarray
from skfem import LinearForm
from skfem.helpers import dot, grad, mul

from .._types import Field, FormParameters
from ..assembly import asm, own_part
from ..nitsche import nitsche_pressure
from ._boundary import Boundary
from ._cells import Medium, System, body_force
from ._conditions import Slip
from ._part import BoundaryPart, traction_load
from .schemes import Scheme


@LinearForm
def _normal_strain(v: Field, w: FormParameters) -> ndarray:
    return w.nu * dot(mul(grad(w.u), w.n), w.n) * dot(v, w.n)


class WallForces:
    """What the boundary must supply for the discrete momentum to balance.

    That is the stress on each facet as Nitsche's method has it, plus a share of what the
    cells' equations still lack at the walls' unknowns.
    """

    _rank_count = 1  # of the ranks that share the terms; release 0.1 pickled none

    def __init__(self, cells: System, medium: Medium, boundary: Boundary, scheme: Scheme) -> None:
        self.medium, self.boundary, self.scheme = medium, boundary, scheme
        self._rank_count = medium.ranks.size
        self.dofs = medium.ubasis.get_dofs(np.flatnonzero(boundary.is_wall)).flatten()
        self.A, self.BT, self.f = cells.A[self.dofs], cells.B[:, self.dofs].T, cells.f[self.dofs]

    @cached_property
    def _weight(self) -> ndarray:
        """The load of the uniform force, which `f` leaves to the hydrostatic pressure."""
        uniform = self.medium.hydrostatics.gradient[:, None, None]
        return asm(body_force, own_part(self.medium.ubasis), f=uniform)[self.dofs]

    def on(
        self, facets: ndarray, motions: ndarray, u: ndarray, p: ndarray, levels: ndarray
    ) -> ndarray:
        """The power of the fluid's force on some boundary facets in each of the rigid `motions`.

        Args:
            motions: `(count, N)`, right at least on the cells at those facets.
            levels: `(mesh facets,)`, the pressure of each one's reservoir, or zero.
        """
        if self.medium.ranks.size != self._rank_count:
            raise ValueError(
                "This copy of a flow has only one rank's share of the walls' reactions. Take "
                "forces and torques before you pickle it."
            )
        reactions, on_fluid = np.zeros(len(u)), np.zeros(len(motions))
        reactions[self.dofs] = self.A @ u + self.BT @ p - self.f - self._weight
        for part in self.boundary.own_parts():
            stress, mine = self._stress(part, u, p, levels), np.isin(part.facets, facets)
            reactions -= stress
            if mine.all():
                on_fluid += motions @ stress
            else:
                for chosen in part.on(part.facets[mine]):
                    on_fluid += motions @ self._stress(chosen, u, p, levels)
        if self.boundary.walls:
            on_fluid += self._share(facets, motions, reactions)
        return -self.medium.ranks.total(on_fluid)

    def _stress(self, part: BoundaryPart, u: ndarray, p: ndarray, levels: ndarray) -> ndarray:
        """The traction on the part, as a load."""
        basis, (matrix, load) = part.basis, self.scheme.terms(part)
        if part.is_wall:
            load -= asm(nitsche_pressure, basis, basis.with_element(self.medium.pbasis.elem)).T @ p
        if isinstance(part.condition, Slip) and not self.scheme.as_drawn:
            load += asm(_normal_strain, basis, nu=part.nu, u=basis.interpolate(u))
        traction = part.traction() - levels[part.facets, None] * basis.normals
        return load - matrix @ u + asm(traction_load, basis, traction=traction)

    def _share(self, facets: ndarray, motions: ndarray, reactions: ndarray) -> ndarray:
        """The facets' part of the reactions; at a vertex by length and by normal direction."""
        ubasis, walls = self.medium.ubasis, self.boundary.walls
        every = np.concatenate([wall.facets for wall in walls])
        mine = np.isin(every, facets)
        own = ubasis.facet_dofs[:, every[mine]].ravel()
        total = motions[:, own] @ reactions[own]
        if not ubasis.elem.nodal_dofs:
            return total
        normal = np.hstack([wall.basis.facet_normals for wall in walls])
        length = np.concatenate([wall.basis.facet_measures for wall in walls])
        claims = length[:, None, None] * (np.einsum("if,jf->fij", normal, normal) + np.eye(2) / 100)
        vertices, end = np.unique(
            ubasis.mesh.seams.vertex[ubasis.mesh.facets[:, every]], return_inverse=True
        )
        end, claimed = end.reshape(2, -1), np.zeros((len(vertices), 2, 2))
        np.add.at(claimed, end, claims)
        per_claim = np.linalg.solve(claimed, reactions[ubasis.nodal_dofs.T[vertices], None])
        moved = motions[:, ubasis.nodal_dofs.T[vertices][end[:, mine]]]
        return total + np.einsum(
            "mefi,fij,efj->m", moved, claims[mine], per_claim[end[:, mine], :, 0]
        )
