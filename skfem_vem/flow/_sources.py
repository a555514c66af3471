"""Sources and wells: the right-hand side of div u = source."""

from collections.abc import Mapping
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from skfem import LinearForm

from .._inputs import refuse
from ..assembly import VemBasis, asm, confined, own_part
from ._cells import Medium
from ._coefficients import Sites, density

_RADIUS = 1e-4  # of a well, over the width of its cell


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


def sources_of(medium: Medium) -> Sources:
    model, pbasis, solid = medium.model, medium.pbasis, medium.solid
    mesh, moments = pbasis.mesh, pbasis.zeros()
    gross, doubt = np.zeros((2, mesh.nelements))
    if model.source is not None:
        for fine in own_part(VemBasis(mesh, pbasis.elem, pbasis.intorder + 4)).strata():
            coarse = VemBasis(mesh, pbasis.elem, pbasis.intorder + 1, fine.tind)
            rough, values = (
                density(model.source, Sites.of(part), "source") * ~solid[part.cells, None]
                for part in (coarse, fine)
            )
            moments += asm(LinearForm(lambda q, w: w.source * q), fine, source=values)
            gross[fine.cells] = (np.abs(values) * fine.dx).sum(axis=1)
            error = (values * fine.dx).sum(axis=1) - (rough * coarse.dx).sum(axis=1)
            doubt[fine.cells] = np.abs(error)
    gross, doubt = map(medium.ranks.total, (gross, doubt))

    x, rates = _wells(model.wells, mesh.dim())
    cells = np.empty(0, dtype=int)
    if len(rates):
        x, cells, rates = _shared(medium, x, rates)
        moments += confined(pbasis).probes(x).T @ rates
        np.add.at(gross, cells, np.abs(rates))
    return Sources(medium.ranks.total(moments), gross, doubt + 1e-6 * gross, cells)


def _shared(medium: Medium, x: ndarray, rates: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """Points round each well, with their cells and rates.

    Where cells meet at a well, each takes its angle times its mobility, as in a radial flow.
    """
    mesh = medium.pbasis.mesh
    home = mesh.locate(x)
    refuse(home < 0, x, "A well is outside the mesh", "Move it inside, or onto the boundary.")
    around = x[..., None] + _RADIUS * medium.widths[home, None] * _directions(len(x))[:, None]
    around, well = around.reshape(len(x), -1), np.indices(around.shape[1:])[0].ravel()
    cells = mesh.locate(around)
    for steps in product((-1, 0, 1), repeat=mesh.seams.periods.shape[1]):
        lost = np.flatnonzero(cells < 0)
        moved = around[:, lost] + (mesh.seams.periods @ steps)[:, None]
        cells[lost] = mesh.locate(moved)
        around[:, lost] = np.where(cells[lost] < 0, around[:, lost], moved)
    # A wedge may be too sharp for any of the directions.
    missed = np.bincount(well, cells >= 0)[well] == 0
    around[:, missed], cells[missed] = x[:, well[missed]], home[well[missed]]

    resistance = medium.nu[cells] / medium.widths[home[well]] ** 2 + medium.scalar_drag[cells]
    mobility = ((cells >= 0) & ~medium.solid[cells]) / resistance
    total = np.bincount(well, mobility)
    refuse(total == 0, x, "A well is in a solid cell", "Move it to where the fluid is.")
    wet = mobility > 0
    return around[:, wet], cells[wet], (rates[well] * mobility / total[well])[wet]


def _directions(dim: int) -> ndarray:
    """`(dim, n)`, unit vectors with the symmetries of a cube. In the plane they are even."""
    angles = np.pi / 24 * (np.arange(6) + 0.5)
    first = np.tan(angles) ** np.arange(dim)[:, None]
    signs = np.array(list(product((-1, 1), repeat=dim)))[:, :, None]
    every = np.hstack(
        [sign * first[list(axes)] for axes in permutations(range(dim)) for sign in signs]
    )
    return every / np.linalg.norm(every, axis=0)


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
