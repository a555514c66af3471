"""One Brinkman problem and one set of forms, solved by five mixed methods."""

import argparse
from pathlib import Path
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import skfem
from numpy.polynomial import Polynomial
from skfem import BilinearForm, ElementVector, LinearForm
from skfem.helpers import ddot, div, dot, grad, mul, sym_grad, transpose

import skfem_vem as vem
from skfem_vem import asm

X, Y = -256 * Polynomial.fromroots([0, 0, 1, 1]), 2 * Polynomial.fromroots([0, 1, 0.5])


def velocity(x, i=0, j=0):
    """The exact velocity, curl X(x) Y(y), or its derivative of orders i and j."""
    (x, y), a, b = np.asarray(x), X.deriv(i), Y.deriv(j)
    return np.array([a(x) * b.deriv()(y), -a.deriv()(x) * b(y)])


def gradient(x):
    return np.stack([velocity(x, 1, 0), velocity(x, 0, 1)], axis=1)


def pressure(x):
    return np.sin(x[0] - x[1])


def body_force(x, nu):
    grad_p = np.multiply.outer([1, -1], np.cos(x[0] - x[1]))
    return velocity(x) - nu / 2 * (velocity(x, 2, 0) + velocity(x, 0, 2)) + grad_p


def polygons(n, element, pressure_degree=1):
    mesh = vem.MeshPoly.init_voronoi(n * n).with_defaults()
    return lambda: (vem.VemBasis(mesh, element, 6), vem.ElementPolyDG(pressure_degree))


def triangles(n, element):
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, n + 1)] * 2).with_defaults()
    return lambda: (skfem.Basis(mesh, ElementVector(element), intorder=6), skfem.ElementTriP1())


# Each makes its mesh at once, and leaves the basis to be made while the clock runs.
METHODS = {
    "divergence-free VEM": lambda n: polygons(n, vem.ElementPolyDivFree(2)),
    "hybrid VEM": lambda n: polygons(n, vem.ElementPolyHybrid(2), pressure_degree=2),
    "nonconforming VEM": lambda n: polygons(n, vem.ElementPolyVector(vem.ElementPolyNC(2))),
    "Taylor-Hood": lambda n: triangles(n, skfem.ElementTriP2()),
    "MINI": lambda n: triangles(n, skfem.ElementTriMini()),
}


@BilinearForm
def momentum(u, v, w):
    return dot(u, v) + w.nu * ddot(sym_grad(u), sym_grad(v))


@BilinearForm
def continuity(u, q, w):
    return -div(u) * q


def solve(ubasis, pbasis, nu):
    A = asm(momentum, ubasis, nu=nu) + vem.stabilization(ubasis, nu, 1.0)
    B, g = asm(continuity, ubasis, pbasis), pbasis.zeros()
    f = asm(
        LinearForm(lambda v, w: dot(w.f, v)), ubasis, f=body_force(ubasis.global_coordinates(), nu)
    )
    for names, matrix, load in (
        (["left", "right"], vem.nitsche_dirichlet, vem.nitsche_dirichlet_load),
        (["top", "bottom"], vem.nitsche_slip, vem.nitsche_slip_load),
    ):
        wall = ubasis.boundary(names)
        pwall, x = wall.with_element(pbasis.elem), wall.global_coordinates()
        # The h^2 term keeps the walls tight as nu vanishes.
        w = {
            "nu": nu,
            "penalty": vem.nitsche_penalty(wall, nu + wall.mesh_parameters() ** 2),
            "g": velocity(x),
        }
        traction = nu / 2 * mul(gradient(x) + transpose(gradient(x)), wall.normals)
        A += asm(matrix, wall, **w)
        f += asm(load, wall, traction=traction, **w)
        B += asm(vem.nitsche_pressure, wall, pwall)
        g += asm(vem.nitsche_pressure_load, pwall, **w)
    if isinstance(ubasis, vem.VemBasis):  # each method gets the faster solver for it
        return vem.SaddlePointSolver(A, B, basis=ubasis).solve(f, g)
    system = skfem.bmat([[A, B.T], [B, None]], "csr"), np.concatenate([f, g])
    return np.split(skfem.solve(*skfem.condense(*system, D=np.array([ubasis.N]))), [ubasis.N])


def run(method, n, nu=1.0):
    make = METHODS[method](n)
    start = perf_counter()
    ubasis, pressure_element = make()
    pbasis = ubasis.with_element(pressure_element)
    u, p = solve(ubasis, pbasis, nu)
    seconds = perf_counter() - start

    x, dx, uh = ubasis.global_coordinates(), ubasis.dx, ubasis.interpolate(u)
    p_error = pbasis.interpolate(p) - pressure(x)
    errors = {
        "velocity H1": grad(uh) - gradient(x),
        "velocity L2": uh - velocity(x),
        "pressure L2": p_error - (p_error * dx).sum(),
        "divergence": div(uh),
    }
    norms = {name: np.sqrt((error**2 * dx).sum()) for name, error in errors.items()}
    return {"unknowns": ubasis.N + pbasis.N, "seconds": seconds, **norms}


def fastest_of_three(method, n):
    return min((run(method, n) for _ in range(3)), key=lambda result: result["seconds"])


def tabulate(label, runs):
    """Print the results of each method and setting, and return them by column."""
    columns = list(next(iter(runs.values())))
    print(
        f"\n| method | {label} | "
        + " | ".join(columns)
        + " |\n"
        + "|---" * (len(columns) + 2)
        + "|"
    )
    for (method, setting), result in runs.items():
        unknowns, seconds, *errors = result.values()
        print(
            f"| {method} | {setting:g} | {unknowns} | {seconds:.2f} | "
            + " | ".join(f"{e:.1e}" for e in errors)
            + " |"
        )
    return {
        m: {c: [r[c] for (name, _), r in runs.items() if name == m] for c in columns}
        for m in METHODS
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[8, 16, 32, 64])
    sides = parser.parse_args().sides
    viscosities = [1, 1e-2, 1e-4, 1e-6, 1e-8]
    refined = tabulate("n", {(m, n): fastest_of_three(m, n) for m in METHODS for n in sides})
    swept = tabulate(
        "nu", {(m, nu): run(m, min(32, sides[-1]), nu) for m in METHODS for nu in viscosities}
    )

    figure, axes = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    panels = [("unknowns", "velocity H1"), ("seconds", "velocity H1"), ("unknowns", "divergence")]
    for method in METHODS:
        for (x, y), ax in zip(panels, axes[0]):
            ax.loglog(refined[method][x], refined[method][y], "o-", label=method)
            ax.set(xlabel=x, title=f"{y}, nu = 1")
        for y, ax in zip(("velocity L2", "pressure L2", "divergence"), axes[1]):
            ax.loglog(viscosities, swept[method][y], "o-")
            ax.set(xlabel="nu", title=f"{y}, Stokes to Darcy", xlim=(3, 3e-9))
    figure.legend(loc="outside upper center", ncols=len(METHODS), handles=axes[0, 0].lines)
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/compare_methods.png", dpi=110, bbox_inches="tight")
