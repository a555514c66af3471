"""The Brinkman problem: cell forms, wall terms, solve."""

from copy import copy
from functools import cached_property, partial

import numpy as np

from .._inputs import positive_number
from ..assembly import VemBasis, check_mesh
from ..element import ElementPolyDG
from ..mesh import AnyMesh, MeshPolyhedral
from ..solvers import Solver
from ._accuracy import review
from ._cells import System
from ._coefficients import ByCell, doubled, is_constant
from ._conditions import Conditions, Dirichlet, assign
from ._domain import Domain
from ._flow import Flow, Setting
from ._model import Model, Wells, numbers_in
from ._solve import FlowSolver
from ._system import Assembled, assemble
from ._working import working
from .schemes import Scheme, choose_scheme

_AT_REST = Dirichlet()


class Brinkman:
    """The flow problem K^-1 u - nu div eps(u) + grad p = f, div u = source.

    This is the paper's form: for a fluid of viscosity mu in rock of permeability kappa, nu
    is 2 mu and K is kappa / mu. `Brinkman.from_fluid` takes mu and kappa themselves.

    Args:
        mesh: the mesh, with names for its boundaries.
        order: the degree k of the velocity: from 2, and from 1 in the hybrid method.
        nu: a positive number, one for each cell, a callable, or a dict of these by subdomain.
        K: likewise, or of symmetric positive definite tensors, by cell as `(dim, dim, cells)`.
            `inf` gives Stokes flow, and zero a solid.
        f: the body force: a vector, `(dim, cells)`, a callable, or a dict of these by subdomain.
        bcs: a dict from names to conditions, or one condition for the whole boundary.
        gamma: a number gives the paper's scheme as written, with the penalty gamma / h_e.
            The default needs no tuning, and conserves mass exactly.
        method: `"continuous"`, the default, is the paper's element, with a pressure of degree
            k - 1. `"hybrid"` lets the velocity slide along facets, as it does where two rocks
            meet, and has a pressure of degree k. Choose it for rock. On polyhedra it is the only
            one, and the default.
        source: the volume that enters for each unit of volume and time, in the forms of `nu`.
        wells: a dict from points to rates, which are positive for injection.

    Attributes:
        ubasis, pbasis: the bases of the velocity and the pressure. Where there are inner walls or
            solids, assembling moves them to a mesh that is cut open there.

    Examples:
        >>> from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction
        >>> flow = Brinkman(MeshPoly.init_nonconvex(4).with_defaults(), K=0.1, bcs={
        ...     "left": Dirichlet((1, 0)), "top": Slip(), "bottom": Slip(), "right": Traction(),
        ... }).solve()
        >>> round(flow.flux("right"), 10), round(float(flow.pressure([0.5, 0.5])), 10)
        (1.0, 5.0)
    """

    # A problem pickled by release 0.1 has none of these of its own.
    method: str | None = None
    source: ByCell | None = None
    wells: Wells | None = None
    _nu_name = "nu"

    def __init__(
        self,
        mesh: AnyMesh,
        order: int = 2,
        nu: ByCell = 1.0,
        K: ByCell = 1.0,
        f: ByCell | None = None,
        bcs: Conditions = _AT_REST,
        gamma: float | None = None,
        method: str | None = None,
        source: ByCell | None = None,
        wells: Wells | None = None,
    ) -> None:
        self.nu, self.source, self.wells = _checked(nu, "nu"), source, wells
        self.mesh, self.order, self.K, self.f, self.bcs = mesh, order, K, f, bcs
        self.gamma, self.method = gamma, method
        check_mesh(mesh)
        self._scheme().elements()
        self._drag_scale: ByCell = 1.0
        self._drag_name = "K"
        assign(mesh, bcs)

    # Lazy, since it is the solver that says which cells this rank needs.
    @cached_property
    def ubasis(self) -> VemBasis:
        return self._velocity_basis(self.mesh)

    @cached_property
    def pbasis(self) -> VemBasis:
        return self.ubasis.with_element(self._scheme().elements()[1])

    @classmethod
    def from_fluid(
        cls,
        mesh: AnyMesh,
        viscosity: ByCell,
        permeability: ByCell = np.inf,
        order: int = 2,
        f: ByCell | None = None,
        bcs: Conditions = _AT_REST,
        gamma: float | None = None,
        method: str | None = None,
        source: ByCell | None = None,
        wells: Wells | None = None,
        effective_viscosity: ByCell | None = None,
    ) -> "Brinkman":
        """The problem with the stress 2 mu eps(u) - p I and the drag mu / kappa.

        The paper's nu is 2 mu, and its K is kappa / mu. Any consistent units will do.

        Args:
            viscosity: the dynamic viscosity mu, in Pa s for example, in the forms of `nu`.
            permeability: kappa, in m^2 for example, in any of the forms that `K` takes.
            effective_viscosity: takes the place of mu in the stress, but not in the drag.
        """
        mu = _checked(viscosity, "viscosity")
        name = "viscosity" if effective_viscosity is None else "effective_viscosity"
        nu = doubled(mu if effective_viscosity is None else _checked(effective_viscosity, name))
        problem = cls(mesh, order, nu, permeability, f, bcs, gamma, method, source, wells)
        problem._drag_scale, problem._drag_name, problem._nu_name = mu, "permeability", name
        return problem

    def assemble(self) -> System:
        """The matrices `A`, `B` and the loads `f`, `g`, with the boundary conditions in them.

        In a domain that walls enclose, `[[A, B.T], [B, 0]]` leaves a constant pressure free.
        Each `FlowRate` adds a last row to `B`, whose unknown is its pressure.
        """
        with working(self.mesh, None) as mesh:
            system, _ = self._assemble(mesh, None)
        system.rigid.refuse()
        A, B, f, g, fluxes = system[:5]
        f = f + B.T @ system.offsets()
        return System(A.tocsr(), B, f - fluxes.outflow.T @ fluxes.outside, g)

    def solve(self, solver: Solver = None, rigid_motions: str = "raise") -> Flow:
        """Solve the problem.

        Args:
            solver: by default a factorization, or `"amg"` if that would not fit in memory.
                `"amg"` is multigrid on one machine, and `"petsc"` on all ranks of an MPI job.
                `"mumps"` is a factorization on all ranks. For others see `SaddlePointSolver`.
            rigid_motions: with `"remove"`, a translation or rotation that nothing resists is no
                error, and the flow has none of it. The load must not drive it.

        Raises:
            IllPosedError: more enters than can leave, or a rigid motion is free.
            SolverError: the residual did not reach its tolerance.

        Warns:
            AccuracyWarning: the mesh or the method cannot resolve a wall or a contact of two
                rocks, or round-off hides the flow somewhere.
        """
        if rigid_motions not in ("raise", "remove"):
            raise ValueError(f"rigid_motions must be 'raise' or 'remove', not {rigid_motions!r}.")
        return self._solve(solver, rigid_motions, reviews=True)

    def _solve(self, solver: Solver, rigid_motions: str, reviews: bool) -> Flow:
        with working(self.mesh, solver) as mesh:
            system, domain = self._assemble(mesh, solver)
            if rigid_motions == "raise":
                system.rigid.refuse()
            u, p, residual, _, iterations = FlowSolver(system).solve(system.f)
            if reviews:
                review(system.medium, system.boundary, system.A, u, p[: self.pbasis.N])
            p, levels = system.pressures(p)
            again = copy(self)
            again.mesh = mesh
            solve_with = partial(again._solve_with, solver, rigid_motions)
            setting = Setting(domain, system.boundary.sources, levels, solve_with, iterations)
            known = system.boundary.pieces, system.forces, setting
            return Flow(self.ubasis, self.pbasis, u, p, residual, *known)

    def _solve_with(
        self, solver: Solver, rigid_motions: str, order: int, method: str | None
    ) -> Flow:
        other = copy(self)
        other.order, other.method, other.gamma = order, method, None
        del other.ubasis, other.pbasis
        return other._solve(solver, rigid_motions, reviews=False)

    def _scheme(self) -> Scheme:
        in_space = isinstance(self.mesh, MeshPolyhedral)
        return choose_scheme(self.order, self.method, self.gamma, in_space)

    def _velocity_basis(self, mesh: AnyMesh) -> VemBasis:
        return VemBasis(mesh, self._scheme().elements()[0], intorder=2 * self.order)

    def _assemble(self, mesh: AnyMesh, solver: Solver) -> tuple[Assembled, Domain]:
        names = self._nu_name, "viscosity", self._drag_name
        model = Model(self.nu, self._drag_scale, self.K, self.f, self.source, self.wells, names)
        if (ranks := mesh.partition.ranks).size > 1:
            ranks.refuse_differences("their coefficients", *numbers_in(model[:-1]))
            ranks.refuse_differences("their conditions", *numbers_in(self.bcs))
        constants = VemBasis(mesh, ElementPolyDG(0), intorder=2 * self.order)
        domain, scheme = Domain(mesh, self.bcs, model.solid(constants)), self._scheme()
        self.ubasis = self._velocity_basis(domain.mesh)
        self.pbasis = self.ubasis.with_element(scheme.elements()[1])
        del constants
        return assemble(model, domain, scheme, self.ubasis, self.pbasis, solver), domain


def _checked(viscosity: ByCell, name: str) -> ByCell:
    return positive_number(viscosity, name) if is_constant(viscosity) else viscosity
