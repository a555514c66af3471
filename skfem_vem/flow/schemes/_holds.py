"""How each velocity element holds the normal velocity of a wall."""

from typing import cast

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.helpers import dot

from ...polynomials import legendre, lobatto_points
from .._fluxes import sparse
from ..walls import PlaneWalls, Skin, ramp, slopes_of, turned
from ._gap import Gap
from ._normal_velocity import Hold, Walls


def hold_at_nodes(walls: Walls) -> Hold:
    """For a continuous velocity: one component at each node, and both at a corner."""
    basis, k, shape = walls.basis, walls.basis.elem.degree, cast(PlaneWalls, walls.boundary.shape)
    nodes, square, ends = lobatto_points(k), (basis.N, basis.N), shape.ends(walls.facets)
    dofs = basis.dofs.of_facets(walls.facets).reshape(-1, k + 1, 2).transpose(2, 0, 1)
    first_dofs, node = np.unique(dofs[0], return_inverse=True)
    node, pairs = node.reshape(-1, k + 1), first_dofs[:, None] + np.arange(2)

    def total(by_facet: ndarray) -> ndarray:
        """Sums `(..., nodes)` of what the facets ask of their nodes, `(..., facets, k + 1)`."""
        by_facet = by_facet * np.ones(node.shape)
        sums = [np.bincount(node.ravel(), each) for each in by_facet.reshape(-1, node.size)]
        return np.reshape(sums, (*by_facet.shape[:-2], -1))

    # The mean normal is taken without its sign, since a slit's tip has opposite ones.
    asked = walls.normals(nodes[None])
    (xx, xy), (_, yy) = total(asked * asked[:, None] * basis.facet_measures[:, None])
    angle = np.arctan2(2 * xy, xx - yy) / 2
    normal = np.array([np.cos(angle), np.sin(angle)])
    mismatch = total(np.abs(dot(asked, turned(normal)[:, node])))
    # Stopping the fluid at a faint bend is harmless only at a no-slip wall in open water.
    sticks = total(walls.sticks[:, None]) > 0
    faint = np.where(sticks, 1e-9, 1e-3) + 0.01 * total(1 - shape.viscous[ends[:, :1]])
    grip, corners = ramp(mismatch, faint / 2, faint), node[:, ::k]
    np.minimum.at(grip, corners, 1 - shape.curve.smooth[ends])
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

    at_ends = normal[:, corners] * np.sign(dot(normal[:, corners], asked[:, :, ::k]))
    heights = shape.heights[ends] * walls.sealed[:, None]
    size = len(shape.heights), basis.N
    gap_flux = sparse(-turned(at_ends) * heights / 2, ends, dofs[:, :, ::k], size)
    slopes = _slopes(walls, np.where(pinned[corners], asked[:, :, ::k], at_ends))
    gap = Gap(ends, gap_flux, heights, slopes)
    return Hold(
        held=block(normal, np.ones(len(grip))) + block(turned(normal), pinned),
        lifted=lifted,
        bubbles=sparse(
            asked * nodes * (1 - nodes), np.arange(len(node))[:, None], dofs, (len(node), basis.N)
        ),
        to_gap=gap.taken(),
        gap=gap,
        grips=block(turned(normal), ~pinned * grip / (1 - grip * ~pinned) / 10),
    )


def hold_moments(walls: Walls, viscous: ndarray) -> Hold:
    """For the hybrid velocity: each facet's normal moments, as the wall's slope ties them.

    In rock the tangential moments feel no drag, so there the facets are the wall.

    Args:
        viscous: `(cells,)`, from 1 where viscosity rules to 0 in rock.
    """
    basis, shape, square = walls.basis, walls.boundary.shape, (walls.basis.N,) * 2
    trace = basis.elem.facet_traces(basis.facet_geometry(walls.facets))["value"]
    dofs, count = basis.dofs.of_facets(walls.facets), trace.shape[2]
    normal, tangential = np.split(dofs, [count], axis=1)
    lifted = np.zeros(basis.N)
    lifted[dofs] = np.einsum("fiad,ifa->fd", trace, walls.velocity)

    slopes = slopes_of(walls.normals(basis.X), basis.facet_normals)
    if isinstance(shape, PlaneWalls):
        viscous = shape.outline.least(shape.viscous)[shape.ends(walls.facets)]
        viscous[~walls.sealed], s = 1.0, basis.X[0]
        slopes *= viscous @ [1 - s, s]
        gap = _gap_in_plane(walls, shape, viscous, tangential[:, :1])
        to_gap = gap.taken()
    else:
        slopes *= np.where(walls.sealed, viscous[basis.tind], 1.0)[:, None]
        gap, to_gap = None, _to_gap_in_space(walls, slopes, trace[:, :, 0, count:], tangential)

    ties = np.zeros((*normal.shape, tangential.shape[1]))
    if len(bent := np.flatnonzero(np.abs(slopes).max(axis=(0, 2)) > 1e-14)):
        values = basis.facet_geometry(walls.facets[bent]).polynomials(basis.X, basis.elem.degree)
        along = np.einsum(
            "ifq,fiaj->fjaq", slopes[:, bent], trace[bent, :, :, count:], optimize=True
        )
        along = (along * values[:, None]).sum(axis=2) * basis.shares[bent, None]
        ties[bent] = values @ along.swapaxes(1, 2)
    return Hold(
        held=sparse(1.0, normal, normal, square)
        - sparse(ties, normal[:, :, None], tangential[:, None], square),
        lifted=lifted,
        bubbles=sparse(1.0, np.arange(len(normal)), normal[:, 0], (len(normal), basis.N)),
        to_gap=to_gap,
        grips=csr_matrix(square),
        gap=gap,
    )


def _slopes(walls: Walls, normals: ndarray) -> ndarray:
    """Those along the edges of a plane domain that go with such normals."""
    facets = walls.basis.facet_normals
    return -dot(slopes_of(normals, facets), turned(facets)[:, :, None])


def _gap_in_plane(walls: Walls, shape: PlaneWalls, viscous: ndarray, speeds: ndarray) -> Gap:
    """The speed along the wall at a vertex is fitted to the means on its two facets."""
    ends, slopes = shape.ends(walls.facets), _slopes(walls, walls.normals(np.array([[0.0, 1.0]])))
    cosines, heights = (
        1 / np.hypot(1, slopes),
        shape.heights[ends] * walls.sealed[:, None] * viscous,
    )
    weights = walls.basis.facet_measures[:, None] * cosines
    weights /= np.bincount(ends.ravel(), (weights * cosines).ravel())[ends]
    flux = sparse(heights * weights, ends, speeds, (len(shape.heights), walls.basis.N))
    return Gap(ends, flux, heights, slopes * viscous)


def _to_gap_in_space(walls: Walls, slopes: ndarray, means: ndarray, dofs: ndarray) -> csr_matrix:
    """Over each edge, the gap carries the mean of the tangential velocities on its two faces.

    Args:
        means: `(facets, 3, n)`, the mean velocity for each of the tangential `dofs`.
    """
    basis, size = walls.basis, (len(walls.facets), walls.basis.N)
    rows = np.flatnonzero(walls.sealed & ~walls.sticks)
    if not slopes[:, rows].any():
        return csr_matrix(size)
    skin = Skin(basis, walls.facets[rows])
    areas, faces = skin.gaps(basis.means(slopes)[:, rows])[0], rows[skin.face[skin.joints]]
    joints, signs = np.arange(len(areas)), np.array([[1.0], [-1.0]])
    speeds = np.einsum("isn,snij->snj", skin.conormals() * signs * areas / 2, means[faces])
    flux = sparse(speeds, joints[:, None], dofs[faces], (len(joints), basis.N))
    return sparse(signs, faces, joints, (size[0], len(joints))) @ flux
