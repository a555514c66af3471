"""Water flowing over a porous bed, in SI units, against the closed form."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Pressure
from skfem_vem.visuals import profile

mu, kappa, gradient = 1e-3, 1e-8, 100.0  # Pa s, m^2, Pa / m
depth = height = 1e-3  # of the bed, and of the water above it
length = 3e-3


def exact(y):
    """A parabola above y = 0, joined in value and slope to Brinkman's layers below."""
    s, G = kappa**-0.5, gradient / mu
    decay = np.exp(-s * depth)
    a, b, c, d = np.linalg.solve(
        [[1, height, 0, 0], [0, 0, decay, 1], [1, 0, -1, -decay], [0, 1, -s, s * decay]],
        [G * height**2 / 2, -G * kappa, G * kappa, 0],
    )
    bed = G * kappa + c * np.exp(s * y) + d * np.exp(-s * (y + depth))
    return np.where(y > 0, a + b * y - G * y**2 / 2, bed)


mesh = MeshPoly.init_nonconvex(24).scaled((length, depth + height)).translated((0, -depth))
mesh = mesh.with_defaults().with_subdomains(
    {"bed": lambda x: x[1] < 0, "water": lambda x: x[1] > 0}
)
bcs = {"left": Pressure(gradient * length), "right": Pressure(0), ("top", "bottom"): Dirichlet()}
flow = Brinkman.from_fluid(mesh, mu, {"bed": kappa, "water": np.inf}, order=3, bcs=bcs).solve()

y = np.linspace(-depth, height, 201)
error = np.abs(flow.velocity([np.full_like(y, length / 2), y])[0] - exact(y)).max() / exact(y).max()

if __name__ == "__main__":
    print(f"flux {flow.flux('right'):.6e} m^2/s; largest error {error:.1e} of the peak speed")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
    mesh.draw(ax=flow.plot(ax=left, streamlines=False, colorbar="speed (m/s)"), linewidth=0.2)
    left.ticklabel_format(scilimits=(0, 0))
    profile(
        flow.ubasis, flow.u, (length / 2, -depth), (length / 2, height), right, label="computed"
    )
    right.plot(y[::8] + depth, exact(y[::8]), "k.", label="closed form")
    right.set(xlabel="height above the floor (m)", ylabel="speed (m/s)")
    right.ticklabel_format(scilimits=(0, 0))
    right.legend()
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/porous_bed.png", dpi=110, bbox_inches="tight")
