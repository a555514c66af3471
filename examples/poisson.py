"""Poisson's equation with a unit load: the torsion of a square bar."""

from pathlib import Path

from skfem import condense, solve
from skfem.models.poisson import laplace, unit_load

from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm, stabilized

basis = VemBasis(MeshPoly.init_voronoi(300), ElementPolyH1(2))
A = asm(stabilized(laplace), basis)
u = solve(*condense(A, asm(unit_load, basis), D=basis.get_dofs()))
center = basis.interpolator(u)([0.5, 0.5])

if __name__ == "__main__":
    print(f"u = {center:.6f} at the center; the series gives 0.073671")
    ax = basis.draw(ax=basis.plot(u, colorbar="u"))
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/poisson.png", dpi=110, bbox_inches="tight")
