"""The shear modulus of copper, from a periodic sample in which each cell is one grain."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import splu
from scipy.spatial.transform import Rotation
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, sym_grad, trace

from skfem_vem import ElementPolyH1, ElementPolyVector, MeshPolyhedral, VemBasis, asm, stabilized

C11, C12, C44 = 168.4e9, 121.4e9, 75.4e9  # Pa, of one crystal in its own axes
SIDES = ("left", "right"), ("bottom", "top"), ("front", "back")


def stress(strain, axes):
    """Hooke's law of a cubic crystal, whose own axes are `axes[0]`, `axes[1]` and `axes[2]`."""
    dyads = np.einsum("ai...,aj...->aij...", axes, axes)
    along_axes = sum(ddot(dyad, strain) * dyad for dyad in dyads)
    spherical = C12 * trace(strain) * dyads.sum(axis=0)
    return spherical + 2 * C44 * strain + (C11 - C12 - 2 * C44) * along_axes


@stabilized
@BilinearForm
def elasticity(u, v, w):
    return ddot(stress(sym_grad(u), w.axes), sym_grad(v))


@LinearForm
def prestress(v, w):
    return -ddot(stress(w.strain, w.axes), sym_grad(v))


mesh = MeshPolyhedral.init_voronoi(50, [(0, 0, 0), (2e-4, 2e-4, 2e-4)])
mesh = mesh.with_defaults().with_periodic(*SIDES)
axes = Rotation.random(mesh.nelements, 0).as_matrix().T[..., None]  # (3, 3, cells, 1)
basis = VemBasis(mesh, ElementPolyVector(ElementPolyH1(2)), intorder=2)
free = np.setdiff1d(np.arange(basis.N), basis.nodal_dofs[:, 0])  # one vertex is held
factor = splu(asm(elasticity, basis, axes=axes)[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0.0)


def response(mean):
    """The stress in the sample, when a periodic displacement relaxes a mean strain."""
    u, mean = basis.zeros(), mean[..., None, None]
    u[free] = factor.solve(asm(prestress, basis, strain=mean, axes=axes)[free])
    return stress(mean + sym_grad(basis.interpolate(u)), axes)


# The five shears that are orthogonal to each other; their mean modulus is the isotropic one.
x, y, z = np.eye(3)
shears = [np.outer(a, b) + np.outer(b, a) for a, b in ((x, y), (y, z), (z, x))]
shears += [np.diag([1.0, -1, 0]), np.diag([1, 1, -2]) / 3**0.5]
stresses = [response(1e-4 * shear) for shear in shears]
along = np.einsum("sij,sij...", shears, stresses) / len(shears)
modulus = np.average(along, weights=basis.dx) / 4e-4

if __name__ == "__main__":
    soft = (C11 - C12) / 2
    reuss, voigt = 5 / (2 / soft + 3 / C44), (2 * soft + 3 * C44) / 5
    print(f"{mesh.nelements} grains: shear modulus {modulus / 1e9:.1f} GPa")
    print(f"the bounds of Reuss and Voigt are {reuss / 1e9:.1f} and {voigt / 1e9:.1f} GPa")
    shear_stress = np.average(stresses[0][0, 1], axis=1, weights=basis.dx)
    mesh.plot(shear_stress / 1e6, colorbar="mean shear stress of each grain (MPa)")
    Path("output").mkdir(exist_ok=True)
    plt.savefig("output/polycrystal.png", dpi=110, bbox_inches="tight")
