"""Meshes and exact fields in space that several test files use."""

import json
from functools import cache
from itertools import product

import numpy as np
import pytest
import skfem
from cases import SHARED
from scipy.spatial import Delaunay
from solids import TURN

from skfem_vem import MeshPoly, MeshPolyhedral

FOLDER = SHARED / "polyhedra"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text()) if FOLDER.exists() else []


@cache
def voronoi(n):
    return MeshPolyhedral.init_voronoi(n).with_defaults()


def cubes(n):
    return MeshPolyhedral.init_tensor(*[np.linspace(0, 1, n + 1)] * 3).with_defaults()


def distorted(n):
    """Hexahedra whose inner faces are warped, and so split."""
    mesh = cubes(n)
    moves = np.random.default_rng(n).uniform(-0.2, 0.2, mesh.p.shape) / n
    moves[:, mesh.boundary_nodes()] = 0.0
    return mesh.translated(moves)


def mapped(mesh, matrix, shift=(0, 0, 0)):
    return mesh.morphed(*(lambda p, row=row: row @ p for row in np.asarray(matrix))).translated(
        shift
    )


def horseshoes():
    """Two cells of these are star-shaped about no point."""
    p = [[0, 3, 3, 2, 2, 1, 1, 0], [0, 0, 3, 3, 0.5, 0.5, 3, 3]]
    return MeshPoly(np.array(p) / 3, [range(8), [3, 6, 5, 4]]).extruded([0, 0.3, 1])


def ball(layers):
    """Tetrahedra between points that spiral over spheres, so that no face is like another."""
    points = [np.zeros((1, 3))]
    for i in range(1, layers + 1):
        j = np.arange(12 * i * i) + 0.5
        z, angle = 1 - 2 * j / len(j), 2.399963 * j + i
        ring = np.sqrt(1 - z * z) * np.array([np.cos(angle), np.sin(angle)])
        points.append(i / layers * np.column_stack([*ring, z]))
    points = np.vstack(points)
    tetrahedra = skfem.MeshTet(points.T.copy(), Delaunay(points).simplices.T.copy())
    return MeshPolyhedral.from_mesh(tetrahedra)


def round_a_sphere(radius, n, layers, outside=lambda rays: 0.5 / np.abs(rays).max(axis=0)):
    """Hexahedra from a sphere about the origin to the unit cube, or to the distance `outside`."""
    grid, cells, count = np.tan(np.linspace(-1, 1, n + 1) * np.pi / 4), [], 0
    block = skfem.MeshHex.init_tensor(grid, grid, np.linspace(0, 1, layers + 1))
    a, b, height = block.p
    rays = np.hstack(
        [np.roll([a, b, side + 0 * a], i, 0) for i, side in product(range(3), (-1, 1))]
    )
    rays /= np.linalg.norm(rays, axis=0)
    for _ in range(6):
        cells, count = [*cells, block.t + count], count + block.nvertices
    p = rays * radius * (outside(rays) / radius) ** np.tile(height, 6)
    _, first, vertex = np.unique(p.round(9), axis=1, return_index=True, return_inverse=True)
    mesh = MeshPolyhedral.from_mesh(
        skfem.MeshHex(p[:, first].copy(), vertex.ravel()[np.hstack(cells)])
    )
    return mesh.with_boundaries({"sphere": lambda x: np.linalg.norm(x, axis=0) < radius * 1.0001})


AWKWARD = {
    "Voronoi": lambda: voronoi(5),
    "warped": lambda: distorted(2),
    "horseshoes": horseshoes,
    "thin and turned": lambda: mapped(voronoi(5), TURN * [1, 1, 1e-2]),
    "microns": lambda: horseshoes().scaled(1e-6),
    "far away": lambda: mapped(voronoi(5), 100 * TURN, (5e5, 4e6, -2e3)),
}
awkward = pytest.mark.parametrize("name", AWKWARD)


class Ridges:
    """The field with the components `profile(waves[i] . x + 1)`, where the mesh is the unit size.

    Each wave is at right angles to its own axis, so the field has no divergence.
    """

    WAVES = np.array([[0, 2, 1.0], [1.5, 0, -2], [2, 1.5, 0]])

    def __init__(self, mesh, degree=None):
        self.origin, self.waves = mesh.p.min(axis=1), self.WAVES / np.ptp(mesh.p, axis=1).max()
        self.degree = degree

    def derivative(self, order, x):
        phase = np.tensordot(self.waves, (np.asarray(x).T - self.origin).T, 1) + 1
        if self.degree is None:
            return np.sin(phase + order * np.pi / 2)
        return np.polynomial.Polynomial.basis(self.degree).deriv(order)(phase / 4) / 4**order

    def __call__(self, x):
        return self.derivative(0, x)

    def grad(self, x):
        return np.einsum("i...,ij->ij...", self.derivative(1, x), self.waves)

    def laplacian(self, x):
        return (self.derivative(2, x).T * (self.waves**2).sum(axis=1)).T
