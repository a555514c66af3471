"""How the iterative solvers grow with the problem and with the ranks.

    python benchmarks/scaling.py iterations [--solver petsc] [--spe10 FILE]
    python benchmarks/scaling.py size [--solver petsc] [--sides 27 58] [--order 1]
    python benchmarks/scaling.py ranks [--sides 40] [--ranks 1 2 4]

Each timed job is a process of its own with one thread, from the mesh to the flow. `iterations`
runs in this one, so it may be started by mpiexec.
"""

import argparse
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np
from measure import peak_bytes
from scipy.ndimage import gaussian_filter

from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    MeshPoly,
    MeshPolyhedral,
    Pressure,
    Slip,
    SolverError,
)

WAVE = 5.0
ENDS = {"left": Pressure(1), "right": Pressure(0)}


def cubes(side):
    return MeshPolyhedral.init_tensor(*[np.linspace(0, 1, side + 1)] * 3).with_defaults()


def velocity(x):
    """The flow of Arnold, Beltrami and Childress: its Laplacian is -WAVE^2 times itself."""
    return np.sin(WAVE * np.roll(x, 1, 0)) + np.cos(WAVE * np.roll(x, -1, 0))


def pressure(x):
    return np.sin(WAVE * x.sum(axis=0))


def force(x):
    return (1 + WAVE**2 / 2) * velocity(x) + WAVE * np.cos(WAVE * x.sum(axis=0))


def sample(side):
    """Voxels of a random solid with 30% of pores, about seven voxels wide."""
    field = gaussian_filter(np.random.default_rng(0).normal(size=(side,) * 3), 2.5)
    mesh = MeshPolyhedral.from_image(field > np.quantile(field, 0.7), 1 / side)
    return mesh, ENDS | {("top", "bottom", "front", "back", "solid"): Dirichlet()}


def job(side, options):
    start = perf_counter()
    if options.pores:
        mesh, bcs = sample(side)
        problem = Brinkman(mesh, options.order, K=np.inf, bcs=bcs)
    else:
        problem = Brinkman(cubes(side), options.order, f=force, bcs=Dirichlet(velocity))
    flow = problem.solve(None if options.solver == "default" else options.solver)
    result = {"seconds": perf_counter() - start, "GB": peak_bytes() / 1e9}
    result |= {"unknowns": len(flow.u) + len(flow.p), "iterations": flow.iterations}
    if not options.pores:
        result |= flow.errors(velocity, p=pressure)
    os.write(1, json.dumps(result).encode() + b"\n")


def timed(side, options, launcher=()):
    """The most that any rank took of each."""
    command = [*launcher, sys.executable, __file__, "job", "--sides", str(side)]
    command += ["--order", str(options.order), "--solver", options.solver]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    lines = subprocess.check_output(command + ["--pores"] * options.pores, env=environment)
    results = [json.loads(line) for line in lines.splitlines() if line.startswith(b"{")]
    return ", ".join(f"{name} {max(r[name] for r in results):.4g}" for name in results[0])


def rocks(mesh):
    rough = np.exp(2 * np.random.default_rng(0).normal(size=mesh.nelements))
    vugs = mesh.elements_satisfying(lambda x: np.sin(4 * np.pi * x).prod(axis=0) > 0.4)
    yield from {"Stokes": np.inf, "K = 1e-3": 1e-3, "Darcy": 1e-10}.items()
    yield "log-normal", 1e-10 * rough
    yield "vugs", np.where(np.isin(np.arange(mesh.nelements), vugs), np.inf, 1e-10)


def count(problem, solver):
    try:
        return problem.solve(solver).iterations
    except SolverError:
        return "fails"


def iterations(options):
    """For a flow round a corner, from the left side to the top."""
    plane = [MeshPoly.init_voronoi(n).with_defaults() for n in (256, 2048, 16384)]
    for label, meshes, order, method in [
        ("Voronoi cells, continuous", plane, 2, "continuous"),
        ("Voronoi cells, hybrid", plane, 2, "hybrid"),
        ("cubes", [cubes(side) for side in (8, 16, 32)], 1, "hybrid"),
    ]:
        counts = {}
        for mesh in meshes:
            walls = tuple(sorted(set(mesh.boundaries) - {"left", "top"}))
            bcs = {"left": Pressure(1), "top": Pressure(0), walls: Dirichlet()}
            for name, K in rocks(mesh):
                problem = Brinkman(mesh, order, K=K, bcs=bcs, method=method)
                counts.setdefault(name, []).append(count(problem, options.solver))
        print(label, [mesh.nelements for mesh in meshes], counts, flush=True)
    if options.spe10:
        sys.path.append(str(Path(__file__).parents[1] / "examples"))
        import spe10

        rock = spe10.as_function(spe10.read_permeability(options.spe10))
        bcs = ENDS | {("top", "bottom"): Slip()}
        for cuts in (1, 1), (4, 4), (8, 8), (10, 1):
            mesh = MeshPoly.init_tensor(*spe10.grid(*cuts)).with_defaults()
            problem = Brinkman.from_fluid(mesh, 1e-3, rock, bcs=bcs, method="hybrid")
            print("SPE10, each cell cut", cuts, count(problem, options.solver), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["iterations", "size", "ranks", "job"])
    parser.add_argument("--solver", default="amg", help="amg, petsc, mumps or default")
    parser.add_argument("--sides", type=int, nargs="+", help="cubes along each side")
    parser.add_argument("--order", type=int, default=1)
    parser.add_argument("--pores", action="store_true", help="Stokes flow in a voxel sample")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4])
    parser.add_argument("--spe10", help="the permeability file of SPE10 model 1")
    options = parser.parse_args()
    warnings.simplefilter("ignore", AccuracyWarning)
    if options.part == "iterations":
        iterations(options)
    elif options.part == "job":
        job(options.sides[0], options)
    elif options.part == "size":
        for side in options.sides or (27, 58):
            print(f"{side}^3:", timed(side, options), flush=True)
    else:
        options.solver = "petsc"
        for ranks in options.ranks:
            result = timed((options.sides or [40])[0], options, ["mpiexec", "-n", str(ranks)])
            print(f"{ranks} ranks:", result, flush=True)
