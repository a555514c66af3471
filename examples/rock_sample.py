"""Water through the pores of a voxel sample, by multigrid, on one machine or on many.

python examples/rock_sample.py --voxels 48
mpiexec -n 8 python examples/rock_sample.py --voxels 96 --solver petsc -ksp_monitor

One cell for each voxel is coarse at the corners of the pores, and a warning says how much so.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from skfem_vem import Brinkman, Dirichlet, MeshPolyhedral, Pressure

VOXEL, VISCOSITY, DROP, MILLIDARCY = 2e-6, 1e-3, 10.0, 9.869233e-16  # m, Pa s, Pa, m^2


def solve(voxels, solver):
    """The flow through a random solid with 40% of pores, and its permeability."""
    # Every rank must make the same sample, so the random numbers have a seed.
    field = gaussian_filter(np.random.default_rng(0).normal(size=(voxels,) * 3), 3.0, mode="wrap")
    mesh = MeshPolyhedral.from_image(field > np.quantile(field, 0.6), VOXEL)
    walls = "solid", "top", "bottom", "front", "back"
    bcs = {"left": Pressure(DROP), "right": Pressure(0), walls: Dirichlet()}
    flow = Brinkman.from_fluid(mesh, VISCOSITY, order=1, bcs=bcs).solve(solver)
    return flow, flow.flux("right") * VISCOSITY / (voxels * VOXEL * DROP)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--voxels", type=int, default=16, help="along each side")
    parser.add_argument("--solver", help="amg, petsc or mumps; by default a factor if it fits")
    options, _ = parser.parse_known_args()  # the rest are PETSc's
    flow, permeability = solve(options.voxels, options.solver)
    Path("output").mkdir(exist_ok=True)
    flow.save("output/rock_sample.pvtu")
    if flow.mesh.partition.ranks.rank == 0:
        print(f"{len(flow.u) + len(flow.p):,} unknowns, {flow.iterations} iterations")
        print(f"permeability: {permeability / MILLIDARCY:.5g} millidarcy")
        ax = flow.plot("pressure", plane=None, colorbar="pressure (Pa)", cmap="coolwarm")
        ax.figure.savefig("output/rock_sample.png", dpi=110, bbox_inches="tight")
