"""Dirichlet eigenvalues of the L-shaped membrane, conforming and nonconforming."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skfem import condense, solve
from skfem.models.poisson import laplace, mass
from skfem.utils import solver_eigen_scipy_sym

from skfem_vem import ElementPolyH1, ElementPolyNC, MeshPoly, VemBasis, asm, stabilized

KNOWN = np.array([9.639723844, 15.197251926, 2 * np.pi**2])
mesh = MeshPoly.init_voronoi(600, [(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)])


def lowest_modes(element):
    basis = VemBasis(mesh, element)
    A = asm(stabilized(laplace), basis)
    M = asm(stabilized(mass), basis)
    solver = solver_eigen_scipy_sym(k=3, sigma=0.0)
    return basis, *solve(*condense(A, M, D=basis.get_dofs()), solver=solver)


if __name__ == "__main__":
    print(f"{'known':18}", KNOWN)
    for element in (ElementPolyNC(3), ElementPolyH1(3)):
        basis, values, modes = lowest_modes(element)
        print(f"{element!r:18}", values)
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
    for value, mode, ax in zip(values, modes.T, axes):
        peak = np.abs(mode).max()
        basis.plot(mode, ax=ax, cmap="RdBu", vmin=-peak, vmax=peak).set_title(f"{value:.6f}")
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/eigenvalues.png", dpi=110, bbox_inches="tight")
