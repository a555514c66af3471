"""Run jobs of this project, of its first release and of its peers, each in a process of its own."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
from skfem import MeshTet, MeshTri

from skfem_vem import MeshPoly, MeshPolyhedral

ROOT = Path(__file__).parents[1]
HERE, OUTPUT = ROOT / "benchmarks", ROOT / "output"
RELEASE = "6de9bad"


def make_mesh(family, n):
    grid = np.linspace(0, 1, n + 1)
    if family == "triangles":  # along the diagonal that suits the solution better
        return MeshPoly.from_mesh(
            MeshTri.init_tensor(grid, grid).scaled((-1, 1)).translated((1, 0))
        )
    return {
        "squares": lambda: MeshPoly.init_tensor(grid, grid),
        "voronoi": lambda: MeshPoly.init_voronoi(n * n),
        "nonconvex": lambda: MeshPoly.init_nonconvex(n),
        "tetrahedra": lambda: MeshTet.init_tensor(grid, grid, grid),
        "polyhedra": lambda: MeshPolyhedral.init_voronoi(n),
    }[family]()


@cache
def mesh_file(family, n):
    path = OUTPUT / "meshes" / f"{family}-{n}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        mesh, more = make_mesh(family, n), {}
        loops = mesh.t.T if family == "tetrahedra" else mesh.cells
        if family == "polyhedra":
            more["faces"] = list(map(len, loops))
            loops = [face for cell in loops for face in cell]
        sizes = list(map(len, loops))
        np.savez(path, p=mesh.p, vertices=np.concatenate(loops), sizes=sizes, **more)
    return path


@cache
def peer_python():
    folder = ROOT / ".venv-peers"
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "peers.txt"], check=True)
    return python


@cache
def source(side):
    """The folder that holds the package, today's or the release's."""
    if side != "release":
        return ROOT
    (folder := OUTPUT / "release").mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


class Job(NamedTuple):
    """A function of `own_jobs` or `peer_jobs` on a mesh; `side` may also be "release"."""

    side: str
    name: str
    family: str
    n: int
    options: tuple = ()
    fast: bool = True

    def __str__(self):
        options = [f"{key} {value}" for key, value in self.options] + ["no extra"] * (not self.fast)
        return f"{self.side} {', '.join([self.name, *options])} on {self.family} {self.n}"


class Bench:
    def __init__(self, threads, repeats):
        self.repeats = repeats
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        self._env = os.environ | dict.fromkeys(names, str(threads)) | {"MPLBACKEND": "agg"}
        self._env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled

    def _output(self, side, *arguments, **env):
        python = peer_python() if side == "peer" else sys.executable
        env = self._env | env | {"PYTHONPATH": str(source(side))}
        OUTPUT.mkdir(exist_ok=True)
        return subprocess.check_output([python, *arguments], env=env, cwd=OUTPUT)

    def once(self, job):
        script = HERE / ("peer_jobs.py" if job.side == "peer" else "own_jobs.py")
        meshes = mesh_file(job.family, 4), mesh_file(job.family, job.n)
        arguments = script, job.name, *meshes, json.dumps(dict(job.options))
        output = self._output(job.side, *arguments, WITHOUT_FAST="1" * (not job.fast))
        return json.loads(output.splitlines()[-1])

    def run(self, *jobs, repeats=None):
        """Each job's fastest run. They take turns, so a slow spell of the machine meets all."""
        rounds = [list(map(self.once, jobs)) for _ in range(repeats or self.repeats)]
        results = [min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds)]
        for job, best in zip(jobs, results):
            stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in best["stages"].items())
            error = f", H1 error {best['error']:.2e}" if best["error"] else ""
            print(
                f"{job}: {best['seconds']:.2f} s ({stages}), {best['GB']:.2f} GB{error}", flush=True
            )
        return results

    def scripts(self, *commands):
        """The same for whole processes, each given as a side and Python's arguments."""

        def timed(command):
            start = perf_counter()
            self._output(*command)
            return perf_counter() - start

        return np.min([list(map(timed, commands)) for _ in range(self.repeats)], axis=0)
