"""The paper's section 6.3.1: flow past a cylinder, on triangles and on Voronoi cells."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import shapely

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction
from skfem_vem.visuals import profile

L, H = 0.82, 0.41
DOMAIN = shapely.box(0, 0, L, H).difference(shapely.Point(0.2, 0.2).buffer(0.05, quad_segs=32))


def voronoi(cells=4096):
    return MeshPoly.init_voronoi(cells, DOMAIN)


def triangles():
    """The Delaunay triangles of a coarser Voronoi mesh's vertices; Gmsh is not needed."""
    points = shapely.multipoints(voronoi(1200).p.T)
    pieces = shapely.get_parts(shapely.delaunay_triangles(points))
    pieces = pieces[
        shapely.contains(DOMAIN, shapely.centroid(pieces)) & (shapely.area(pieces) > 1e-12)
    ]
    corners = shapely.get_coordinates(pieces).T
    return MeshPoly(corners, np.arange(corners.shape[1]).reshape(-1, 4)[:, :3])


def solve(mesh):
    cylinder = {"cylinder": lambda x: np.hypot(x[0] - 0.2, x[1] - 0.2) < 0.06}
    bcs = {
        "left": Slip(velocity=lambda x: (12 * x[1] * (H - x[1]) / H**2, 0)),
        ("top", "bottom", "cylinder"): Dirichlet(),
        "right": Traction(),
    }
    return Brinkman(mesh.with_defaults().with_boundaries(cylinder), nu=1, K=1, bcs=bcs).solve()


if __name__ == "__main__":
    flows = {"triangles": solve(triangles()), "Voronoi": solve(voronoi())}
    figure, axes = plt.subplots(4, 2, figsize=(11, 10), layout="constrained")
    for (name, flow), column in zip(flows.items(), axes.T):
        print(
            f"{name}: velocity {flow.velocity([0.5, 0.2])} and pressure "
            f"{flow.pressure([0.5, 0.2]):.3f} at (0.5, 0.2); force {flow.force('cylinder')}"
        )
        for field, ax in zip(("u1", "u2", "speed", "pressure"), column):
            flow.plot(field, ax)
        column[0].set_title(f"{flow.mesh.nelements} cells: {name}")
        flow.mesh.draw(ax=column[3], linewidth=0.15)
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/cylinder.png", dpi=110, bbox_inches="tight")

    figure, axes = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
    for i, ax in enumerate(axes):
        for name, flow in flows.items():
            profile(flow.ubasis, flow.u, (0, 0), (0, H), ax, component=i, label=name)
        ax.set(xlabel="y", title=f"u{i + 1} at the inlet")
        ax.legend()
    figure.savefig("output/cylinder_inlet.png", dpi=110, bbox_inches="tight")
