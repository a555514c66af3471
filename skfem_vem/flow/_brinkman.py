"""The Brinkman problem: cell forms, wall terms, solve."""

from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._inputs import positive_number
from .._threads import serial_blas
from .._types import Coefficient
from ..assembly import CellMatrices, VemBasis
from ..mesh import MeshPoly
from ..solvers import Solver
from ._accuracy import review
from ._boundary import Boundary
from ._cells import Medium, System, cell_terms
from ._conditions import Conditions, Dirichlet, assign
from ._drag import Permeability, drag_on
from ._flow import Flow
from ._fluxes import flux_matrix
from ._forces import WallForces
from ._openings import outside_loads
from ._solve import Openings, solve_flow
from .schemes import choose_scheme

_AT_REST = Dirichlet()


class _Assembled(NamedTuple):
    """The system for the pressure above the hydrostatic, with that at the openings kept apart."""

    system: tuple[CellMatrices, csr_matrix, ndarray, ndarray]
    openings: Openings
    medium: Medium
    boundary: Boundary
    forces: WallForces


class Brinkman:
    """The flow problem K^-1 u - nu div eps(u) + grad p = f, div u = 0.

    This is the paper's form: for a fluid of viscosity mu in rock of permeability kappa, nu
    is 2 mu and K is kappa / mu. `Brinkman.from_fluid` takes mu and kappa themselves.

    Args:
        mesh: the mesh, with names for its boundaries.
        order: the degree k of the velocity: from 2, and from 1 in the hybrid method.
        nu: a positive number.
        K: a number, a symmetric positive definite 2x2 tensor, one of either for each cell
            (`(cells,)` or `(2, 2, cells)`), a dict of these by subdomain, or a callable.
            `inf` gives Stokes flow.
        f: the body force, a pair or a callable.
        bcs: a dict from boundary names to conditions, or one condition for the whole boundary.
        gamma: a number gives the paper's scheme as written, with the penalty gamma / h_e.
            The default needs no tuning, and conserves mass exactly.
        method: `"continuous"`, the default, is the paper's element, with a pressure of degree
            k - 1. `"hybrid"` lets the velocity slide along facets, as it does where two rocks
            meet, and has a pressure of degree k. Choose it for rock.

    Attributes:
        ubasis, pbasis: the bases of the velocity and the pressure.

    Examples:
        >>> from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction
        >>> flow = Brinkman(MeshPoly.init_nonconvex(4).with_defaults(), K=0.1, bcs={
        ...     "left": Dirichlet((1, 0)), "top": Slip(), "bottom": Slip(), "right": Traction(),
        ... }).solve()
        >>> round(flow.flux("right"), 10), round(float(flow.pressure([0.5, 0.5])), 10)
        (1.0, 5.0)
    """

    method: str | None = None  # a problem pickled by release 0.1 has none of its own

    def __init__(
        self,
        mesh: MeshPoly,
        order: int = 2,
        nu: float = 1.0,
        K: Permeability = 1.0,
        f: Coefficient | None = None,
        bcs: Conditions = _AT_REST,
        gamma: float | None = None,
        method: str | None = None,
    ) -> None:
        self.nu = positive_number(nu, "nu")
        self.mesh, self.order, self.K, self.f, self.bcs = mesh, order, K, f, bcs
        self.gamma, self.method = gamma, method
        velocity, pressure = choose_scheme(order, method, gamma).elements()
        self.ubasis = VemBasis(mesh, velocity, intorder=2 * order)
        self.pbasis = self.ubasis.with_element(pressure)
        self._drag_scale, self._drag_name = 1.0, "K"
        assign(mesh, bcs)

    @classmethod
    def from_fluid(
        cls,
        mesh: MeshPoly,
        viscosity: float,
        permeability: Permeability = np.inf,
        order: int = 2,
        f: Coefficient | None = None,
        bcs: Conditions = _AT_REST,
        gamma: float | None = None,
        method: str | None = None,
    ) -> "Brinkman":
        """The problem with the stress 2 mu eps(u) - p I and the drag mu / kappa.

        The paper's nu is 2 mu, and its K is kappa / mu. Any consistent units will do.

        Args:
            viscosity: the dynamic viscosity mu, in Pa s for example.
            permeability: kappa, in m^2 for example, in any of the forms that `K` takes.
        """
        mu = positive_number(viscosity, "viscosity")
        problem = cls(mesh, order, 2 * mu, permeability, f, bcs, gamma, method)
        problem._drag_scale, problem._drag_name = mu, "permeability"
        return problem

    def assemble(self) -> System:
        """The matrices `A`, `B` and the loads `f`, `g`, with the boundary conditions in them.

        In a domain that walls enclose, `[[A, B.T], [B, 0]]` leaves a constant pressure free.
        """
        (A, B, f, g), openings, medium, *_ = self._assemble()
        f = f + B.T @ medium.hydrostatics.dofs() - openings.flux.T @ openings.pressure
        return System(A.tocsr(), B, f, g)

    def solve(self, solver: Solver = None) -> Flow:
        """Solve the problem. For `solver`, see `SaddlePointSolver`.

        Raises:
            IllPosedError: the walls let more in than out, or leave a rigid motion free.
            SolverError: the residual did not reach its tolerance.

        Warns:
            AccuracyWarning: the mesh or the method cannot resolve a wall or a contact of two
                rocks, or round-off hides the flow somewhere.
        """
        with serial_blas() if solver is None else nullcontext():
            system, openings, medium, boundary, forces = self._assemble()
            u, p, residual = solve_flow(system, openings, medium, boundary.pieces, solver)
            review(medium, boundary, system[0], u, p)
        p += medium.hydrostatics.dofs()
        means = self.pbasis.interior_dofs[0]
        p[means] -= boundary.pieces.closed_means(p[means])
        return Flow(self.ubasis, self.pbasis, u, p, residual, boundary.pieces, forces)

    def _assemble(self) -> _Assembled:
        scheme = choose_scheme(self.order, self.method, self.gamma)
        drag = partial(drag_on, K=self.K, name=self._drag_name, scale=self._drag_scale)
        cells, A, medium = cell_terms(self.ubasis, self.pbasis, self.nu, drag, self.f, scheme)
        boundary = Boundary(assign(self.mesh, self.bcs), medium, scheme.as_drawn)
        forces = WallForces(cells, medium, boundary, scheme)
        facets, pressure, load = outside_loads(boundary, medium)
        (A.sparse, B, f, g), flux = scheme.impose(
            cells._replace(f=cells.f + load), medium, boundary, flux_matrix(self.ubasis, facets)
        )
        return _Assembled((A, B, f, g), Openings(flux, pressure), medium, boundary, forces)
