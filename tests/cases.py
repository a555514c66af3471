"""Meshes and exact solutions that several test files use."""

from functools import cache
from pathlib import Path

import numpy as np
import paper_square
import pytest
import shapely
from numpy.polynomial import polynomial as P

from skfem_vem import Brinkman, Dirichlet, MeshPoly

SHARED = Path(__file__).parents[2] / "shared"
SHARED_MESHES = [
    pytest.param(path, id=path.name)
    for path in sorted(SHARED.glob("meshes/*"))
    if path.suffix != ".json"
]

family = cache(paper_square.make_mesh)


def mapped(mesh, matrix, shift=(0.0, 0.0)):
    p = np.asarray(matrix) @ mesh.p + np.array(shift)[:, None]
    return MeshPoly(p, mesh.cells).with_boundaries(mesh.boundaries)


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def circle(radius, segments):
    angles = np.linspace(0, 2 * np.pi, segments, endpoint=False)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@cache
def annulus(segments, cells):
    domain = shapely.Polygon(circle(2, segments), [circle(1, segments)])
    return MeshPoly.init_voronoi(cells, domain).with_boundaries(
        {"inner": lambda x: np.hypot(*x) < 1.5, "outer": lambda x: np.hypot(*x) > 1.5}
    )


def interlocked():
    """Two combs, neither of them star-shaped, and a strip beside them."""
    teeth = [(0, 1), (1, 1), (1, 4), (2, 4), (2, 1), (3, 1), (3, 4), (4, 4), (4, 1), (5, 1)]
    p = np.array([*teeth, (0, 0), (5, 0), (5, 5), (0, 5), (6, 0), (6, 5)]).T / 5
    return MeshPoly(p, [[10, 11, *range(9, -1, -1)], [*range(10), 12, 13], [11, 14, 15, 12, 9]])


def thin_layers():
    """Turned cells with aspect ratios up to 5,000."""
    grid = MeshPoly.init_tensor([0, 0.5, 1], [0, 1e-4, 1e-3, 0.01, 0.5, 0.5001, 1])
    return mapped(grid, rotation(0.6))


AWKWARD = {
    "not star-shaped": interlocked,
    "thin layers": thin_layers,
    "thin Voronoi": lambda: mapped(family("voronoi", 4), rotation(0.4) @ np.diag([1, 1e-3])),
    "far away": lambda: family("voronoi", 4).translated((1e6, -3e6)),
    "hanging nodes": lambda: family("squares", 3).refined([0, 4]).refined([1, 2]),
    "one cell": lambda: MeshPoly(circle(0.5, 7).T, [range(7)]),
}


class Polynomial:
    """A random polynomial of order one on the mesh's bounding box."""

    def __init__(self, mesh, degree, seed=0):
        self.size = np.ptp(mesh.p, axis=1).max()
        self.origin = (mesh.p.min(axis=1) + mesh.p.max(axis=1)) / 2
        powers = np.add.outer(*[np.arange(degree + 1)] * 2)
        self.c = np.random.default_rng(seed).uniform(-1, 1, powers.shape) * (powers <= degree)

    def __call__(self, x, i=0, j=0):
        c = P.polyder(P.polyder(self.c, i, 1 / self.size, axis=0), j, 1 / self.size, axis=1)
        return P.polyval2d(*((x[d] - self.origin[d]) / self.size for d in (0, 1)), c)


class ExactFlow:
    """The flow with a given stream function and pressure, both called as `(x, i, j)`."""

    def __init__(self, psi, p, nu=1.0, drag=lambda x, u: u):
        self.psi, self.p, self.nu, self.drag = psi, p, nu, drag

    def u(self, x, i=0, j=0):
        return np.array([self.psi(x, i, j + 1), -self.psi(x, i + 1, j)])

    def grad(self, x):
        return np.stack([self.u(x, 1, 0), self.u(x, 0, 1)], axis=1)

    def f(self, x):
        slope = np.array([self.p(x, 1, 0), self.p(x, 0, 1)])
        return self.drag(x, self.u(x)) - self.nu / 2 * (self.u(x, 2, 0) + self.u(x, 0, 2)) + slope

    def traction(self, x, n):
        strain = (self.grad(x) + self.grad(x).swapaxes(0, 1)) / 2
        return self.nu * np.einsum("ij...,j...->i...", strain, n) - self.p(x) * n

    def errors(self, flow):
        norms = flow.errors(self.u, self.grad, self.p)
        return np.array([norms["velocity_h1"], norms["velocity_l2"], norms["pressure_l2"]])


def polynomial_flow(mesh, k, seed=0, **kwargs):
    return ExactFlow(Polynomial(mesh, k + 1, seed), Polynomial(mesh, k - 1, seed + 1), **kwargs)


def patch_error(mesh, k):
    exact = polynomial_flow(mesh, k)
    return exact.errors(Brinkman(mesh, k, f=exact.f, bcs=Dirichlet(exact.u)).solve()).max()


def wave(a, b, phase):
    """sin(a x + b y + phase) and its derivatives."""
    return lambda x, i=0, j=0: (
        a**i * b**j * np.sin(a * x[0] + b * x[1] + phase + (i + j) * np.pi / 2)
    )


def rate(coarse, fine, refinement=2):
    return np.log(np.divide(coarse, fine)) / np.log(refinement)
