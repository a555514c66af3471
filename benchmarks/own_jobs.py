"""This project's side of each comparison. A job returns its error, if it has one."""

import os
import sys

if os.environ.get("WITHOUT_FAST"):
    sys.modules.update(numba=None, kvxopt=None)

import numpy as np
import waves
from measure import main
from scipy.sparse import bmat
from scipy.sparse.linalg import spsolve
from skfem import LinearForm
from skfem.models.poisson import laplace

from skfem_vem import Brinkman, Dirichlet, ElementPolyH1, MeshPoly, VemBasis, asm, stabilization


def _problem(p, cells, **options):
    return Brinkman(
        MeshPoly(p, cells), f=waves.body_force, bcs=Dirichlet(waves.velocity), **options
    )


def flow(clock, p, cells, **options):
    with clock("set-up"):
        problem = _problem(p, cells, **options)
    with clock("assembly and solve"):
        solution = problem.solve()
    return solution.errors(grad_u=waves.gradient)["velocity_h1"]


def flow_assembly(clock, p, cells):
    with clock("set-up"):
        problem = _problem(p, cells)
    with clock("assembly"):
        problem.assemble()


def spsolve_alone(clock, p, cells):
    A, B, f, g = _problem(p, cells).assemble()
    matrix = bmat([[A, B[1:].T], [B[1:], None]], "csc")  # one pressure is pinned
    with clock("solve"):
        spsolve(matrix, np.concatenate([f, g[1:]]))


def voronoi(clock, p, cells):
    with clock("mesh"):
        MeshPoly.init_voronoi(len(cells))


def poisson_assembly(clock, p, cells, order):
    with clock("set-up"):
        basis = VemBasis(MeshPoly(p, cells), ElementPolyH1(order), intorder=2 * order)
    with clock("assembly"):
        _ = asm(laplace, basis) + stabilization(basis)
        asm(LinearForm(lambda v, w: np.sin(w.x[0] - w.x[1]) * v), basis)


if __name__ == "__main__":
    main(globals())
