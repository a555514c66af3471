"""Sources and wells: the right-hand side of div u = source."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from skfem import LinearForm

from .._inputs import refuse
from ..assembly import VemBasis, asm
from ._coefficients import Sites, density
from ._model import Model


class Sources(NamedTuple):
    """What enters the cells.

    Attributes:
        moments: `(pbasis.N,)`, its integrals against the pressure's polynomials.
        gross: `(cells,)`, the integral of its size.
        doubt: `(cells,)`, the error of quadrature.
        wells: the cells that hold one.
    """

    moments: ndarray
    gross: ndarray
    doubt: ndarray
    wells: ndarray


def sources_of(model: Model, pbasis: VemBasis, solid: ndarray) -> Sources:
    mesh, moments = pbasis.mesh, pbasis.zeros()
    gross, doubt = np.zeros((2, mesh.nelements))
    if model.source is not None:
        for fine in VemBasis(mesh, pbasis.elem, pbasis.intorder + 4).strata():
            coarse = VemBasis(mesh, pbasis.elem, pbasis.intorder + 1, fine.tind)
            rough, values = (
                density(model.source, Sites.of(part), "source") * ~solid[part.cells, None]
                for part in (coarse, fine)
            )
            moments += asm(LinearForm(lambda q, w: w.source * q), fine, source=values)
            gross[fine.cells] = (np.abs(values) * fine.dx).sum(axis=1)
            error = (values * fine.dx).sum(axis=1) - (rough * coarse.dx).sum(axis=1)
            doubt[fine.cells] = np.abs(error)

    x, rates = _wells(model.wells, mesh.dim())
    cells = mesh.locate(x)
    refuse(cells < 0, x, "A well is outside the mesh", "Move it inside, or onto the boundary.")
    refuse(solid[cells], x, "A well is in a solid cell", "Move it to where the fluid is.")
    if len(rates):
        moments += pbasis.probes(x).T @ rates
        np.add.at(gross, cells, np.abs(rates))
    return Sources(moments, gross, doubt + 1e-6 * gross, cells)


def _wells(wells: object, dim: int) -> tuple[ndarray, ndarray]:
    """Their points `(dim, n)` and rates."""
    wells = {} if wells is None else wells
    try:
        if isinstance(wells, Mapping):
            x, rates = np.array(list(wells), float), np.array(list(wells.values()), float)
            if np.isfinite(x).all() and np.isfinite(rates).all():
                return x.reshape(len(wells), dim).T, rates.reshape(len(wells))
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"wells must be a dict from points to finite rates, such as {{(0.2, 0.5): 1e-3}}, with a "
        f"positive rate for injection, not {wells!r}."
    )
