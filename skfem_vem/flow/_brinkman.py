"""The Brinkman problem, written with the public forms."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, mul, trace

from .._inputs import positive_number, sample
from ..assembly import VemBasis, add_sparse, asm, asm_stabilized, strain
from ..element import ElementPolyDG, ElementPolyDivFree, ElementPolyVector
from ..mesh import MeshPoly
from ..solvers import SaddlePointSolver
from ._boundary import BoundaryPart
from ._conditions import Dirichlet, assign
from ._drag import drag_on, mean_drag
from ._flow import Flow
from ._forces import WallForces
from ._gap import gap_terms, gaps, is_oblique
from ._normal_velocity import NormalVelocity
from ._outline import Outline
from ._pieces import Pieces

_AT_REST = Dirichlet()


@BilinearForm
def viscous(u: Any, v: Any, w: Any) -> Any:
    return w.nu * ddot(strain(u), strain(v))


@BilinearForm
def resistance(u: Any, v: Any, w: Any) -> Any:
    return dot(mul(w.drag, u), v) if w.drag.ndim == 4 else w.drag * dot(u, v)


@BilinearForm
def momentum(u: Any, v: Any, w: Any) -> Any:
    return viscous.form(u, v, w) + resistance.form(u, v, w)


@BilinearForm
def continuity(u: Any, q: Any, w: Any) -> Any:
    return -div(u) * q


@LinearForm
def body_force(v: Any, w: Any) -> Any:
    return dot(w.f, v)


class System(NamedTuple):
    """The symmetric system A u + B^T p = f, B u = g."""

    A: csr_matrix
    B: csr_matrix
    f: ndarray
    g: ndarray


@dataclass
class _Assembled:
    system: System
    pieces: Pieces
    forces: WallForces
    drag: ndarray


class Brinkman:
    """The flow problem K^-1 u - nu div eps(u) + grad p = f, div u = 0.

    This is the paper's form: for a fluid of viscosity mu in rock of permeability kappa, nu
    is 2 mu and K is kappa / mu. `Brinkman.from_fluid` takes mu and kappa themselves.

    Args:
        mesh: the mesh, with names for its boundaries.
        order: the degree k >= 2 of the velocity. The pressure has degree k - 1.
        nu: a positive number.
        K: a number, a symmetric positive definite 2x2 tensor, one of either for each cell
            (`(cells,)` or `(2, 2, cells)`), a dict of these by subdomain, or a callable.
            `inf` gives Stokes flow.
        f: the body force, a pair or a callable.
        bcs: a dict from boundary names to conditions, or one condition for the whole boundary.
        gamma: a number gives the paper's scheme as written, with the penalty gamma / h_e.
            The default needs no tuning, and conserves mass exactly.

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

    def __init__(
        self,
        mesh: MeshPoly,
        order: int = 2,
        nu: float = 1.0,
        K: Any = 1.0,
        f: Any = None,
        bcs: Any = _AT_REST,
        gamma: float | None = None,
    ) -> None:
        self.nu = positive_number(nu, "nu")
        self.gamma = None if gamma is None else positive_number(gamma, "gamma")
        self.mesh, self.order, self.K, self.f, self.bcs = mesh, order, K, f, bcs
        element = ElementPolyDivFree(order)
        self.ubasis = VemBasis(mesh, element, intorder=2 * order)
        self.pbasis = self.ubasis.with_element(ElementPolyDG(order - 1))
        self._drag_scale, self._drag_name = 1.0, "K"
        assign(mesh, bcs)

    @classmethod
    def from_fluid(
        cls,
        mesh: MeshPoly,
        viscosity: float,
        permeability: Any = np.inf,
        order: int = 2,
        f: Any = None,
        bcs: Any = _AT_REST,
        gamma: float | None = None,
    ) -> "Brinkman":
        """The problem with the stress 2 mu eps(u) - p I and the drag mu / kappa.

        The paper's nu is 2 mu, and its K is kappa / mu. Any consistent units will do.

        Args:
            viscosity: the dynamic viscosity mu, in Pa s for example.
            permeability: kappa, in m^2 for example, in any of the forms that `K` takes.
        """
        mu = positive_number(viscosity, "viscosity")
        problem = cls(mesh, order, 2 * mu, permeability, f, bcs, gamma)
        problem._drag_scale, problem._drag_name = mu, "permeability"
        return problem

    def assemble(self) -> System:
        """The matrices `A`, `B` and the loads `f`, `g`, with the boundary conditions in them.

        In a domain that walls enclose, `[[A, B.T], [B, 0]]` leaves a constant pressure free.
        """
        return self._assemble().system

    def solve(self, solver: Any = None) -> Flow:
        """Solve the problem. For `solver`, see `SaddlePointSolver`.

        Raises:
            IllPosedError: the walls let more in than out, or leave a rigid motion free.
            SolverError: the residual did not reach its tolerance.
        """
        assembled = self._assemble()
        A, B, f, g = assembled.system
        self.ubasis._space.patterns.clear()  # make room for the factor
        factored = SaddlePointSolver(
            A, B, solver, basis=self.ubasis, augmentation=self._augmentation(assembled)
        )
        u, p = factored.solve(f, g)
        means = self.pbasis.interior_dofs[0]
        p[means] -= assembled.pieces.closed_means(p[means])
        return Flow(
            self.ubasis, self.pbasis, u, p, factored.residual, assembled.pieces, assembled.forces
        )

    def _cell_terms(self) -> tuple[csr_matrix, ndarray, ndarray]:
        """The cells' stabilized matrix and their load, and the mean drag of each cell."""
        basis = self.ubasis
        f, cell_drag, matrices = basis.zeros(), np.empty((2, 2, basis.nelems)), []
        for part in basis.strata():
            drag = self._drag_scale * drag_on(part, self.K, self._drag_name)
            cell_drag[:, :, part.cells] = mean = mean_drag(part, drag)
            weights = self.nu, trace(mean) / 2
            if drag.shape[-1] == 1:
                matrices.append(asm_stabilized(momentum, part, *weights, nu=self.nu, drag=drag))
            else:  # apart, the viscous term needs no quadrature
                matrices.append(asm_stabilized(viscous, part, *weights, nu=self.nu))
                matrices.append(asm(resistance, part, drag=drag))
            if self.f is not None:
                f += asm(body_force, part, f=self._body_force(part))
        return reduce(add, matrices), f, cell_drag

    def _body_force(self, basis: VemBasis) -> ndarray:
        force = sample(self.f, basis._x, (2,), "f", real=True)
        if self.gamma is None:
            return force
        coarse = basis.with_element(ElementPolyVector(self.pbasis.elem))
        return coarse.interpolate(coarse.project(force))

    def _assemble(self) -> _Assembled:
        outline = Outline(self.mesh)
        parts = [
            BoundaryPart(*assigned, self.ubasis, outline, self.nu, self.gamma)
            for assigned in assign(self.mesh, self.bcs)
        ]
        walls = [part for part in parts if part.is_wall]
        sealed = [wall.facets for wall in walls if self.gamma or not is_oblique(wall)]
        pieces = Pieces(self.mesh, self.mesh.normalize_facets(sealed))
        fluxes = pieces.balanced_fluxes(walls)

        A, f, drag_tensor = self._cell_terms()
        drag = trace(drag_tensor) / 2
        pieces.refuse_rigid_motions(parts, drag / self.nu)
        B, g = asm(continuity, self.ubasis, self.pbasis), self.pbasis.zeros()
        matrices, loads = zip(*(part.momentum_terms() for part in parts))
        nitsche, f = sum(matrices, csr_matrix(A.shape)), f + sum(loads)

        dofs = self.ubasis.get_dofs([wall.facets for wall in walls]).flatten()
        rows, BT = A[dofs] + nitsche[dofs], B[:, dofs].T.tocsr()
        forces = WallForces(parts, self.ubasis, self.pbasis, dofs, rows, BT, f[dofs])
        if self.gamma is not None:
            for wall in walls:
                B = B + wall.continuity_matrix(self.pbasis)
                g = g + wall.continuity_load(self.pbasis)
            g[self.pbasis.interior_dofs[0]] = np.bincount(
                self.mesh.f2t[0], fluxes, self.mesh.nelements
            )
        elif walls:
            widths = gaps(walls)
            for wall, gap in zip(walls, widths):
                if wall.is_curved and not is_oblique(wall):
                    matrix, load = gap_terms(wall, gap, drag_tensor, self.f)
                    nitsche, rows, f = nitsche + matrix, rows + matrix[dofs], f + load
            normal = NormalVelocity(walls, fluxes, widths)
            nitsche, f = nitsche + normal.change_of_matrix(rows), normal.load(rows, f)
            B, g = normal.continuity(B)
        return _Assembled(System(add_sparse(A, nitsche), B, f, g), pieces, forces, drag)

    def _augmentation(self, assembled: _Assembled) -> ndarray:
        """Enough to outweigh the whole domain's resistance, as far as a factorization bears it."""
        h2, drag = self.mesh.areas, assembled.drag
        L2 = assembled.pieces.size[assembled.pieces.of_cell] ** 2
        local = self.nu + h2 * drag
        wanted = 1e6 * (self.nu + L2 * drag.max() / 10)
        bearable = 1e13 * h2 * (self.nu / L2 + drag)
        out = np.empty(self.pbasis.N)
        out[self.pbasis.interior_dofs] = np.clip(np.minimum(wanted, bearable) / local, 1e4, 1e12)
        return out
