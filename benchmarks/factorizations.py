"""Time the factorizations that install as wheels, on the flow's matrix for 16,384 Voronoi cells.

The two that are no part of `fast` need: pip install "numpy<2" pypardiso python-mumps==0.0.2
"""

from time import perf_counter

import numpy as np
from scipy.sparse import triu

from skfem_vem import Brinkman, MeshPoly, SaddlePointSolver


def pardiso(matrix):
    from pypardiso import PyPardisoSolver

    upper, solver = triu(matrix, format="csr"), PyPardisoSolver(mtype=2)
    solver.factorize(upper)
    return lambda b: solver.solve(upper, b)


def mumps(matrix):
    from mumps import Context

    context = Context()
    context.set_matrix(matrix, symmetric=True)
    context.factor()
    return context.solve


if __name__ == "__main__":
    problem = Brinkman(MeshPoly.init_voronoi(16384), f=lambda x: (x[1], 0))
    A, B, f, g = problem.assemble()
    for solver in (None, "cholmod", "superlu", pardiso, mumps):
        name, times = getattr(solver, "__name__", solver or "default"), []
        try:
            for _ in range(3):
                start = perf_counter()
                factored = SaddlePointSolver(A, B, solver, basis=problem.ubasis)
                middle = perf_counter()
                factored.solve(f, g)
                times.append((middle - start, perf_counter() - middle))
                del factored
        except ImportError as error:
            print(f"{name}: {error}")
            continue
        print("{}: {:.2f} s to factor, {:.2f} s to solve".format(name, *np.min(times, axis=0)))
