"""The permeability of a periodic sample."""

import numpy as np
from numpy import ndarray
from scipy.linalg import null_space

from .._progress import progress
from ..errors import MeshError
from ..mesh import AnyMesh
from ..solvers import Solver
from ._accuracy import review
from ._brinkman import Brinkman
from ._coefficients import ByCell
from ._solve import FlowSolver
from ._working import working


def permeability_tensor(
    mesh: AnyMesh,
    permeability: ByCell = np.inf,
    order: int = 2,
    method: str | None = None,
    solver: Solver = None,
) -> ndarray:
    """`(dim, dim)`, the k with which a uniform force f drives the mean velocity k f / mu.

    The mean is over the whole periodic box, solids included. Along a direction in which no path
    leads through the sample, k is exactly zero.

    Args:
        mesh: one from `with_periodic`. What remains of its boundary is a wall without slip.
        permeability: that of the cells, in any form that `Brinkman.from_fluid` takes.
        method: by default `"continuous"` for open pores in the plane, and otherwise `"hybrid"`.
        solver: as in `Brinkman.solve`.

    Examples:
        >>> from skfem_vem import MeshPoly, permeability_tensor
        >>> slit = MeshPoly.init_voronoi(9).with_defaults().with_periodic(("left", "right"))
        >>> (12 * permeability_tensor(slit)).round(12).tolist()
        [[1.0, 0.0], [0.0, 0.0]]
    """
    volume = _box_volume(mesh)
    if method is None and (order == 1 or not np.array_equal(permeability, np.inf)):  # type: ignore[arg-type]
        method = "hybrid"
    problem = Brinkman.from_fluid(mesh, 1.0, permeability, order, method=method)
    with working(mesh, solver) as shared:
        tensor = _integrals(problem, shared, solver)
    return (tensor + tensor.T) / (2 * volume)


def _integrals(problem: Brinkman, mesh: AnyMesh, choice: Solver) -> ndarray:
    """`(dim, dim)`, that of the velocity under each unit force."""
    bar = iter(progress(range(3), "Permeability"))
    next(bar)
    system, _ = problem._assemble(mesh, choice)
    system.rigid.refuse()
    medium = system.medium
    # The load of each unit force also gives the integral of that component of a velocity.
    loads = medium.hydrostatics.jumps @ system.fluxes.across
    velocities, pressures = np.zeros(loads.shape), {}
    if len(driven := np.flatnonzero(loads.any(axis=1))):
        next(bar)
        solver = FlowSolver(system)
        next(bar)
        for i in driven:
            velocities[i], pressures[i] = solver.solve(loads[i])[:2]
        del solver
    for i, p in pressures.items():
        unit = np.eye(len(loads))[i]
        pushed = medium._replace(
            model=medium.model._replace(f=unit), hydrostatics=medium.hydrostatics.under(unit)
        )
        review(pushed, system.boundary, system.A, velocities[i], p)
    list(bar)
    return loads @ velocities.T


def _box_volume(mesh: AnyMesh) -> float:
    """Where no box is known, the mesh bounds it in the directions that are not periodic."""
    if not isinstance(mesh, AnyMesh) or not mesh.seams.periods.size:
        raise MeshError(
            "permeability_tensor needs a periodic mesh, such as "
            'mesh.with_periodic(("left", "right"), ("bottom", "top")).'
        )
    box, periods = mesh.box, mesh.seams.periods
    if box is None:
        if not periods.any(axis=0).all():
            raise MeshError(
                "The box of this sample is lost: it was bent, added to another or moved by another "
                "program, and two of its sides meet nowhere. Keep the solids as cells of "
                "permeability 0."
            )
        across = null_space(periods.T, rcond=1e-6)
        extents = np.ptp(across.T @ (mesh.p - mesh.p[:, :1]), axis=1)
        box = np.hstack([periods[:, : len(periods) - len(extents)], across * extents])
    return abs(float(np.linalg.det(box)))
