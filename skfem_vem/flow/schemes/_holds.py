"""How each velocity element holds the normal velocity of a wall."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.helpers import dot

from ...polynomials import legendre, lobatto_points
from .._fluxes import sparse
from ..walls import ramp, turned
from ._normal_velocity import Hold, Walls


def hold_at_nodes(walls: Walls) -> Hold:
    """For a continuous velocity: one component at each node, and both at a corner."""
    basis, k, boundary = walls.basis, walls.basis.elem.degree, walls.boundary
    nodes, square = lobatto_points(k), (basis.N, basis.N)
    dofs = basis.dofs.of_facets(walls.facets).reshape(-1, k + 1, 2).transpose(2, 0, 1)
    first_dofs, node = np.unique(dofs[0], return_inverse=True)
    node, pairs = node.reshape(-1, k + 1), first_dofs[:, None] + np.arange(2)

    def total(by_facet: ndarray) -> ndarray:
        """Sums `(..., nodes)` of what the facets ask of their nodes, `(..., facets, k + 1)`."""
        by_facet = by_facet * np.ones(node.shape)
        sums = [np.bincount(node.ravel(), each) for each in by_facet.reshape(-1, node.size)]
        return np.reshape(sums, (*by_facet.shape[:-2], -1))

    # The mean normal is taken without its sign, since a slit's tip has opposite ones.
    asked = walls.normals(nodes)
    (xx, xy), (_, yy) = total(asked * asked[:, None] * basis.facet_measures[:, None])
    angle = np.arctan2(2 * xy, xx - yy) / 2
    normal = np.array([np.cos(angle), np.sin(angle)])
    mismatch = total(np.abs(dot(asked, turned(normal)[:, node])))
    # Stopping the fluid at a faint bend is harmless only at a no-slip wall in open water.
    sticks = total(walls.sticks[:, None]) > 0
    faint = np.where(sticks, 1e-9, 1e-3) + 0.01 * total(1 - boundary.viscous[walls.ends[:, :1]])
    grip, corners = ramp(mismatch, faint / 2, faint), node[:, ::k]
    np.minimum.at(grip, corners, 1 - boundary.curve.smooth[walls.ends])
    pinned = grip > 1 - 1e-6

    def block(direction: ndarray, weight: ndarray) -> csr_matrix:
        outer = (weight * direction * direction[:, None]).T
        return sparse(outer, pairs[:, :, None], pairs[:, None], square)

    data = walls.velocity @ legendre(nodes, k)
    trusted = walls.sticks[:, None] | ~sticks[node]
    velocity = total(data * trusted) / total(trusted)
    misfit = total(asked * dot(asked, data - velocity[:, node]))
    # Data that jump at a gentle bend would ask for a huge tangential velocity.
    strengths, axes = np.linalg.eigh(total(asked * asked[:, None]).T)
    change = np.einsum("nij,nj,nkj,kn->ni", axes, 1 / np.maximum(strengths, 0.1), axes, misfit)
    lifted = np.zeros(basis.N)
    lifted[pairs] = velocity.T + change

    ends = normal[:, corners] * np.sign(dot(normal[:, corners], asked[:, :, ::k]))
    gap_flux = -turned(ends) * walls.heights / 2
    slopes = walls.slopes(np.where(pinned[corners], asked[:, :, ::k], ends))
    return Hold(
        held=block(normal, np.ones(len(grip))) + block(turned(normal), pinned),
        lifted=lifted,
        bubbles=sparse(
            asked * nodes * (1 - nodes), np.arange(len(node))[:, None], dofs, (len(node), basis.N)
        ),
        gap_flux=sparse(gap_flux, walls.ends, dofs[:, :, ::k], (len(boundary.heights), basis.N)),
        gap=np.hstack([walls.heights, slopes]) * walls.sealed[:, None],
        grips=block(turned(normal), ~pinned * grip / (1 - grip * ~pinned) / 10),
    )


def hold_moments(walls: Walls) -> Hold:
    """For the hybrid velocity: each facet's normal moments, as the wall's slope ties them.

    In rock the tangential moments feel no drag, so there the wall is the polygon.
    """
    basis, k, boundary = walls.basis, walls.basis.elem.degree, walls.boundary
    normal, tangential = np.split(basis.dofs.of_facets(walls.facets), [k + 1], axis=1)
    viscous = boundary.outline.least(boundary.viscous)[walls.ends]
    viscous[~walls.sealed] = 1.0
    s, square, count = basis.X[0], (basis.N, basis.N), len(boundary.heights)
    values, slopes = legendre(s, k), walls.slopes(walls.normals(s)) * (viscous @ [1 - s, s])
    ties = np.einsum("fq,q,iq,jq->fij", slopes, basis.W, values, values[:k])

    lifted = np.zeros(basis.N)
    lifted[normal] = dot(walls.velocity, basis.facet_normals[:, :, None])
    lifted[tangential] = -dot(walls.velocity, turned(basis.facet_normals)[:, :, None])[:, :k]

    # The speed along the wall at a vertex is fitted to the means on its two facets.
    ends = walls.slopes(walls.normals(np.array([0.0, 1.0])))
    cosines, heights = 1 / np.hypot(1, ends), walls.heights * viscous
    weights = basis.facet_measures[:, None] * cosines
    weights /= np.bincount(walls.ends.ravel(), (weights * cosines).ravel())[walls.ends]
    rows = np.arange(len(normal))
    return Hold(
        held=sparse(1.0, normal, normal, square)
        - sparse(ties, normal[:, :, None], tangential[:, None], square),
        lifted=lifted,
        bubbles=sparse(1.0, rows, normal[:, 0], (len(rows), basis.N)),
        gap_flux=sparse(heights * weights, walls.ends, tangential[:, :1], (count, basis.N)),
        gap=np.hstack([heights, ends * viscous]) * walls.sealed[:, None],
        grips=csr_matrix(square),
    )
