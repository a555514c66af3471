"""Solve the assembled flow, and say where round-off leaves the velocity in doubt."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._indexing import components
from .._inputs import place
from ..assembly import CellMatrices
from ..errors import AccuracyWarning
from ..mesh import MeshPoly
from ..solvers import ConservativeSolver, Solver
from ._cells import Medium
from ._pieces import Pieces

_ROUND_OFF = 1e-15  # of assembled data
_NOISY = 1e-3  # the share of the local speed at which noise earns a warning
_NEGLIGIBLE = 1e-6
_ALIKE = 100.0  # neighbours whose resistances differ by less belong to one region


class Openings(NamedTuple):
    """Every boundary facet whose flux is not prescribed.

    Attributes:
        flux: `(facets, N)`, the outward flux through each, with the walls' constraints as in B.
        pressure: `(facets,)`, the pressure outside each.
    """

    flux: csr_matrix
    pressure: ndarray


def solve_flow(
    equations: tuple[CellMatrices, csr_matrix, ndarray, ndarray],
    openings: Openings,
    medium: Medium,
    pieces: Pieces,
    solver: Solver,
) -> tuple[ndarray, ndarray, float]:
    """Solve A u + B^T p + flux^T pressure = f, B u = g, and give `u`, `p` and the residual.

    In a piece without openings `g` must balance, and `p` comes back up to a constant.
    """
    (A, B, f, g), ubasis, pbasis = equations, medium.ubasis, medium.pbasis
    nu, drag = medium.nu, medium.scalar_drag
    mesh, means = ubasis.mesh, pbasis.interior_dofs[0]
    augmentation, reserve = np.empty((2, pbasis.N))
    augmentation[pbasis.interior_dofs] = _augmentation(
        mesh.areas, pieces.size[pieces.of_cell], nu, drag
    )
    # The pressure inside a cell converges slowly while its squared aspect ratio outweighs W.
    aspect = (np.sqrt(mesh.areas) / medium.widths + 1) ** 2  # perimeter^2 / (4 area)
    reserve[pbasis.interior_dofs] = np.minimum(10 * aspect**2, 1e10)
    # The round-off by which g fails to balance does least harm where the most flows.
    priority = np.abs(g[means])
    system = ConservativeSolver(
        A, B, means, openings.flux, priority, solver, ubasis, augmentation, reserve
    )
    flow = system.solve(f, g, openings.pressure)

    # The projectors of a sliver with many sides lose digits where no residual can show it.
    lost = 1e-18 * aspect**3 * (mesh.topology.sizes > 4)
    if lost.max() > _NOISY:
        remedy = "Keep the aspect ratio of cells with five or more sides below 1e5."
        _warn(ubasis.centers[:, lost.argmax()], lost.max(), remedy)
    elif not flow.is_settled:
        _warn(
            ubasis.doflocs[:, flow.step.argmax()],
            max(flow.step.max(), flow.residual),
            "The equations there are nearly singular. Use cells that are less thin, or hold the "
            "fluid with some friction or drag.",
        )
    else:
        # A force that varies was rounded before its uniform part was taken out.
        sizes, weight = np.abs(f), np.abs(medium.hydrostatics.gradient).max() * mesh.areas
        if medium.variation.any():
            cells = ubasis.incidence()
            each = np.repeat((medium.variation > 0) * weight / 10, np.diff(cells.indptr))
            np.maximum.at(sizes, cells.indices, each)
        noise = _noise(system, flow.u, sizes, g, openings.pressure, mesh, nu + mesh.areas * drag)
        if noise.max() > _NOISY:
            _warn(
                pbasis.doflocs[:, means[noise.argmax()]],
                noise.max(),
                "The flow there is driven by a tiny remainder of much larger data. Move the part "
                "of f that is a gradient into the pressure, give openings of one level the same "
                "number, or give open water a finite permeability.",
            )
    return flow.u, flow.p, flow.residual


def _augmentation(area: ndarray, size: ndarray, nu: float, drag: ndarray) -> ndarray:
    """Enough to outweigh the whole domain's resistance, as far as a factorization bears it."""
    wanted = 1e6 * (nu + size**2 * drag.max() / 10)
    bearable = 1e13 * area * (nu / size**2 + drag)
    return np.clip(np.minimum(wanted, bearable) / (nu + area * drag), 1e4, 1e9)


def _noise(
    system: ConservativeSolver,
    u: ndarray,
    f: ndarray,
    g: ndarray,
    outside: ndarray,
    mesh: MeshPoly,
    resistance: ndarray,
) -> ndarray:
    """`(cells,)`, the flow that the round-off of the data drives, as a share of the speed."""
    random = np.random.default_rng(0)
    levels, level = np.unique(outside, return_inverse=True)  # equal pressures are meant to be so
    df, dg, dlevels = (_ROUND_OFF * a * random.uniform(-1, 1, len(a)) for a in (f, g, levels))
    speed = system.speeds.of_cells(u)

    # Most flows are so far above a crude bound on their noise that it needs no solve.
    pushed = system.load(df, dlevels[level]) / system.diagonal
    bound = mesh.nelements * np.abs(pushed).max() + np.abs(dg).sum() / np.sqrt(mesh.areas.min())
    if (bound <= _NOISY * (speed + _stagnant(speed, mesh, resistance))).all():
        return np.zeros(len(speed))

    response = system.solve(df, dg, dlevels[level]).u
    noise = system.speeds.of_cells(np.abs(response) + system.speed_around(df / system.diagonal))
    resolved = speed * (noise < _NEGLIGIBLE * speed)
    if not resolved.any():  # a fluid at rest
        return np.zeros(len(speed))
    return noise / (speed + _stagnant(resolved, mesh, resistance) / _NOISY)


def _stagnant(speed: ndarray, mesh: MeshPoly, resistance: ndarray) -> ndarray:
    """`(cells,)`, a speed too small to matter.

    It is small beside the fastest flow in the same region, or beside what the largest force
    drives through the tightest rock. A fast channel elsewhere does not excuse noise in a vug.
    """
    first, second = mesh.f2t[:, mesh.f2t[1] >= 0]
    alike = np.abs(np.log(resistance[first] / resistance[second])) < np.log(_ALIKE)
    region = components(len(speed), first[alike], second[alike])
    fastest = np.full(region.max() + 1, (speed * resistance).max() / resistance.max())
    np.maximum.at(fastest, region, speed)
    return _NEGLIGIBLE * fastest[region]


def _warn(point: ndarray, share: float, remedy: str) -> None:
    amount = f"about {share:.0e} of the speed" if share < 0.1 else "as large as the speed"
    message = f"Round-off in the velocity near {place(point)} may be {amount}. {remedy}"
    warnings.warn(message, AccuracyWarning, stacklevel=4)
