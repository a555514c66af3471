"""This project's side of each comparison. A job returns its error, if it has one."""

import os
import sys
from itertools import combinations

if os.environ.get("WITHOUT_FAST"):
    sys.modules.update(numba=None, kvxopt=None)

import numpy as np
import ridges
import waves
from measure import main
from scipy.sparse import bmat
from scipy.sparse.linalg import spsolve
from skfem import LinearForm
from skfem.models.poisson import laplace

import skfem_vem
from skfem_vem import Brinkman, Dirichlet, ElementPolyH1, MeshPoly, VemBasis, asm, stabilization

EXACT = {2: waves, 3: ridges}


def _mesh(p, cells):
    if len(p) == 2:
        return MeshPoly(p, cells)
    if isinstance(cells, np.ndarray):
        cells = cells[:, list(combinations(range(4), 3))]
    return skfem_vem.MeshPolyhedral(p, cells)  # the first release lacks this name


def _problem(p, cells, **options):
    exact = EXACT[len(p)]
    return Brinkman(_mesh(p, cells), f=exact.body_force, bcs=Dirichlet(exact.velocity), **options)


def flow(clock, p, cells, **options):
    with clock("set-up"):
        problem = _problem(p, cells, **options)
    with clock("assembly and solve"):
        solution = problem.solve()
    return solution.errors(grad_u=EXACT[len(p)].gradient)["velocity_h1"]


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
        basis = VemBasis(_mesh(p, cells), ElementPolyH1(order), intorder=2 * order)
    with clock("assembly"):
        _ = asm(laplace, basis) + stabilization(basis)
        for part in basis.strata() if len(p) == 3 else [basis]:
            asm(LinearForm(lambda v, w: np.sin(w.x[0] - w.x[1]) * v), part)


if __name__ == "__main__":
    main(globals())
