"""This project's side of each comparison. A job returns its error, if it has one."""

import numpy as np
import paper_square
from measure import main
from scipy.sparse import bmat
from scipy.sparse.linalg import spsolve
from skfem import LinearForm
from skfem.models.poisson import laplace

from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm, stabilization


def flow(clock, p, cells, order=2, solver="cholmod"):
    with clock("set-up"):
        problem = paper_square.problem(MeshPoly(p, cells), order)
    with clock("assembly and solve"):
        solution = problem.solve(solver)
    return paper_square.errors(solution)[0]


def flow_assembly(clock, p, cells):
    with clock("set-up"):
        problem = paper_square.problem(MeshPoly(p, cells))
    with clock("assembly"):
        problem.assemble()


def spsolve_alone(clock, p, cells):
    A, B, f, g = paper_square.problem(MeshPoly(p, cells)).assemble()
    matrix = bmat([[A, B[1:].T], [B[1:], None]], "csc")  # one pressure is pinned
    with clock("solve"):
        spsolve(matrix, np.concatenate([f, g[1:]]))


def poisson_assembly(clock, p, cells, order):
    with clock("set-up"):
        basis = VemBasis(MeshPoly(p, cells), ElementPolyH1(order), intorder=2 * order)
    with clock("assembly"):
        _ = asm(laplace, basis) + stabilization(basis)
        asm(LinearForm(lambda v, w: np.sin(w.x[0] - w.x[1]) * v), basis)


if __name__ == "__main__":
    main(globals())
