"""The cell forms of the Brinkman problem."""

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, mul, trace

from .._inputs import sample
from .._types import Coefficient, Field, FormParameters
from ..assembly import VemBasis, asm, asm_stabilized, strain
from ._drag import mean_drag, ratio_of_means
from ._hydrostatics import Hydrostatics


@BilinearForm
def viscous(u: Field, v: Field, w: FormParameters) -> ndarray:
    return w.nu * ddot(strain(u), strain(v))


@BilinearForm
def resistance(u: Field, v: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.drag, u), v) if w.drag.ndim == 4 else w.drag * dot(u, v)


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
        mixture: `(cells,)`, the arithmetic mean of K over the harmonic one.
        force: the body force as it was given.
    """

    ubasis: VemBasis
    pbasis: VemBasis
    nu: float
    drag_on: Callable[[VemBasis], ndarray]
    drag: ndarray
    mixture: ndarray
    force: Coefficient | None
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


def cell_terms(
    ubasis: VemBasis,
    pbasis: VemBasis,
    nu: float,
    drag_on: Callable[[VemBasis], ndarray],
    f: Coefficient | None,
    projected: Callable[[VemBasis, ndarray], ndarray],
) -> tuple[System, Medium]:
    """The stabilized system with no condition in it, for the pressure above the hydrostatic."""
    cell_drag, matrices, strata = np.empty((2, 2, ubasis.nelems)), [], ubasis.strata()
    mixture = np.ones(ubasis.nelems)
    for part in strata:
        drag = drag_on(part)
        cell_drag[:, :, part.cells] = mean = mean_drag(part, drag)
        weights = nu, trace(mean) / 2
        if drag.shape[-1] == 1:
            matrices.append(asm_stabilized(momentum, part, *weights, nu=nu, drag=drag))
        else:  # apart, the viscous term needs no quadrature
            mixture[part.cells] = ratio_of_means(part, drag)
            matrices.append(asm_stabilized(viscous, part, *weights, nu=nu))
            matrices.append(asm(resistance, part, drag=drag))

    load, uniform = ubasis.zeros(), np.zeros(ubasis.mesh.dim())
    if f is not None:
        forces = [_force(f, np.asarray(part.global_coordinates())) for part in strata]
        # The most open cell would suffer most from the round-off of a force that moves nothing.
        for part, force in zip(strata, forces):
            uniform += force[:, part.cells == trace(cell_drag).argmin(), 0].sum(axis=1)
        for part, force in zip(strata, forces):
            if (rest := force - uniform[:, None, None]).any():
                load += asm(body_force, part, f=projected(part, rest))

    system = System(reduce(add, matrices), asm(continuity, ubasis, pbasis), load, pbasis.zeros())
    hydrostatics = Hydrostatics(pbasis, uniform)
    return system, Medium(ubasis, pbasis, nu, drag_on, cell_drag, mixture, f, hydrostatics)
