"""Mixed Darcy flow through a smoothly varying medium, against a closed form."""

from pathlib import Path

import numpy as np
from skfem import BilinearForm, LinearForm, solve
from skfem.helpers import div, dot

from skfem_vem import ElementPolyDG, ElementPolyHdiv, MeshPoly, VemBasis, asm, stabilized
from skfem_vem.visuals import arrows


def resistance(x):
    return np.exp(-2 * x[0])


def pressure(x):
    """Solves div(exp(2 x) grad p) = 0."""
    return np.exp(-(1 + np.sqrt(1 + np.pi**2)) * x[0]) * np.cos(np.pi * x[1]) + np.exp(-2 * x[0])


@BilinearForm
def darcy(u, p, v, q, w):
    return resistance(w.x) * dot(u, v) - p * div(v) - q * div(u)


basis = VemBasis(MeshPoly.init_voronoi(400), ElementPolyHdiv(1) * ElementPolyDG(1))
f = asm(LinearForm(lambda v, q, w: -pressure(w.x) * dot(v, w.n)), basis.boundary())
(u, ubasis), (p, pbasis) = basis.split(solve(asm(stabilized(darcy), basis), f))

difference = pbasis.interpolate(p) - pressure(pbasis.global_coordinates())
error = np.sqrt((difference**2 * pbasis.dx).sum())
divergence_left = np.abs(ubasis.interpolate(u).div).max()

if __name__ == "__main__":
    print(f"pressure error {error:.2e}; largest divergence {divergence_left:.0e}")
    ax = pbasis.plot(p, colorbar="pressure", cmap="coolwarm")
    arrows(ubasis, u, ax, count=16)
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/darcy.png", dpi=110, bbox_inches="tight")
