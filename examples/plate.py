"""A clamped square plate: its sag under a uniform load, and its first eigenvalue."""

from pathlib import Path

import matplotlib.pyplot as plt
from skfem import BilinearForm, condense, solve
from skfem.helpers import dd, ddot, trace
from skfem.models.poisson import mass, unit_load
from skfem.utils import solver_eigen_scipy_sym

from skfem_vem import ElementPolyC1, ElementPolyDG, MeshPoly, VemBasis, asm, stabilized


@BilinearForm
def bending(u, v, w):
    """Kirchhoff's plate, with a rigidity of 1 and a Poisson ratio of 0.3."""
    return 0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v))


basis = VemBasis(MeshPoly.init_voronoi(1000), ElementPolyC1(3))
K, M = asm(stabilized(bending), basis), asm(stabilized(mass), basis)
clamped = basis.get_dofs()

u = solve(*condense(K, asm(unit_load, basis), D=clamped))
sag = basis.interpolator(u)([0.5, 0.5])
(first,), _ = solve(*condense(K, M, D=clamped), solver=solver_eigen_scipy_sym(k=1, sigma=0.0))

if __name__ == "__main__":
    print(f"sag at the center {sag:.9f}; the series gives 0.001265319")
    print(f"first eigenvalue {first:.4f}; the series gives 1294.9340")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    basis.draw(ax=basis.plot(u, ax=left, colorbar="deflection"), linewidth=0.2)
    curvature, moments = dd(basis.interpolate(u)), basis.with_element(ElementPolyDG(1))
    moment = moments.project(-curvature[0, 0] - 0.3 * curvature[1, 1])
    moments.plot(
        moment, ax=right, colorbar="bending moment Mxx", cmap="RdBu", vmin=-0.05, vmax=0.05
    )
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/plate.png", dpi=110, bbox_inches="tight")
