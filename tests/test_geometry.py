"""The interface of cells: polygons meet it, and so do boxes in space."""

from itertools import product

import numpy as np
import pytest
from cases import AWKWARD

from skfem_vem import ElementPolyNC
from skfem_vem.geometry import CellPolynomials, Geometry
from skfem_vem.polynomials import (
    differentiation,
    dimension,
    interval_rule,
    legendre,
    monomials,
    multiplication,
)


def tensor_rule(order, dim):
    s, weights = interval_rule(order)
    return np.array([*product(s, repeat=dim)]).T, np.prod([*product(weights, repeat=dim)], axis=1)


class Boxes:
    """As much of `Cells` as the projectors read, for boxes with the sides `(n, 3)`."""

    dim, size = 3, 6

    def __init__(self, sides):
        self.sides, self.n, self.measure = sides, len(sides), sides.prod(axis=1)
        self.axes = np.eye(3) * sides[:, None] / np.sqrt(12)
        self.inverse_axes = np.linalg.inv(self.axes)
        self.normals = np.kron(np.eye(3), [-1, 1])[:, None] / sides.T[:, :, None]

    def quadrature(self, order):
        X, weights = tensor_rule(order, 3)
        return self.sides.T[:, :, None] * (X[:, None] - 0.5), np.tile(weights, (self.n, 1))

    def facet_moments(self, function, degree, against):
        X, weights = tensor_rule(degree + against, 2)
        a, b = (legendre(s, against) for s in X)
        tests = np.array([a[d - j] * b[j] for d in range(against + 1) for j in range(d + 1)])
        faces = [np.insert(X, i, end, axis=0)[:, None] - 0.5 for i in range(3) for end in (0, 1)]
        values = np.array([function(self.sides.T[:, :, None] * face) for face in faces])
        return np.einsum("fcnm,am,m->ncfa", values, tests, weights)


BOXES = Boxes(np.array([[1.0, 1, 1], [0.2, 3, 0.5]]))
BATCHES = [BOXES, *Geometry(AWKWARD["not star-shaped"]()).batches]


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_monomials_multiply_and_differentiate(dim):
    x, k = np.random.default_rng(0).uniform(1, 2, (dim, 50)), 3
    high, low = monomials(x, k), monomials(x, k - 1)
    assert np.linalg.matrix_rank(high) == len(high) == dimension(k, dim)
    np.testing.assert_allclose(multiplication(k, dim) @ high, x[:, None] * low)
    slopes = [
        (monomials(x + h, k) - monomials(x - h, k)) / 2e-5 for h in 1e-5 * np.eye(dim)[..., None]
    ]
    np.testing.assert_allclose(differentiation(k, dim) @ low, slopes, atol=1e-7)


@pytest.mark.parametrize("cells", BATCHES)
def test_polynomials_are_orthonormal_and_obey_gauss(cells):
    q = CellPolynomials(cells, 3)
    points, weights = cells.quadrature(6)
    gram = np.einsum("nam,nbm,nm->nab", q(points), q(points), weights)
    assert abs(gram - np.eye(q.dimension(3))).max() < 1e-12
    outflow = np.einsum("inf,naf->nia", cells.normals, q.facet_moments(3, 0)[..., 0])
    np.testing.assert_allclose(outflow, q.monomial_derivatives(3)[..., 0], atol=1e-11)


def test_both_cells_of_a_facet_see_the_same_moments():
    mesh = AWKWARD["hanging nodes"]()
    seen = np.zeros((2, mesh.nfacets, 2, 2))
    for cells in Geometry(mesh).batches:
        moments = cells.facet_moments(lambda x, c=cells: x + c.center[:, :, None], 1, 1)
        seen[1 * (cells.orientation < 0), cells.facets] = moments.transpose(0, 2, 1, 3)
    inner = mesh.f2t[1] >= 0
    np.testing.assert_allclose(seen[0, inner], seen[1, inner], atol=1e-14)
    np.testing.assert_allclose(seen[0, :, :, 0].T, mesh.p[:, mesh.facets].mean(axis=1), atol=1e-14)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_nonconforming_projectors_keep_polynomials_in_space(k):
    class InSpace(ElementPolyNC):
        dim = 3

    element, q = InSpace(k), CellPolynomials(BOXES, k)
    dofs, projectors = element.dofs_of_polynomials(q).swapaxes(1, 2), element.projectors(q)
    assert dofs.shape[1] == 6 * element.facet_dofs + element.interior_dofs
    assert abs(projectors["value"][:, 0] @ dofs - np.eye(q.dimension(k))).max() < 1e-12
    assert abs(projectors["grad"] @ dofs[:, None] - q.derivatives(k).swapaxes(2, 3)).max() < 1e-11
