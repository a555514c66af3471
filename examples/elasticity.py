"""Cook's membrane: nearly incompressible, from the plain displacement form."""

from pathlib import Path

import numpy as np
from skfem import LinearForm, condense, solve
from skfem.models.elasticity import lame_parameters, linear_elasticity

from skfem_vem import ElementPolyH1, ElementPolyVector, MeshPoly, VemBasis, asm, stabilized

mesh = MeshPoly.init_voronoi(2000, [(0, 0), (48, 44), (48, 60), (0, 44)]).with_defaults()
basis = VemBasis(mesh, ElementPolyVector(ElementPolyH1(2)))
lam, mu = lame_parameters(250, 0.4999)

A = asm(stabilized(linear_elasticity(lam, mu)), basis)
f = asm(LinearForm(lambda v, w: 100 / 16 * v[1]), basis.boundary("right"))
u = solve(*condense(A, f, D=basis.get_dofs("left")))
tip = u[basis.nodal_dofs[1, np.argmax(mesh.p.sum(axis=0))]]

if __name__ == "__main__":
    print(f"the tip rises by {tip:.3f}; the reference is 7.77")
    moved = MeshPoly(mesh.p + u[basis.nodal_dofs], mesh.cells)
    ax = basis.plot(u, component=1, colorbar="vertical displacement")
    moved.draw(ax=ax, linewidth=0.2)
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/elasticity.png", dpi=110, bbox_inches="tight")
