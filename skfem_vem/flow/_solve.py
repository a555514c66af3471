"""Solve the assembled flow, and say where round-off leaves the velocity in doubt."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy import ndarray

from .._indexing import components
from .._inputs import place
from ..errors import AccuracyWarning
from ..mesh import AnyMesh
from ..solvers import Balances, ConservativeSolver, IteratedFlow, Solution, algebra_for, out_of_room
from ._cells import squared_sizes
from ._system import Assembled

_ROUND_OFF = 1e-15  # of assembled data
_NOISY = 1e-3  # the share of the local speed at which noise earns a warning
_NEGLIGIBLE = 1e-6
_ALIKE = 100.0  # neighbours whose resistances differ by less belong to one region


class FlowSolver:
    """Sets up the solver of an assembled flow once, for any loads."""

    _solver: ConservativeSolver | IteratedFlow

    def __init__(self, system: Assembled) -> None:
        self._system, medium, pieces = system, system.medium, system.boundary.pieces
        mesh, pbasis = medium.ubasis.mesh, medium.pbasis
        # A reservoir counts as one more cell.
        means = np.append(pbasis.interior_dofs[0], np.arange(pbasis.N, len(system.g)))
        squares, dim = squared_sizes(mesh), mesh.dim()
        by_cell = _augmentation(squares, pieces.size[pieces.of_cell], medium.nu, medium.scalar_drag)
        augmentation, reserve = np.full((2, len(system.g)), by_cell.min())
        augmentation[pbasis.interior_dofs] = by_cell
        # The pressure inside a cell converges slowly while its squared aspect ratio outweighs W.
        self._aspect = (np.sqrt(squares) / medium.widths + 1) ** (dim / (dim - 1))
        reserve[pbasis.interior_dofs] = np.minimum(10 * self._aspect**2, 1e10)
        # The round-off by which g fails to balance does least harm where the most flows.
        priority, A = np.abs(system.g[means]), system.A
        if system.rigid:
            A.sparse = A.sparse + system.rigid.pins(A.diagonal())
        balances = Balances(A, system.B, means, system.fluxes.outflow, priority, medium.ubasis)
        self._balances, algebra = balances, algebra_for(medium.solver, medium.ranks)
        if algebra is None:
            try:
                self._solver = ConservativeSolver(balances, medium.solver, augmentation, reserve)
                return
            except MemoryError as error:
                algebra = out_of_room(medium.solver, error)
        # In a thin cell a residual hides an error that is larger by a power of the aspect ratio.
        hidden = (medium.ubasis.lengths / medium.widths) ** (
            2 if medium.ubasis.elem.nodal_dofs else 1
        )
        self._solver = IteratedFlow(balances, algebra, np.minimum(hidden / 30, 1e5))

    def solve(self, f: ndarray) -> Solution:
        """In a closed group of pieces `p` is right up to a constant."""
        rigid, fluxes = self._system.rigid, self._system.fluxes
        if rigid:
            f = f - rigid.imbalance(self._balances.load(f, fluxes.outside))
        flow = self._solver.solve(f, self._system.g, fluxes.outside)
        self._review(flow, f)
        return flow._replace(u=rigid.removed(flow.u, self._system.medium.ubasis))

    def _review(self, flow: Solution, f: ndarray) -> None:
        medium, aspect = self._system.medium, self._aspect
        ubasis, mesh = medium.ubasis, medium.ubasis.mesh
        # The projectors of a sliver with many sides lose digits where no residual can show it.
        lost = 1e-18 * aspect**3 * (np.diff(mesh.topology.offsets) > 2 ** mesh.dim())
        if lost.max() > _NOISY:
            remedy = "Keep the aspect ratio of cells with five or more sides below 1e5."
            _warn(ubasis.centers[:, lost.argmax()], lost.max(), remedy)
        elif flow.doubt is not None:
            _warn(
                ubasis.doflocs[:, flow.doubt.argmax()],
                max(flow.doubt.max(), flow.residual),
                "The equations there are nearly singular. Use cells that are less thin, or hold "
                "the fluid with some friction or drag.",
            )
        else:
            # A force that varies was rounded before its uniform part was taken out.
            sizes, weight = np.abs(f), np.abs(medium.hydrostatics.gradient).max() * mesh.measures
            if medium.variation.any():
                cells = ubasis.incidence()
                each = np.repeat((medium.variation > 0) * weight / 10, np.diff(cells.indptr))
                np.maximum.at(sizes, cells.indices, each)
            noise = _noise(
                self._balances,
                self._solver.response,
                flow.u,
                sizes,
                self._system.g,
                self._system.fluxes.outside,
                mesh,
                medium.nu + squared_sizes(mesh) * medium.scalar_drag,
            )
            if noise.max() > _NOISY:
                _warn(
                    ubasis.centers[:, noise.argmax()],
                    noise.max(),
                    "The flow there is driven by a tiny remainder of much larger data. Move the "
                    "part of f that is a gradient into the pressure, give openings of one level "
                    "the same number, or give open water a finite permeability.",
                )


def _augmentation(area: ndarray, size: ndarray, nu: ndarray, drag: ndarray) -> ndarray:
    """Enough to outweigh the whole domain's resistance, as far as a factorization bears it."""
    wanted = 1e6 * (nu + size**2 * drag.max() / 10)
    bearable = 1e13 * area * (nu / size**2 + drag)
    return np.clip(np.minimum(wanted, bearable) / (nu + area * drag), 1e4, 1e9)


def _noise(
    system: Balances,
    respond: Callable[[ndarray, ndarray, ndarray], ndarray],
    u: ndarray,
    f: ndarray,
    g: ndarray,
    outside: ndarray,
    mesh: AnyMesh,
    resistance: ndarray,
) -> ndarray:
    """`(cells,)`, the flow that the round-off of the data drives, as a share of the speed."""
    random = np.random.default_rng(0)
    levels, level = np.unique(outside, return_inverse=True)  # equal pressures are meant to be so
    df, dg, dlevels = (_ROUND_OFF * a * random.uniform(-1, 1, len(a)) for a in (f, g, levels))
    speed = system.speeds.of_cells(u)

    # Most flows are so far above a crude bound on their noise that it needs no solve.
    pushed = system.load(df, dlevels[level]) / system.diagonal
    narrowest = mesh.measures.min() ** (1 - 1 / mesh.dim())
    bound = mesh.nelements * np.abs(pushed).max() + np.abs(dg).sum() / narrowest
    if (bound <= _NOISY * (speed + _stagnant(speed, mesh, resistance))).all():
        return np.zeros(len(speed))

    response = respond(df, dg, dlevels[level])
    noise = system.speeds.of_cells(np.abs(response) + system.speed_around(df / system.diagonal))
    resolved = speed * (noise < _NEGLIGIBLE * speed)
    if not resolved.any():  # a fluid at rest
        return np.zeros(len(speed))
    return noise / (speed + _stagnant(resolved, mesh, resistance) / _NOISY)


def _stagnant(speed: ndarray, mesh: AnyMesh, resistance: ndarray) -> ndarray:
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
    warnings.warn(message, AccuracyWarning, stacklevel=6)
