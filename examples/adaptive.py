"""Adaptive refinement at the corner of the L-shape, driven by a residual estimator."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skfem import Functional, condense, solve
from skfem.helpers import div, dot, grad
from skfem.models.poisson import laplace

import skfem_vem as vem


def exact(x):
    """r^(2/3) sin(2 theta / 3), and its gradient."""
    r, theta = np.hypot(*x), np.arctan2(-x[0] - x[1], x[1] - x[0]) + 3 * np.pi / 4
    slope = 2 / 3 * r ** (-1 / 3) * np.array([-np.sin(theta / 3), np.cos(theta / 3)])
    return r ** (2 / 3) * np.sin(2 * theta / 3), slope


def estimate(basis, u):
    """Each cell's squared residual, flux jumps, and distance from a polynomial."""
    mesh, k, uh = basis.mesh, basis.elem.degree, basis.interpolate(u)
    fluxes = basis.with_element(vem.ElementPolyVector(vem.ElementPolyDG(k - 1)))
    residual = Functional(lambda w: (w.h * div(w.flux)) ** 2)
    squares = residual.elemental(fluxes, flux=fluxes.project(grad(uh)))

    sides = [vem.VemInteriorFacetBasis(mesh, basis.elem, side=side) for side in (0, 1)]
    a, b = (side.interpolate(u) for side in sides)
    jumps = Functional(lambda w: w.h * dot(grad(a) - grad(b), w.n) ** 2).elemental(sides[0])
    polynomials = basis.with_element(vem.ElementPolyDG(k))
    projected = polynomials.project(uh)
    for side in sides:
        misfit = side.interpolate(u) - side.with_element(polynomials.elem).interpolate(projected)
        misfits = (misfit**2 / side.mesh_parameters() * side.dx).sum(axis=1)
        squares += np.bincount(side.tind, jumps / 2 + misfits, mesh.nelements)
    return squares


def adapt(k, unknowns):
    """The last mesh, and the unknowns, error and estimate of each step."""
    mesh = vem.MeshPoly.init_voronoi(24, [(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)])
    history = []
    while True:
        basis = vem.VemBasis(mesh, vem.ElementPolyH1(k))
        A = vem.asm(vem.stabilized(laplace), basis)
        given = basis.boundary().project(lambda x: exact(x)[0])
        u = solve(*condense(A, x=given, D=basis.get_dofs()))
        error = vem.asm(Functional(lambda w: ((grad(w.u) - exact(w.x)[1]) ** 2).sum(0)), basis, u=u)
        squares = estimate(basis, u)
        history.append((basis.N, np.sqrt(error), np.sqrt(squares.sum())))
        if unknowns < basis.N:
            return mesh, np.array(history).T
        worst = np.argsort(-squares)
        mesh = mesh.refined(
            worst[: 1 + np.searchsorted(np.cumsum(squares[worst]), squares.sum() / 2)]
        )


def rate(history):
    """The fitted power of the unknowns over the last five steps; the best is k / 2."""
    return -np.polyfit(*np.log(history[:2, -5:]), 1)[0]


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
    runs = {k: adapt(k, 6000) for k in (1, 2)}
    for k, (_, history) in runs.items():
        print(f"k = {k}: the error falls as unknowns^-{rate(history):.2f}; the best is {k / 2}")
        (line,) = right.loglog(*history[:2], "o-", label=f"error, k = {k}")
        right.loglog(*history[::2], ":", color=line.get_color(), label=f"estimate, k = {k}")
    runs[2][0].draw(ax=left)
    right.set_xlabel("unknowns")
    right.legend()
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/adaptive.png", dpi=110, bbox_inches="tight")
