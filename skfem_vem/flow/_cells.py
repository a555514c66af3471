"""The cell forms of the Brinkman problem."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, trace

from .._inputs import sample
from .._threads import meanwhile
from .._types import Coefficient, Field, FormParameters
from ..assembly import CellMatrices, VemBasis, asm, strain
from ..mesh import MeshPoly
from ._drag import mean_drag, ratio_of_means, resisted
from ._hydrostatics import Hydrostatics
from .walls import cell_widths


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
        drag_on: K^-1 on the cells of a basis.
        drag: `(2, 2, cells)`, its means.
        widths: `(cells,)`, as `cell_widths` has them.
        thinness: `(cells,)`, (width / layer)^2, where the velocity adjusts to a wall or a contact
            in a layer that is sqrt(nu / drag) thick.
        mixture: `(cells,)`, the arithmetic mean of K over the harmonic one.
        force: the body force as it was given.
        variation: `(cells,)`, how much it varies in each.
    """

    ubasis: VemBasis
    pbasis: VemBasis
    nu: float
    drag_on: Callable[[VemBasis], ndarray]
    drag: ndarray
    widths: ndarray
    thinness: ndarray
    mixture: ndarray
    force: Coefficient | None
    variation: ndarray
    hydrostatics: Hydrostatics

    @property
    def scalar_drag(self) -> ndarray:
        """`(cells,)`, the mean over all directions."""
        return trace(self.drag) / len(self.drag)

    def force_at(self, x: ndarray) -> ndarray:
        """What the hydrostatic pressure leaves of the body force."""
        return self.hydrostatics.rest_of(_force(self.force, x))


def _force(f: Coefficient | None, x: ndarray) -> ndarray:
    return sample(0.0 if f is None else f, x, x.shape[:1], "f", real=True)


class CellScheme(Protocol):
    """What a scheme chooses inside the cells."""

    def stiffness(
        self, mesh: MeshPoly, nu: float, drag: ndarray, thinness: ndarray
    ) -> float | ndarray:
        """The coefficient of the viscous stabilization, for the cells' mean drag."""

    def projected(self, basis: VemBasis, force: ndarray) -> ndarray:
        """The body force as the load takes it."""


def cell_terms(
    ubasis: VemBasis,
    pbasis: VemBasis,
    nu: float,
    drag_on: Callable[[VemBasis], ndarray],
    f: Coefficient | None,
    scheme: CellScheme,
) -> tuple[System, CellMatrices, Medium]:
    """The stabilized system with no condition in it, for the pressure above the hydrostatic.

    Its `A` is the sum over the cells that touch the boundary. The other cells' matrices come apart.
    """
    mesh, drags = ubasis.mesh, {part: drag_on(part) for part in ubasis.strata()}
    mean, mixture = np.empty((mesh.dim(), mesh.dim(), mesh.nelements)), np.empty(mesh.nelements)
    for part, drag in drags.items():
        mean[:, :, part.cells], mixture[part.cells] = (
            mean_drag(part, drag),
            ratio_of_means(part, drag),
        )
    scalar, widths = trace(mean) / len(mean), cell_widths(mesh)
    thinness = widths**2 * scalar / nu

    inner, weights = CellMatrices(ubasis), (scheme.stiffness(mesh, nu, scalar, thinness), scalar)
    for part, drag in drags.items():
        if drag.shape[-1] == 1:
            inner.add(momentum, part, weights, nu=nu, drag=drag)
        else:  # apart, the viscous term needs no quadrature
            inner.add(viscous, part, weights, nu=nu)
            inner.add(resistance, part, drag=drag)
    rim = inner.extract(ubasis.get_dofs().flatten())

    B = meanwhile(lambda: asm(continuity, ubasis, pbasis))
    load, uniform, variation = ubasis.zeros(), np.zeros(mesh.dim()), np.zeros(mesh.nelements)
    if f is not None:
        forces = {part: _force(f, np.asarray(part.global_coordinates())) for part in drags}
        # The most open cell would suffer most from the round-off of a force that moves nothing.
        for part, force in forces.items():
            uniform += force[:, part.cells == scalar.argmin(), 0].sum(axis=1)
            variation[part.cells] = np.ptp(force, axis=2).max(axis=0)
        for part, force in forces.items():
            if (rest := force - uniform[:, None, None]).any():
                load += asm(body_force, part, f=scheme.projected(part, rest))

    hydrostatics = Hydrostatics(pbasis, uniform)
    medium = Medium(
        ubasis, pbasis, nu, drag_on, mean, widths, thinness, mixture, f, variation, hydrostatics
    )
    return System(rim, B(), load, pbasis.zeros()), inner, medium
