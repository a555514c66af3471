"""The schemes that conserve mass exactly, and the choice among all."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags

from .._inputs import positive_number
from ..assembly import VemBasis, VemFacetBasis, add_sparse
from ..element import ElementPoly, ElementPolyDG, ElementPolyDivFree, ElementPolyHybrid
from ..mesh import MeshPoly
from ..nitsche import nitsche_friction, nitsche_friction_load, nitsche_penalty
from ._boundary import Boundary
from ._cells import CellScheme, Medium, System
from ._holds import hold_at_nodes, hold_moments
from ._outline import cell_widths
from ._paper import Paper
from ._walls import Hold, NormalVelocity, Walls, gap_terms


class Scheme(CellScheme, Protocol):
    """What tells one discretization from another.

    Attributes:
        as_drawn: whether the walls are the polygon, and not the curve that it stands for.
    """

    as_drawn: bool

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        """Those of the velocity and the pressure."""

    def penalty(self, basis: VemFacetBasis, nu: float) -> ndarray:
        """Nitsche's penalty on some facets."""

    def impose(
        self, cells: System, medium: Medium, boundary: Boundary, flux: csr_matrix
    ) -> tuple[System, csr_matrix]:
        """Build the conditions into the cells' system, and into the `flux` of the openings."""


@dataclass
class _Conserving:
    """Normal velocities are held exactly, and tangential ones by Nitsche's method."""

    k: int
    as_drawn = False

    def hold(self, walls: Walls) -> Hold:
        raise NotImplementedError

    def projected(self, basis: VemBasis, force: ndarray) -> ndarray:
        return force

    def penalty(self, basis: VemFacetBasis, nu: float) -> ndarray:
        return nitsche_penalty(basis, nu)

    def impose(
        self, cells: System, medium: Medium, boundary: Boundary, flux: csr_matrix
    ) -> tuple[System, csr_matrix]:
        (A, B, f, g), slip = cells, (nitsche_friction, nitsche_friction_load)
        change = csr_matrix(A.shape)
        for part in boundary.parts:
            matrix, load = part.nitsche_terms(medium.nu, self.penalty(part.basis, medium.nu), slip)
            change, f = change + matrix, f + load
        if boundary.walls:
            walls = Walls(boundary, medium)
            hold = self.hold(walls)
            normal, (drag, load) = NormalVelocity(walls, hold), gap_terms(walls, hold, medium)
            stiffness = diags(A.diagonal() ** 0.5)
            grips = stiffness @ hold.grips @ stiffness
            change, f = change + drag + grips, f + load + grips @ normal.lifted
            dofs = medium.ubasis.get_dofs(walls.facets).flatten()
            rows = A[dofs] + change[dofs]
            change, f = change + normal.change_of_matrix(rows, dofs), normal.load(rows, dofs, f)
            (B, g), flux = normal.continuity(B), normal.continuity(flux)[0]
        return System(add_sparse(A, change), B, f, g), flux


class Continuous(_Conserving):
    """The paper's element."""

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        return ElementPolyDivFree(self.k), ElementPolyDG(self.k - 1)

    def stiffness(self, mesh: MeshPoly, nu: float, drag: ndarray) -> float:
        return nu

    def hold(self, walls: Walls) -> Hold:
        return hold_at_nodes(walls)


class Hybrid(_Conserving):
    """A velocity that may slide along facets, whose Darcy limit is the mixed method."""

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        return ElementPolyHybrid(self.k), ElementPolyDG(self.k)

    def stiffness(self, mesh: MeshPoly, nu: float, drag: ndarray) -> ndarray:
        """Rock holds the fluid on its facets through a layer that is sqrt(nu / drag) thick.

        Without that, open water would slip along tight rock. Between two tight rocks the layer
        is of no account, and it fades out, so that the mixed method remains.
        """
        first, second = mesh.f2t[:, mesh.f2t[1] >= 0]
        most_open = (thinness := cell_widths(mesh) ** 2 * drag / nu).copy()
        np.minimum.at(most_open, np.append(first, second), thinness[np.append(second, first)])
        return nu * np.sqrt(1 + self.k**2 / 32 * thinness / (1 + most_open / 1e6) ** 4)

    def hold(self, walls: Walls) -> Hold:
        return hold_moments(walls)


def choose_scheme(order: int, method: str | None, gamma: float | None) -> Scheme:
    """The scheme for `Brinkman`'s arguments."""
    if method not in (None, "continuous", "hybrid"):
        raise ValueError(f"Unknown method {method!r}. Give 'continuous' or 'hybrid'.")
    if gamma is None:
        return Hybrid(order) if method == "hybrid" else Continuous(order)
    if method == "hybrid":
        raise ValueError(
            "gamma gives the paper's scheme, which is continuous. Drop gamma or method."
        )
    return Paper(order, positive_number(gamma, "gamma"))
