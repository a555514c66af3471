"""The paper's section 6.3.2: flow over a backward-facing step."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction
from skfem_vem.visuals import contour, profile


def solve(cells=4096):
    mesh = MeshPoly.init_voronoi(cells, [(0, 1), (2, 1), (2, 0), (9, 0), (9, 2), (0, 2)])
    mesh = mesh.with_defaults().with_boundaries(
        {"walls": lambda x: np.abs(x[0] - 4.5) < 4.5 - 1e-9}
    )
    inlet = Slip(velocity=lambda x: (0.125 - 0.5 * (x[1] - 1.5) ** 2, 0))
    return Brinkman(
        mesh, nu=1, K=1, bcs={"left": inlet, "walls": Dirichlet(), "right": Traction()}
    ).solve()


if __name__ == "__main__":
    flow = solve()
    print(f"velocity {flow.velocity([6, 1])} and pressure {flow.pressure([6, 1]):.4f} at (6, 1)")
    figure, axes = plt.subplots(3, 1, figsize=(10, 6.5), layout="constrained")
    for field, ax in zip(("u2", "speed", "pressure"), axes):
        flow.plot(field, ax, streamlines=False)
    eddy = flow.stream_function(np.mgrid[2:2.5:50j, 0:0.5:50j]).min()
    levels = [0.7 * eddy, 0.2 * eddy, 1e-4, *np.linspace(0.003, 0.08, 10)]
    contour(flow.ubasis, flow.stream_function, axes[1], levels=levels, colors="white")
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/step.png", dpi=110, bbox_inches="tight")

    figure, axes = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
    for i, ax in enumerate(axes):
        profile(flow.ubasis, flow.u, (0, 1), (0, 2), ax, component=i)
        ax.set(xlabel="y - 1", title=f"u{i + 1} at the inlet")
    figure.savefig("output/step_inlet.png", dpi=110, bbox_inches="tight")
