"""Mixed Darcy flow through a smoothly varying medium, against a closed form."""

from pathlib import Path

import numpy as np
from skfem import BilinearForm, LinearForm, bmat, solve
from skfem.helpers import dot
from skfem.models.general import divergence

from skfem_vem import ElementPolyDG, ElementPolyHdiv, MeshPoly, VemBasis, asm, stabilization
from skfem_vem.visuals import arrows


def resistance(x):
    return np.exp(-2 * x[0])


def pressure(x):
    """Solves div(exp(2 x) grad p) = 0."""
    return np.exp(-(1 + np.sqrt(1 + np.pi**2)) * x[0]) * np.cos(np.pi * x[1]) + np.exp(-2 * x[0])


ubasis = VemBasis(MeshPoly.init_voronoi(400), ElementPolyHdiv(1))
pbasis = ubasis.with_element(ElementPolyDG(1))

A = asm(BilinearForm(lambda u, v, w: resistance(w.x) * dot(u, v)), ubasis)
A += stabilization(ubasis, stiffness=0, mass=resistance)
B = -asm(divergence, ubasis, pbasis)
f = asm(LinearForm(lambda v, w: -pressure(w.x) * dot(v, w.n)), ubasis.boundary())
solution = solve(bmat([[A, B.T], [B, None]], "csr"), np.concatenate([f, pbasis.zeros()]))
u, p = np.split(solution, [ubasis.N])

difference = pbasis.interpolate(p) - pressure(pbasis.global_coordinates())
error = np.sqrt((difference**2 * pbasis.dx).sum())
divergence_left = np.abs(ubasis.interpolate(u).div).max()

if __name__ == "__main__":
    print(f"pressure error {error:.2e}; largest divergence {divergence_left:.0e}")
    ax = pbasis.plot(p, colorbar="pressure", cmap="coolwarm")
    arrows(ubasis, u, ax, count=16)
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/darcy.png", dpi=110, bbox_inches="tight")
