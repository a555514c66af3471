"""The cell forms of the Brinkman problem."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, trace

from .._threads import meanwhile
from .._types import Field, FormParameters
from ..assembly import CellMatrices, VemBasis, asm, own_part, strain
from ..mesh import AnyMesh
from ..parallel import Ranks
from ..solvers import Solver
from ._coefficients import Sites, cell_means
from ._domain import Domain
from ._drag import mean_drag, ratio_of_means, resisted
from ._hydrostatics import Hydrostatics
from ._lubrication import lubrication
from ._model import Model
from .walls import cell_widths, ramp


@BilinearForm
def viscous(u: Field, v: Field, w: FormParameters) -> ndarray:
    return w.nu * ddot(strain(u), strain(v))


@BilinearForm
def resistance(u: Field, v: Field, w: FormParameters) -> ndarray:
    return dot(resisted(w.drag, u), v)


@BilinearForm
def momentum(u: Field, v: Field, w: FormParameters) -> ndarray:
    return viscous.form(u, v, w) + resistance.form(u, v, w)


@BilinearForm
def continuity(u: Field, q: Field, w: FormParameters) -> ndarray:
    return -div(u) * q


@LinearForm
def body_force(v: Field, w: FormParameters) -> ndarray:
    return dot(w.f, v)


class System(NamedTuple):
    """The symmetric system A u + B^T p = f, B u = g."""

    A: csr_matrix
    B: csr_matrix
    f: ndarray
    g: ndarray


class Medium(NamedTuple):
    """The fluid in its rock, with the bases of its velocity and its pressure.

    Attributes:
        nu, least_nu: `(cells,)`, its mean and its least value.
        drag: `(dim, dim, cells)`, the means of K^-1.
        widths: `(cells,)`, as `cell_widths` has them.
        thinness: `(cells,)`, (width / layer)^2, where the velocity adjusts to a wall or a contact
            in a layer that is sqrt(nu / drag) thick.
        mixture: `(cells,)`, the arithmetic mean of K over the harmonic one.
        variation: `(cells,)`, how much the body force varies in each.
        solid: `(cells,)`, where nothing moves.
        solver: the user's choice, which the smaller systems follow.
    """

    ubasis: VemBasis
    pbasis: VemBasis
    model: Model
    nu: ndarray
    least_nu: ndarray
    drag: ndarray
    widths: ndarray
    thinness: ndarray
    mixture: ndarray
    variation: ndarray
    solid: ndarray
    hydrostatics: Hydrostatics
    solver: Solver

    @property
    def ranks(self) -> Ranks:
        return self.ubasis.mesh.partition.ranks

    @property
    def scalar_drag(self) -> ndarray:
        """`(cells,)`, the mean over all directions."""
        return trace(self.drag) / len(self.drag)

    @property
    def viscous(self) -> ndarray:
        """`(cells,)`, from 1 where viscosity rules the cell to 0 in rock."""
        return _viscous(self.thinness)

    def force_at(self, sites: Sites) -> ndarray:
        """What the hydrostatic pressure leaves of the body force."""
        rest = self.hydrostatics.rest_of(self.model.force(sites))
        return rest * ~self.solid[sites.cells, None]


def _viscous(thinness: ndarray) -> ndarray:
    return 1 - ramp(np.log10(np.maximum(thinness, 1.0)), 0, 2)


def squared_sizes(mesh: AnyMesh) -> ndarray:
    """`(cells,)`, h^2 for the side h of a square or cube as large as each."""
    return mesh.measures ** (2 / mesh.dim())


class CellScheme(Protocol):
    """What a scheme chooses inside the cells."""

    def stiffness(self, mesh: AnyMesh, nu: ndarray, drag: ndarray, thinness: ndarray) -> ndarray:
        """The coefficient of the viscous stabilization, for the cells' mean drag."""

    def projected(self, basis: VemBasis, force: ndarray) -> ndarray:
        """The body force as the load takes it."""


def cell_terms(
    model: Model,
    ubasis: VemBasis,
    pbasis: VemBasis,
    domain: Domain,
    scheme: CellScheme,
    solver: Solver,
) -> tuple[System, CellMatrices, Medium]:
    """The stabilized system with no condition in it, for the pressure above the hydrostatic.

    Its `A` is the sum over the cells that touch the boundary, and over the facets in narrow gaps.
    The other cells' matrices come apart. On several ranks, each has its own terms of the system.
    """
    mesh, solid = ubasis.mesh, domain.solid
    own, total = own_part(ubasis), mesh.partition.ranks.total
    parts = {part: (model.viscosity(Sites.of(part)), model.drag(part)) for part in own.strata()}
    mean = np.zeros((mesh.dim(), mesh.dim(), mesh.nelements))
    mean_nu, least_nu, mixture = np.zeros((3, mesh.nelements))
    for part, (nu, drag) in parts.items():
        mean_nu[part.cells], least_nu[part.cells] = cell_means(part, nu), nu.min(axis=1)
        mean[:, :, part.cells] = mean_drag(part, drag)
        mixture[part.cells] = ratio_of_means(part, drag)
    mean, mean_nu, least_nu, mixture = map(total, (mean, mean_nu, least_nu, mixture))
    scalar, widths = trace(mean) / len(mean), cell_widths(ubasis)
    thinness = widths**2 * scalar / mean_nu

    inner = CellMatrices(ubasis)
    fluid = mean_nu, widths, _viscous(thinness)
    narrowness, jumps = lubrication(ubasis, domain.conditions, *fluid, solver)
    weights = scheme.stiffness(mesh, mean_nu, scalar, thinness), scalar, *narrowness
    for part, (nu, drag) in parts.items():
        if drag.shape[-1] == nu.shape[-1]:
            inner.add(momentum, part, weights, nu=nu, drag=drag)
        else:  # apart, one of them needs no quadrature
            inner.add(viscous, part, weights, nu=nu)
            inner.add(resistance, part, drag=drag)
    rim = inner.extract(ubasis.get_dofs().flatten()) + jumps

    B = meanwhile(lambda: asm(continuity, own, own_part(pbasis)))
    load, uniform, variation = ubasis.zeros(), np.zeros(mesh.dim()), np.zeros(mesh.nelements)
    if model.f is not None:
        forces = {part: model.force(Sites.of(part)) for part in parts}
        # The most open cell would suffer most from the round-off of a force that moves nothing.
        most_open = np.where(solid, np.inf, scalar).argmin()
        for part, force in forces.items():
            uniform += force[:, part.cells == most_open, 0].sum(axis=1)
            variation[part.cells] = np.ptp(force, axis=2).max(axis=0) * ~solid[part.cells]
        uniform, variation = total(uniform), total(variation)
        for part, force in forces.items():
            if (rest := (force - uniform[:, None, None]) * ~solid[part.cells, None]).any():
                load += asm(body_force, part, f=scheme.projected(part, rest))

    hydrostatics = Hydrostatics(pbasis, uniform, mean_nu + squared_sizes(mesh) * scalar, solid)
    rock = mean, widths, thinness, mixture, variation, solid
    medium = Medium(ubasis, pbasis, model, mean_nu, least_nu, *rock, hydrostatics, solver)
    return System(rim, B(), load, pbasis.zeros()), inner, medium
