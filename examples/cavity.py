"""The paper's section 6.3.3: the lid-driven cavity, from Stokes flow to Darcy flow."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_vem import Brinkman, Dirichlet, MeshPoly
from skfem_vem.visuals import contour

GRID = np.mgrid[0:1:201j, 0:1:201j]


def thin_under_the_lid(n=48):
    """Squares, with cells as thin as the layer that the lid drags along: sqrt(nu K / 2)."""
    lines = np.linspace(0, 1, n + 1)
    return MeshPoly.init_tensor(lines, np.append(lines, 1 - np.geomspace(1e-6, 1e-2, 14)))


def solve(mesh, K):
    bcs = {"top": Dirichlet((1, 0)), ("left", "right", "bottom"): Dirichlet()}
    return Brinkman(mesh.with_defaults(), nu=1e-3, K=K, bcs=bcs).solve()


if __name__ == "__main__":
    flows = {1e8: solve(MeshPoly.init_voronoi(4096), 1e8)}
    flows |= {K: solve(thin_under_the_lid(), K) for K in (1e-1, 1e-2, 1e-8)}
    figure, axes = plt.subplots(2, 4, figsize=(16, 6), layout="constrained")
    for field, ax in zip(("u1", "u2", "speed"), axes[0]):
        flows[1e8].plot(field, ax, colorbar=True).set_title(f"{field}, K = 1e8")
    flows[1e8].plot("pressure", axes[0, 3], colorbar=True, vmin=-0.02, vmax=0.02).set_title(
        "pressure"
    )
    for (K, flow), ax in zip(flows.items(), axes[1]):
        least = flow.stream_function(GRID).min()
        print(f"K = {K:g}: least stream function {least:.6g}")
        flow.plot("stream_function", ax, colorbar=True, cmap="Blues_r").set_title(
            f"streamlines, K = {K:g}"
        )
        contour(flow.ubasis, flow.stream_function, ax, levels=least * np.linspace(0.97, 0.05, 10))
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/cavity.png", dpi=110, bbox_inches="tight")
