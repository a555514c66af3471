"""The stream function of a divergence-free velocity."""

from typing import cast

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import spsolve

from .._indexing import components
from ..assembly import Piecewise, VemBasis
from ..mesh import MeshPoly
from ..polynomials import interval_rule
from ._fluxes import flux_matrix
from .walls import turned


class StreamFunction:
    """psi with u = (d psi / dy, -d psi / dx), and zero at the lowest of the leftmost vertices.

    The facets' fluxes give it at the vertices. Inside a cell it is the integral of the
    projected velocity from the cell's center, shifted to fit the vertices.
    """

    def __init__(self, basis: VemBasis, u: ndarray, velocity: Piecewise) -> None:
        self._velocity, mesh = velocity, cast(MeshPoly, basis.mesh)
        facets = np.arange(mesh.nfacets)
        ends, fluxes = mesh.facet_ends(facets), flux_matrix(basis, facets) @ u
        signs = np.repeat([-1.0, 1.0], mesh.nfacets)
        difference = coo_matrix((signs, (np.tile(facets, 2), ends.ravel()))).tocsr()
        boundary = np.flatnonzero(mesh.topology.f2t[1] < 0)
        scale = np.abs(u).max() * np.ptp(mesh.p, axis=1).max()
        _refuse_sources(ends[:, boundary], fluxes[boundary], scale)

        laplacian = difference.T @ difference
        order = np.lexsort(
            np.round((mesh.p - mesh.p.min(axis=1, keepdims=True)) / np.ptp(mesh.p), 8)[::-1]
        )
        piece = components(mesh.nvertices, *ends)
        anchors = np.zeros(mesh.nvertices)
        anchors[order[np.unique(piece[order], return_index=True)[1]]] = 1.0
        nodal = spsolve((laplacian + diags(anchors)).tocsc(), difference.T @ fluxes)

        topology = mesh.topology
        shifts = nodal[topology.vertex] - self._from_center(
            topology.cell, mesh.p[:, topology.vertex]
        )
        self._at_center = np.bincount(topology.cell, shifts) / topology.sizes

    def _from_center(self, cells: ndarray, x: ndarray) -> ndarray:
        center = self._velocity.geometry.centers[:, cells]
        step = x - center
        rule = zip(*interval_rule(self._velocity.degree))
        mean = sum(weight * self._velocity.in_cells(cells, center + s * step) for s, weight in rule)
        return (mean * turned(step)).sum(axis=0)

    def in_cells(self, cells: ndarray, x: ndarray) -> ndarray:
        """Values at the points `(2, n)`, each in the given cell."""
        return self._at_center[cells] + self._from_center(cells, x)


def _refuse_sources(ends: ndarray, fluxes: ndarray, scale: float) -> None:
    """Raise if the boundary facets of some loop carry a net flux."""
    loop = components(ends.max() + 1, *ends)
    net = np.abs(np.bincount(loop[ends[0]], fluxes)).max()
    if net > 1e-3 * np.abs(fluxes).sum() + 1e-4 * scale:
        raise ValueError(
            f"A net flux of {net:.3g} leaves or enters a hole, so the flow has no single-valued "
            "stream function. Draw it with skfem_vem.visuals.streamlines instead."
        )
