"""The heat equation by the Crank-Nicolson method, with one factorization."""

from pathlib import Path

import numpy as np
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace, mass

from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm, stabilized


def exact(x, t):
    def mode(m, n):
        return (
            np.exp(-(m**2 + n**2) * np.pi**2 * t)
            * np.sin(m * np.pi * x[0])
            * np.sin(n * np.pi * x[1])
        )

    return mode(1, 1) + 2 * mode(3, 2)


basis = VemBasis(MeshPoly.init_nonconvex(16), ElementPolyH1(3))
free = basis.complement_dofs(basis.get_dofs())
A = asm(stabilized(laplace), basis)[free][:, free]
M = asm(stabilized(mass), basis)[free][:, free]

end, steps = 0.01, 100
implicit, explicit = splu((M + end / steps / 2 * A).tocsc()), M - end / steps / 2 * A
u = basis.zeros()
u[free] = basis.project(lambda x: exact(x, 0))[free]
for _ in range(steps):
    u[free] = implicit.solve(explicit @ u[free])

difference = basis.interpolate(u) - exact(basis.global_coordinates(), end)
error = np.sqrt((difference**2 * basis.dx).sum())

if __name__ == "__main__":
    print(f"L2 error {error:.2e} at t = {end}")
    ax = basis.draw(ax=basis.plot(u, colorbar="temperature", cmap="inferno"))
    Path("output").mkdir(exist_ok=True)
    ax.figure.savefig("output/heat.png", dpi=110, bbox_inches="tight")
