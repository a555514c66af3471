"""The paper's square from bare forms: Dirichlet at the sides, slip at the top and bottom."""

from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import ddot, div, dot, grad, mul, transpose

import skfem_vem as vem
from skfem_vem import asm

nu = 1.0
mesh = vem.MeshPoly.init_voronoi(1024).with_defaults()
ubasis = vem.VemBasis(mesh, vem.ElementPolyDivFree(2))
pbasis = vem.VemBasis(mesh, vem.ElementPolyDG(1))
X, Y = -256 * Polynomial.fromroots([0, 0, 1, 1]), 2 * Polynomial.fromroots([0, 1, 0.5])


def velocity(x, i=0, j=0):
    """The exact velocity, curl X(x) Y(y), or its derivative of orders i and j."""
    a, b = X.deriv(i), Y.deriv(j)
    return np.array([a(x[0]) * b.deriv()(x[1]), -a.deriv()(x[0]) * b(x[1])])


def gradient(x):
    return np.stack([velocity(x, 1, 0), velocity(x, 0, 1)], axis=1)


x = np.asarray(ubasis.global_coordinates())
grad_p = np.multiply.outer([1, -1], np.cos(x[0] - x[1]))
force = velocity(x) - nu / 2 * (velocity(x, 2, 0) + velocity(x, 0, 2)) + grad_p
momentum = BilinearForm(lambda u, v, w: dot(u, v) + nu * ddot(vem.strain(u), vem.strain(v)))
A = asm(vem.stabilized(momentum), ubasis)
B = asm(BilinearForm(lambda u, q, w: -div(u) * q), ubasis, pbasis)
f, g = asm(LinearForm(lambda v, w: dot(w.f, v)), ubasis, f=force), pbasis.zeros()

for names, matrix, load in (
    (["left", "right"], vem.nitsche_dirichlet, vem.nitsche_dirichlet_load),
    (["top", "bottom"], vem.nitsche_slip, vem.nitsche_slip_load),
):
    wall, pwall = ubasis.boundary(names), pbasis.boundary(names)
    x = wall.global_coordinates()
    w = {"nu": nu, "penalty": vem.nitsche_penalty(wall, nu), "g": velocity(x)}
    traction = nu / 2 * mul(gradient(x) + transpose(gradient(x)), wall.normals)
    A += asm(matrix, wall, **w)
    f += asm(load, wall, traction=traction, **w)
    B += asm(vem.nitsche_pressure, wall, pwall)
    g += asm(vem.nitsche_pressure_load, pwall, **w)

u, p = vem.SaddlePointSolver(A, B, basis=ubasis).solve(f, g)
squared = Functional(lambda w: ((grad(w.u) - gradient(w.x)) ** 2).sum(axis=(0, 1)))
error = np.sqrt(asm(squared, ubasis, u=u))

if __name__ == "__main__":
    print(f"velocity error {error:.3e}; the paper has 1.28e-01")
    ax = ubasis.plot(u, colorbar="speed")
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/bare_forms.png", dpi=110, bbox_inches="tight")
