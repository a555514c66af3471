"""Brinkman flow with an inlet, an outlet, slip walls and an obstacle.

Without a file it makes a Voronoi mesh. With one, it uses the file's own boundary names.
"""

import argparse
from pathlib import Path

import numpy as np
import shapely

from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction


def channel_with_obstacle():
    domain = shapely.box(0, 0, 2, 1).difference(shapely.Point(0.6, 0.45).buffer(0.15))
    mesh = MeshPoly.init_voronoi(800, domain).with_defaults()
    return mesh.with_boundaries({"obstacle": lambda x: np.hypot(x[0] - 0.6, x[1] - 0.45) < 0.2})


def solve(mesh, inlet, outlet, slip, order, nu, K):
    """Unit inflow; each boundary facet that is not named here is a wall at rest."""
    bcs = {inlet: Dirichlet(lambda x, n: -n), outlet: Traction()} | dict.fromkeys(slip, Slip())
    walls = np.setdiff1d(mesh.boundary_facets(), mesh.normalize_facets(list(bcs)))
    mesh = mesh.with_boundaries({"no-slip walls": walls})
    return Brinkman(mesh, order, nu, K, bcs=bcs | {"no-slip walls": Dirichlet()}).solve()


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "mesh", nargs="?", help="a Gmsh file, or any other that MeshPoly.load reads"
    )
    parser.add_argument("--inlet", default="left")
    parser.add_argument("--outlet", default="right")
    parser.add_argument("--slip", nargs="*", help="slip walls (default: top and bottom)")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--nu", type=float, default=0.01)
    parser.add_argument("--K", type=float, default=1.0, help="inf gives Stokes flow")
    parser.add_argument("--output", type=Path, default=Path("output"), help="a folder")
    args = parser.parse_args(argv)

    try:
        mesh = MeshPoly.load(args.mesh) if args.mesh else channel_with_obstacle()
        if not {args.inlet, args.outlet} & set(mesh.boundaries):
            mesh = mesh.with_defaults().with_boundaries(mesh.boundaries)
        slip = args.slip
        if slip is None:
            slip = sorted({"top", "bottom"} & set(mesh.boundaries) - {args.inlet, args.outlet})
        flow = solve(mesh, args.inlet, args.outlet, slip, args.order, args.nu, args.K)
        args.output.mkdir(parents=True, exist_ok=True)
        ax = mesh.draw(ax=flow.plot(), linewidth=min(0.3, 10 / np.sqrt(mesh.nelements)))
        ax.figure.savefig(args.output / "flow.png", dpi=110, bbox_inches="tight")
        flow.save(args.output / "flow.vtu", subdivided=True)
    except (OSError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")

    print(f"{mesh.nelements} cells, {flow.ubasis.N + flow.pbasis.N} unknowns")
    print(f"inflow     {-flow.flux(args.inlet):.12g}")
    print(f"outflow    {flow.flux(args.outlet):.12g}")
    print(f"divergence {flow.errors()['divergence_l2']:.1e}")
    print("force on the no-slip walls ({:.5g}, {:.5g})".format(*flow.force("no-slip walls")))
    print(f"wrote {args.output / 'flow.png'} and {args.output / 'flow.vtu'}")
    return flow


if __name__ == "__main__":
    main()
