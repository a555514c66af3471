"""Hold the normal velocity of the walls exactly: Nitsche's penalty taken to infinity.

The wall terms then drop out of the continuity equation without loss of symmetry, so the
divergence vanishes in every cell and each wall passes exactly its flux.
"""

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix, csr_matrix, diags
from skfem.helpers import dot

from ..polynomials import lagrange_in_legendre, legendre, lobatto_points
from ._boundary import BoundaryPart
from ._conditions import Dirichlet
from ._gap import is_oblique
from ._outline import PARALLEL, turned

_GENTLE = 0.25  # the sine of a bend at which two normals stop fixing a vector reliably


def _nodal_velocity(wall: BoundaryPart, nodes: ndarray) -> ndarray:
    """The L2 fit of the data on each facet, which never reads them at a vertex."""
    s, k = wall.basis.X[0], len(nodes) - 1
    return wall.velocity(s) @ (legendre(s, k) * wall.basis.W).T @ legendre(nodes, k)


class NormalVelocity:
    """The velocities that meet the walls' normal conditions: `held @ u == values`.

    `held` is a projector. What it keeps is the normal velocity at each node, the whole
    velocity at a corner, and the flux through each facet.
    """

    def __init__(self, walls: list[BoundaryPart], fluxes: ndarray, gaps: list[ndarray]) -> None:
        basis = walls[0].basis
        k, size = basis.elem.degree, basis.N
        nodes = lobatto_points(k)
        facets = np.concatenate([wall.facets for wall in walls])
        counts = [len(wall.facets) for wall in walls]
        dofs = basis.dofs.of_facets(facets).reshape(len(facets), k + 1, 2).transpose(2, 0, 1)
        normals = np.concatenate([wall.normals(nodes) for wall in walls], axis=1)
        data = np.concatenate([_nodal_velocity(wall, nodes) for wall in walls], axis=1)
        whole = np.repeat([isinstance(wall.condition, Dirichlet) for wall in walls], counts)
        sealed = np.repeat([not is_oblique(wall) for wall in walls], counts)
        areas = np.hstack([turned(wall.basis.facet_steps) for wall in walls])

        first_dofs, node = np.unique(dofs[0], return_inverse=True)
        blocks, velocity = _nodal_conditions(
            node.ravel(), normals.reshape(2, -1), data.reshape(2, -1), np.repeat(whole, k + 1)
        )
        pairs = first_dofs[:, None] + np.arange(2)
        nodal = _sparse(blocks, pairs[:, :, None], pairs[:, None], (size, size))
        lifted = np.zeros(size)
        lifted[pairs] = velocity

        # The flux is then set by a bubble of normal velocity inside each facet.
        row, shape = np.arange(len(facets))[:, None], (len(facets), size)
        weights = areas[:, :, None] * lagrange_in_legendre(k)[0]
        bubbles = normals * nodes * (1 - nodes)
        bubbles *= (sealed / (bubbles * weights).sum(axis=(0, 2)))[:, None]
        flux, bubble = _sparse(weights, row, dofs, shape), _sparse(bubbles, row, dofs, shape).T
        balance = flux - _sparse(np.hstack(gaps) * [-1, 1], row, dofs[:, :, ::k], shape)
        self.held = (nodal + bubble @ (balance - balance @ nodal)).tocsr()
        self.values = self.held @ (lifted + bubble @ (fluxes[facets] - flux @ lifted))
        self.dofs = pairs.ravel()

    def change_of_matrix(self, rows: csr_matrix) -> csr_matrix:
        """What to add to a symmetric A, given its `rows` at `dofs`, to build the conditions in.

        With P = I - held and D the diagonal of A, the sum is P^T A P + held^T D held.
        """
        held = self.held[self.dofs]
        coupling = held.T.tocsr() @ rows
        own = rows[:, self.dofs]
        return held.T.tocsr() @ ((own + diags(own.diagonal())) @ held) - coupling - coupling.T

    def load(self, rows: csr_matrix, f: ndarray) -> ndarray:
        """The load that goes with the changed matrix: P^T (f - A values) + held^T D values."""
        rest = f - rows.T @ self.values[self.dofs]
        reaction = rest.copy()
        reaction[self.dofs] -= rows[:, self.dofs].diagonal() * self.values[self.dofs]
        return rest - self.held.T @ reaction

    def continuity(self, B: csr_matrix) -> tuple[csr_matrix, ndarray]:
        """B P and its right-hand side."""
        free = B - B @ self.held
        # In a cell with walls all round, nothing but round-off is left.
        scale = np.repeat(abs(B) @ np.ones(B.shape[1]), np.diff(free.indptr))
        free.data[np.abs(free.data) < 1e-15 * scale] = 0.0
        free.eliminate_zeros()
        return free, np.where(np.diff(free.indptr) > 0, -(B @ self.values), 0.0)


def _sparse(values: ndarray, rows: ndarray, columns: ndarray, shape: tuple[int, int]) -> csr_matrix:
    data, i, j = (a.ravel() for a in np.broadcast_arrays(values, rows, columns))
    return coo_matrix((data, (i, j)), shape=shape).tocsr()


def _sum_by(node: ndarray, values: ndarray) -> ndarray:
    out = np.zeros((node.max() + 1, *values.shape[1:]))
    np.add.at(out, node, values)
    return out


def _nodal_conditions(
    node: ndarray, normals: ndarray, data: ndarray, whole: ndarray
) -> tuple[ndarray, ndarray]:
    """Merge what the facets ask of each node: `normals . u = normals . data`.

    Args:
        node: `(requests,)`.
        normals, data: `(2, requests)`.
        whole: `(requests,)`, where the tangential part of the data is meant too.

    Returns:
        The projectors `(nodes, 2, 2)` on the held directions, and velocities `(nodes, 2)`.
    """
    reference = normals[:, np.unique(node, return_index=True)[1]]
    sine = _sum_by(node, np.abs(dot(normals, turned(reference)[:, node])))
    blocks = np.einsum("in,jn->nij", reference, reference)
    blocks[sine > PARALLEL] = np.eye(2)

    known = _sum_by(node, 1.0 * whole) > 0
    trusted = 1.0 * (whole | ~known[node] | (sine <= PARALLEL)[node])
    velocity = _sum_by(node, (data * trusted).T) / _sum_by(node, trusted)[:, None]
    corner = sine > np.where(known, _GENTLE, PARALLEL**0.5)
    misfit = _sum_by(node, (normals * dot(normals, data - velocity[node].T)).T)[corner]
    gram = _sum_by(node, np.einsum("in,jn->nij", normals, normals))[corner]
    change = np.linalg.solve(gram, misfit[:, :, None])[:, :, 0]
    # Data that jump at a gentle bend would ask for a huge tangential velocity.
    modest = np.hypot(*change.T) <= 2 * _sum_by(node, np.hypot(*data))[corner]
    velocity[corner] += change * modest[:, None]
    return blocks, velocity
