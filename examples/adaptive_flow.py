"""The flow over a step, on cells that `flow.estimate()` chooses to refine."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction

INLET = Slip(velocity=lambda x: (0.125 - 0.5 * (x[1] - 1.5) ** 2, 0))


def refine(cells, share):
    """Split the cells with over a `share` of the largest error, until there are so many.

    Returns the last flow, and the unknowns and the estimated error of each step.
    """
    mesh = MeshPoly.init_voronoi(60, [(0, 1), (2, 1), (2, 0), (9, 0), (9, 2), (0, 2)])
    mesh = mesh.with_defaults().with_boundaries({"walls": lambda x: abs(x[0] - 4.5) < 4.5 - 1e-9})
    bcs, history = {"left": INLET, "walls": Dirichlet(), "right": Traction()}, []
    while True:
        flow = Brinkman(mesh, nu=1, K=1, bcs=bcs).solve()
        errors = flow.estimate()
        history.append((flow.ubasis.N, np.linalg.norm(errors)))
        if mesh.nelements >= cells:
            return flow, np.array(history).T
        mesh = mesh.refined(errors > share * errors.max())


def rate(history):
    """The fitted power of the unknowns over the later steps; the best at order 2 is 1."""
    return -np.polyfit(*np.log(history[:, history.shape[1] // 2 :]), 1)[0]


if __name__ == "__main__":
    runs = {"adaptive": refine(700, 0.4), "uniform": refine(700, 0.0)}
    figure, axes = plt.subplot_mosaic("AAC;BBC", figsize=(12, 4.4), layout="constrained")
    for name, (flow, history) in runs.items():
        print(
            f"{name}: the estimate falls as unknowns^-{rate(history):.2f}, to {history[1, -1]:.1e} "
            f"on {flow.mesh.nelements} cells; inlet pressure {flow.mean_pressure('left'):.4f}"
        )
        axes["C"].loglog(*history, "o-", label=name)
    flow = runs["adaptive"][0]
    flow.mesh.draw(ax=axes["A"], linewidth=0.4)
    flow.plot(ax=axes["B"])
    axes["C"].set(xlabel="unknowns", ylabel="estimated error")
    axes["C"].legend()
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/adaptive_flow.png", dpi=110, bbox_inches="tight")
