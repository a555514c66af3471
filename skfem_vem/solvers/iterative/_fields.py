"""What the multigrid needs to know of the mesh: smooth velocities, and uniform forces."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import split_by
from ...assembly import VemBasis
from ...geometry import Facets, Rim
from ...mesh import AnyMesh, MeshPoly

_AT_ONCE = 8192


class VertexFields:
    """Continuous velocities, each the linear fit on a facet to the values at its vertices.

    Args:
        wanted: true at the unknowns that this rank needs; it may end before those of the cells.

    Attributes:
        matrix: from the values, vertex by vertex, to the wanted unknowns.
        forces: `(dim, unknowns)`, the loads of the unit forces on the wanted unknowns, as the
            differences of a linear pressure between the cells' centers.
    """

    def __init__(self, basis: VemBasis, wanted: ndarray) -> None:
        mesh, dim = basis.mesh, basis.mesh.dim()
        originals, vertex = np.unique(mesh.seams.vertex, return_inverse=True)
        self._points = mesh.p[:, originals]
        self.forces, done = np.zeros((dim, len(wanted))), ~wanted
        facets = np.flatnonzero(wanted[basis.facet_dofs[0]])
        facets = facets[~mesh.seams.is_copy(facets)]
        entries = [(np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32))]
        for _, alike in split_by(basis.facet_geometry(facets).simplex_counts):
            for some in np.array_split(facets[alike], -(-len(alike) // _AT_ONCE)):
                sides, dofs = basis.facet_geometry(some), basis.dofs.of_facets(some)
                trace = basis.elem.facet_traces(sides)["value"]
                trace = np.broadcast_to(trace, (len(some), *trace.shape[1:]))
                flux = np.einsum("if,fij->fj", sides.normals * sides.measure, trace[:, :, 0])
                for force, step in zip(self.forces, _steps(basis, some)):
                    np.add.at(force, dofs.ravel(), (flux * step[:, None]).ravel())

                corners = _corners(mesh, some)
                weights = _interpolation(trace, _linear_fit(mesh, sides, corners))
                # An unknown that several facets share takes the first one's word.
                new = np.unique(dofs, return_index=True)[1]
                new = new[~done[dofs.flat[new]]]
                done[dofs.flat[new]] = True
                columns = dim * vertex[corners][:, :, None] + np.arange(dim)
                columns = columns.reshape(len(some), -1).astype(np.int32)[new // dofs.shape[1]]
                weights = weights.reshape(dofs.size, -1)[new]
                row, column = np.nonzero(np.abs(weights) > 1e-12)
                entries.append((weights[row, column], dofs.flat[new][row], columns[row, column]))
        data, i, j = map(np.concatenate, zip(*entries))
        self.matrix = csr_matrix((data, (i, j)), (len(wanted), self._points.size))

    def rigid_motions(self) -> ndarray:
        """`(values, motions)`."""
        x = self._points - self._points.mean(axis=1, keepdims=True)
        x, dim = x.T / np.abs(x).max().clip(1e-300), len(x)
        pairs = list(zip(*np.triu_indices(dim, 1)))
        motions = np.tile(np.eye(dim, dim + len(pairs)), (len(x), 1, 1))
        for number, (i, j) in enumerate(pairs, dim):
            motions[:, i, number], motions[:, j, number] = -x[:, j], x[:, i]
        return motions.reshape(x.size, -1)


def _corners(mesh: AnyMesh, facets: ndarray) -> ndarray:
    return mesh.facet_ends(facets).T if isinstance(mesh, MeshPoly) else Rim.of(mesh, facets).vertex


def _steps(basis: VemBasis, facets: ndarray) -> ndarray:
    """`(dim, facets)`, from the first cell's center to the second's, or to the boundary."""
    mesh, (first, second) = basis.mesh, basis.mesh.f2t[:, facets]
    across = basis.centers[:, second] - mesh.seams.shifts(facets)
    middles = basis.facet_geometry(facets).centers()
    return np.where(second < 0, middles, across) - basis.centers[:, first]


def _linear_fit(mesh: AnyMesh, sides: Facets, corners: ndarray) -> ndarray:
    """`(facets, dim, corners)`, to the coefficients of each facet's first polynomials."""
    X, shares = sides.rule(2)
    tests = sides.polynomials(X, 1) * shares[:, None]
    middle = sides.centers()
    axes = tests[:, 1:] @ sides.points(X, middle).transpose(1, 2, 0)
    x = (mesh.p[:, corners] - middle[:, :, None]).swapaxes(0, 1)
    values = np.linalg.solve(axes @ axes.swapaxes(1, 2), axes @ x)
    values = np.hstack([np.ones_like(values[:, :1]), values])
    return np.linalg.solve(values @ values.swapaxes(1, 2), values)


def _interpolation(trace: ndarray, fit: ndarray) -> ndarray:
    """`(facets, dofs, corners, dim)`, the unknowns whose trace is nearest to the fit."""
    n, dim, _, dofs = trace.shape
    flat = trace.reshape(n, -1, dofs)
    low = trace[:, :, :dim].transpose(0, 3, 1, 2)
    moments = (low @ fit[:, None, : low.shape[3]]).swapaxes(2, 3).reshape(n, dofs, -1)
    gram = flat.swapaxes(1, 2) @ flat + 1e-14 * np.eye(dofs)
    return np.linalg.solve(gram, moments).reshape(n, dofs, -1, dim)
