"""What holds the hybrid velocity in a gap that is much narrower than its cells are long.

There the walls resist a flow as rock of permeability gap^2 / 12 would, but a cell feels them only
through what its facets tie. The rest would pass too freely, by (length / gap)^2. So the walls'
drag joins the stabilization, and acts on the part of degree k by which cells slide over each
other. Both terms vanish on polynomials.
"""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from skfem import BilinearForm
from skfem.helpers import dot

from .._types import Field, FormParameters
from ..assembly import VemBasis, VemInteriorFacetBasis, asm, own_facets
from ..element import ElementPolyDG
from ..solvers import Solver, solve_definite
from ._conditions import Assigned, Dirichlet, Slip
from .walls import ramp

_ONSET = 400.0  # of length^2 / mobility; a lone cell is then six times as long as wide
# With less, flat tetrahedra pass too much; with more, order 1 passes too little on boxes.
_IN_CELLS, _ON_FACETS = 1.75, 3.0


@BilinearForm
def _jumps(u: Field, v: Field, w: FormParameters) -> ndarray:
    return (-1) ** sum(w.idx) * w.penalty * dot(u, v)


def lubrication(
    basis: VemBasis,
    conditions: list[Assigned],
    nu: ndarray,
    widths: ndarray,
    viscous: ndarray,
    solver: Solver,
) -> tuple[list[ndarray], csr_matrix]:
    """The stabilization's `narrowness`, if it needs one, and the penalty on jumps.

    Args:
        viscous: `(cells,)`, from 1 where viscosity rules to 0 in rock, whose own drag is larger.
    """
    mesh, nothing = basis.mesh, csr_matrix((basis.N, basis.N))
    slenderness = 12 * (basis.lengths / widths) ** 2 * (viscous > 0)
    if basis.elem.nodal_dofs or slenderness.max() <= _ONSET:
        return [], nothing
    sizes = basis.facet_geometry(np.arange(mesh.nfacets)).measure
    mobility = _mobility(basis, sizes, conditions, solver)
    slenderness = np.minimum(slenderness, basis.lengths**2 / mobility)
    narrowness = viscous / mobility * ramp(slenderness, _ONSET, 4 * _ONSET)

    # Cells slide on their broad facets. On the others, a penalty would only smear the flow.
    broad = np.minimum(3 * sizes * (widths / mesh.measures)[mesh.f2t], 1) ** 2
    penalty = (np.append(nu * narrowness * widths, 0.0)[mesh.f2t] * broad).min(axis=0)
    if not len(facets := own_facets(mesh, np.unique(mesh.seams.facet[penalty > 0]))):
        return [_IN_CELLS * narrowness], nothing
    order = 2 * basis.elem.degree
    sides = [VemInteriorFacetBasis(mesh, basis.elem, facets, order, side) for side in (0, 1)]
    jumps = asm(_jumps, sides, sides, penalty=_ON_FACETS * penalty[facets, None])
    return [_IN_CELLS * narrowness], jumps


def _mobility(
    basis: VemBasis, sizes: ndarray, conditions: list[Assigned], solver: Solver
) -> ndarray:
    """`(cells,)`, roughly the phi with -Laplace phi = 1 that the walls hold as they do the flow."""
    mesh, n = basis.mesh, basis.mesh.nelements
    (first, second), slip_lengths = mesh.f2t, np.full(mesh.nfacets, np.inf)
    for _, condition, facets in conditions:
        if isinstance(condition, Dirichlet | Slip):
            length = getattr(condition, "slip_length", 0.0)
            slip_lengths[facets] = 0.0 if callable(length) else length
    inner, depths = second >= 0, mesh.measures[mesh.f2t] / (2 * sizes)
    passes = sizes / (depths[0] + np.where(inner, depths[1], slip_lengths))
    passes[mesh.seams.facets[1]] = 0.0  # a seam counts once
    links = csr_matrix((passes[inner], (first[inner], second[inner])), (n, n))
    # A small leak keeps a piece without walls regular.
    leaks = np.bincount(first, passes * ~inner, n) + mesh.measures / basis.lengths.max() ** 2
    totals = leaks + (links + links.T) @ np.ones(n)
    laplacian = diags(totals * (1 + 1e-12)) - links - links.T
    own_rows = diags(1.0 * mesh.partition.owns(np.arange(n))) @ laplacian
    constants = basis.with_element(ElementPolyDG(0))
    return solve_definite(own_rows.tocsr(), mesh.measures, constants, solver)
