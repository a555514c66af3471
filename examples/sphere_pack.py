"""The permeability of a cubic pack of spheres, beside the values of Zick and Homsy."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skfem import MeshHex

from skfem_vem import Brinkman, MeshPolyhedral, permeability_tensor

SPACING = 1e-3  # m
DRAGS = {0.125: 4.292, 0.343: 15.4}  # by solid fraction, as multiples of Stokes's drag


def pores(radius, n=6, layers=2):
    """Six blocks of hexahedra, each from the sphere to one side of the box round it."""
    grid = np.tan(np.linspace(-1, 1, n + 1) * np.pi / 4)
    block = MeshHex.init_tensor(grid, grid, np.linspace(0, 1, layers + 1))
    a, b, outward = block.p
    side = SPACING / 2 * np.array([a, b, np.ones_like(a)])
    p = side * (radius / np.linalg.norm(side, axis=0)) ** (1 - outward)
    points = np.hstack([sign * np.roll(p, i, axis=0) for i in range(3) for sign in (1, -1)])
    cells = np.hstack([block.t + i * block.nvertices for i in range(6)])
    _, first, vertex = np.unique(points.round(12), axis=1, return_index=True, return_inverse=True)
    return MeshPolyhedral.from_mesh(MeshHex(points[:, first].copy(), vertex.ravel()[cells]))


def sample(fraction):
    """Plane faces cut into the sphere, so it is drawn larger, to keep its volume."""
    radius = SPACING * (3 * fraction / (4 * np.pi)) ** (1 / 3)
    drawn = 1 - pores(radius).volumes.sum() / SPACING**3
    mesh = pores(radius * (fraction / drawn) ** (1 / 3)).with_defaults()
    return radius, mesh.with_periodic(("left", "right"), ("bottom", "top"), ("front", "back"))


if __name__ == "__main__":
    ratios = []
    for fraction, drag in DRAGS.items():
        radius, mesh = sample(fraction)
        k, published = permeability_tensor(mesh), SPACING**3 / (6 * np.pi * radius * drag)
        print(f"solid fraction {fraction}: {k[0, 0]:.4e} m^2; published {published:.4e}")
        ratios.append(k / published)

    figure = plt.figure(figsize=(11, 4.4), layout="constrained")
    mesh.restrict(lambda x: x[2] < 0).draw(ax=figure.add_subplot(121, projection="3d"))
    flow = Brinkman.from_fluid(mesh, 1e-3, f=(1e3, 0, 0)).solve()
    flow.plot(ax=figure.add_subplot(122), colorbar="speed of water under 1 kPa/m along x (m/s)")
    for ax in figure.axes[:2]:
        ax.ticklabel_format(scilimits=(0, 0))
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/sphere_pack.png", dpi=110, bbox_inches="tight")
