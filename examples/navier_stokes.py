"""Steady Navier-Stokes flow by Newton's method: the DFG 2D-1 cylinder and the cavity."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import shapely
from skfem import BilinearForm, LinearForm, condense, solve
from skfem.helpers import curl, div, dot, grad, mul
from skfem.models.poisson import laplace, vector_laplace

import skfem_vem as vem
from skfem_vem import asm, stabilized
from skfem_vem.visuals import contour


@LinearForm
def convection(v, w):
    return dot(mul(grad(w.u), w.u), v)


@BilinearForm
def linearized(du, v, w):
    return dot(mul(grad(du), w.u) + mul(grad(w.u), du), v)


def newton(basis, viscosities, given, fixed):
    """Solve at each viscosity in turn; `given` is zero off the walls. Also gives the reactions."""
    pbasis = basis.with_element(vem.ElementPolyDG(basis.elem.degree - 1))
    viscous = asm(stabilized(vector_laplace), basis)
    B = asm(BilinearForm(lambda u, q, w: -div(u) * q), basis, pbasis)
    free, u = basis.complement_dofs(fixed), given.copy()
    solver = vem.SaddlePointSolver(viscous[free][:, free], B[:, free], basis=basis, I=free)
    u[free], p = solver.solve(-(viscous @ given)[free], -B @ given)  # start from Stokes flow
    for viscosity in viscosities:
        change = np.inf
        for _ in range(30):
            uh = basis.interpolate(u)
            if change > 0.05:  # close to the solution, the last Jacobian does well enough
                jacobian = viscosity * viscous + asm(linearized, basis, u=uh)
                solver.update(jacobian[free][:, free])
            load = jacobian @ (u - given) - viscosity * (viscous @ u) - asm(convection, basis, u=uh)
            before = u.copy()
            u[free], p = solver.solve(load[free], -B @ given)
            change = np.abs(u - before).max() / np.abs(given).max()
            if change < (1e-6 if viscosity == viscosities[-1] else 0.1):
                break
        else:
            raise RuntimeError(
                f"Newton's method failed at viscosity {viscosity}: take smaller steps."
            )
    return (
        u,
        pbasis.interpolator(p),
        viscosity * (viscous @ u) + asm(convection, basis, u=u) + B.T @ p,
    )


def dfg_cylinder(cells=1000, order=3):
    """The basis, the velocity, and the drag, lift and pressure difference."""

    def distance(x):
        return np.hypot(x[0] - 0.2, x[1] - 0.2)

    domain = shapely.box(0, 0, 2.2, 0.41).difference(
        shapely.Point(0.2, 0.2).buffer(0.05, quad_segs=48)
    )
    mesh = vem.MeshPoly.init_voronoi(
        cells, domain, size=lambda x: np.minimum(distance(x) - 0.02, 0.5)
    )
    mesh = mesh.with_defaults().with_boundaries({"cylinder": lambda x: distance(x) < 0.06})
    basis = vem.VemBasis(mesh, vem.ElementPolyDivFree(order))
    u = basis.boundary("left").project(lambda x: (1.2 * x[1] * (0.41 - x[1]) / 0.41**2, 0))
    u, pressure, reactions = newton(
        basis, [1e-3], u, basis.get_dofs(["left", "top", "bottom", "cylinder"])
    )
    force = [-reactions[basis.get_dofs("cylinder").all(name)].sum() for name in ("u^1", "u^2")]
    return (
        basis,
        u,
        [*(2 * np.array(force) / (0.2**2 * 0.1)), pressure([0.15, 0.2]) - pressure([0.25, 0.2])],
    )


def cavity(n=24, order=3):
    """The basis of the stream function at Re = 1000, and the function."""
    grid = (1 - np.cos(np.linspace(0, np.pi, n + 1))) / 2
    mesh = vem.MeshPoly.init_tensor(grid, grid).with_defaults()
    basis = vem.VemBasis(mesh, vem.ElementPolyDivFree(order))
    u = basis.boundary("top").project((1, 0))
    u[basis.get_dofs(["left", "right"])] = 0  # or the lid's ends would leak
    u, _, _ = newton(basis, [1 / 100, 1 / 400, 1 / 1000], u, basis.get_dofs())

    scalar = basis.with_element(vem.ElementPolyH1(order))
    load = asm(LinearForm(lambda v, w: dot(curl(v), w.u)), scalar, u=basis.interpolate(u))
    return scalar, solve(*condense(asm(stabilized(laplace), scalar), load, D=scalar.get_dofs()))


def least(basis, psi):
    return basis.interpolator(psi)(np.mgrid[0.4:0.7:151j, 0.4:0.7:151j]).min()


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(13, 3.6), width_ratios=[3, 1], layout="constrained"
    )
    basis, u, values = dfg_cylinder()
    for name, value, known in zip(
        ("drag", "lift", "pressure difference"), values, (5.579535, 0.010619, 0.117520)
    ):
        print(f"DFG 2D-1 {name}: {value:.6f}; Schaefer and Turek's benchmark has {known:.6f}")
    basis.draw(ax=basis.plot(u, ax=left, colorbar="speed"), linewidth=0.15).set_title("DFG 2D-1")

    basis, psi = cavity()
    print(
        f"cavity, least stream function: {least(basis, psi):.6f}; Botella and Peyret have -0.118937"
    )
    levels = [-0.115, -0.1, -0.08, -0.06, -0.04, -0.02, -0.005, -1e-4, 1e-5, 1e-4, 5e-4, 1.5e-3]
    contour(basis, psi, basis.draw(ax=right, boundaries_only=True), levels=levels).set_title(
        "Re = 1000"
    )
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/navier_stokes.png", dpi=110, bbox_inches="tight")
