"""The paper's square from bare forms: Dirichlet at the sides, slip at the top and bottom."""

import numpy as np
from gallery import save
from paper_solution import body_force, gradient, velocity
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import ddot, div, dot, grad, mul, transpose

import skfem_vem as vem
from skfem_vem import asm

nu = 1.0
mesh = vem.MeshPoly.init_voronoi(1024).with_defaults()
ubasis = vem.VemBasis(mesh, vem.ElementPolyDivFree(2))
pbasis = vem.VemBasis(mesh, vem.ElementPolyDG(1))


@BilinearForm
def momentum(u, v, w):
    return dot(u, v) + nu * ddot(vem.strain(u), vem.strain(v))


@BilinearForm
def continuity(u, q, w):
    return -div(u) * q


A = asm(momentum, ubasis) + vem.stabilization(ubasis, stiffness=nu, mass=1.0)
B = asm(continuity, ubasis, pbasis)
f = asm(LinearForm(lambda v, w: dot(body_force(w.x, nu), v)), ubasis)
g = pbasis.zeros()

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
    save(ubasis.plot(u, colorbar="speed").figure, "bare_forms")
