"""The meshes and the problem of the paper's sections 6.1 and 6.2."""

import numpy as np
from paper_solution import body_force, gradient, pressure, velocity
from skfem import MeshTri

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip

FAMILIES = ("triangles", "squares", "voronoi", "nonconvex")


def make_mesh(family, n):
    """The unit square with about `n` cells a side."""
    grid = np.linspace(0, 1, n + 1)
    make = {
        "triangles": lambda: MeshPoly.from_mesh(MeshTri.init_tensor(grid, grid)),
        "squares": lambda: MeshPoly.init_tensor(grid, grid),
        "voronoi": lambda: MeshPoly.init_voronoi(n * n),
        "nonconvex": lambda: MeshPoly.init_nonconvex(n),
    }
    return make[family]().with_defaults()


def problem(mesh, order=2, nu=1.0, slip=False, **options):
    """Dirichlet walls all round, or with `slip` on y = 0 and y = 1."""

    def traction(x, n):
        du = gradient(x)
        return nu / 2 * np.einsum("ij...,j...->i...", du + du.swapaxes(0, 1), n)

    bcs = wall = Dirichlet(velocity)
    if slip:
        bcs = {("left", "right"): wall, ("bottom", "top"): Slip(velocity, traction)}
    return Brinkman(mesh, order, nu, f=lambda x: body_force(x, nu), bcs=bcs, **options)


def errors(flow):
    """The velocity's H1 seminorm, the pressure's L2 norm and the divergence's."""
    norms = flow.errors(grad_u=gradient, p=pressure)
    return np.array([norms["velocity_h1"], norms["pressure_l2"], norms["divergence_l2"]])
