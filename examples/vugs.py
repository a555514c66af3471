"""Water from one well to another, through tight rock with open cavities, in SI units."""

from pathlib import Path

import matplotlib.pyplot as plt
import shapely

from skfem_vem import Brinkman, MeshPoly, Slip

mu, kappa = 1e-3, 1e-14  # Pa s, m^2
wells = {(1.0, 1.0): 1e-6, (9.0, 5.0): -1e-6}  # m^2 / s: the rate for each metre of depth
gauges = [[1.0, 9.0], [2.0, 4.0]]  # a metre from each well


def ellipse(x, y, a, b, degrees):
    shape = shapely.affinity.scale(shapely.Point(x, y).buffer(1, 8), a, b)
    return shapely.affinity.rotate(shape, degrees)


shapes = [
    (3, 2, 1.1, 0.4, 30),
    (5.6, 3.7, 1.3, 0.35, 15),
    (7, 1.6, 0.8, 0.6, 0),
    (2.5, 4.6, 0.9, 0.45, -20),
]
vugs = shapely.MultiPolygon([ellipse(*shape) for shape in shapes])

# Each part has a mesh of its own, so the cells' edges follow the contacts.
rock = MeshPoly.init_voronoi(700, shapely.box(0, 0, 10, 6) - vugs).with_subdomains({"rock": True})
mesh = rock + MeshPoly.init_voronoi(100, vugs).with_subdomains({"vugs": True})


def solve(permeability):
    options = {"bcs": Slip(), "wells": wells, "method": "hybrid"}
    return Brinkman.from_fluid(mesh, mu, permeability, **options).solve()


flow = solve({"rock": kappa, "vugs": float("inf")})
drop, plain = (each.pressure(gauges) @ (1, -1) for each in (flow, solve(kappa)))

if __name__ == "__main__":
    print(f"between the gauges: {drop / 1e3:.2f} kPa, and without the vugs {plain / 1e3:.2f} kPa")
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 3.6), layout="constrained")
    flow.plot("pressure", left, colorbar="pressure (Pa)", cmap="coolwarm", vmin=-1e5, vmax=1e5)
    mesh.draw(ax=left, linewidth=0.15)
    flow.plot(ax=right, colorbar="speed (m/s)", vmax=8e-7)
    for vug in vugs.geoms:
        left.plot(*vug.exterior.xy, "k", linewidth=0.8)
        right.plot(*vug.exterior.xy, "k", linewidth=0.8)
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/vugs.png", dpi=110, bbox_inches="tight")
