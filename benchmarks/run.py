"""Run this project and its peers in turn, and print times, memory, errors and ratios.

It needs the `fast` extra. The peers are installed in an environment of their own.
"""

import argparse
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np

ROOT = Path(__file__).parents[1]
HERE, OUTPUT, PAPER = ROOT / "benchmarks", ROOT / "output", ROOT / "examples" / "paper"
sys.path.insert(0, str(PAPER))

from paper_square import make_mesh  # noqa: E402


@cache
def mesh_file(family, n):
    path = OUTPUT / "meshes" / f"{family}-{n}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        mesh = make_mesh(family, n)
        np.savez(
            path, p=mesh.p, vertices=np.concatenate(mesh.cells), sizes=list(map(len, mesh.cells))
        )
    return path


@cache
def peer_python():
    folder = ROOT / ".venv-peers"
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "peers.txt"], check=True)
    return python


class Bench:
    def __init__(self, threads, repeats):
        self.repeats = repeats
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        self.env = os.environ | dict.fromkeys(names, str(threads)) | {"PYTHONPATH": str(PAPER)}

    def run(self, job, family, n, repeats=None, **options):
        """The fastest of a few runs, each in a new process."""
        own = job in ("flow", "flow_assembly", "spsolve_alone", "poisson_assembly")
        script = (
            [sys.executable, HERE / "own_jobs.py"]
            if own
            else [peer_python(), HERE / "peer_jobs.py"]
        )
        command = [*script, job, mesh_file(family, 4), mesh_file(family, n), json.dumps(options)]
        outputs = (
            subprocess.check_output(command, env=self.env) for _ in range(repeats or self.repeats)
        )
        best = min(
            (json.loads(out.splitlines()[-1]) for out in outputs), key=lambda r: r["seconds"]
        )
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in best["stages"].items())
        error = f", H1 error {best['error']:.2e}" if best["error"] else ""
        print(
            f"{job} {options or ''} on {family} {n}:",
            f"{best['seconds']:.2f} s ({stages}), {best['GB']:.2f} GB{error}",
            flush=True,
        )
        return best


def ratio(label, a, b, target="", key="seconds"):
    print(
        f"  => {label}: {a[key] / b[key]:.2f} {f'(target {target})' if target else ''}", flush=True
    )


def spsolve(bench):
    fast, plain = (
        bench.run("flow", "voronoi", 128, solver=name) for name in ("cholmod", "superlu")
    )
    direct = bench.run("spsolve_alone", "voronoi", 128, repeats=1)
    ratio("spsolve over our whole job", direct, fast, "15, under 1 GB")
    ratio("the same without fast", direct, plain, "5")


def taylor_hood(bench):
    """Each mesh is about the coarsest of its family with an H1 error under 8.5e-3."""
    ours = min(
        (bench.run("flow", *mesh) for mesh in (("squares", 127), ("voronoi", 120))),
        key=lambda r: r["seconds"],
    )
    for family, n, target in (("triangles", 122, "at most 1.5"), ("squares", 67, "")):
        runs = [
            bench.run("ngsolve_taylor_hood", family, n, inverse=name)
            for name in ("sparsecholesky", "umfpack")
        ]
        ratio(f"ours over NGSolve on {family}", ours, min(runs, key=lambda r: r["seconds"]), target)
    ratio("scikit-fem over ours", bench.run("skfem_taylor_hood", "triangles", 122, repeats=1), ours)


def assembly(bench):
    """These jobs are short, so they alternate: a slow spell of the machine then meets both."""
    jobs = "flow_assembly", "polydim_assembly"
    pairs = [
        [bench.run(job, "squares", 128, repeats=1)["seconds"] for job in jobs]
        for _ in range(5 * bench.repeats)
    ]
    ours, theirs = np.transpose(pairs)
    low, median, high = np.quantile(theirs / ours, [0, 0.5, 1])
    print(f"median times: ours {np.median(ours):.2f} s, pypolydim {np.median(theirs):.2f} s")
    print(f"  => pypolydim over ours: median {median:.2f}, from {low:.2f} to {high:.2f} (target 2)")


def poisson(bench):
    for k in (1, 2, 3):
        ours = bench.run("poisson_assembly", "voronoi", 128, order=k)
        ratio("FEALPy over ours", bench.run("fealpy_assembly", "voronoi", 128, order=k), ours, "8")


def scaling(bench):
    small, large = (bench.run("flow", "nonconvex", n) for n in (80, 253))
    ratio("time for ten times the cells", large, small, "at most 20")
    ratio("memory", large, small, "at most 14", "GB")


def large(bench):
    bench.run("flow", "voronoi", 512, repeats=1)


def imports(bench):
    def once(module):
        start = perf_counter()
        subprocess.run([sys.executable, "-c", f"import {module}"], check=True, env=bench.env)
        return perf_counter() - start

    theirs, ours = np.min([(once("skfem"), once("skfem_vem")) for _ in range(10)], axis=0)
    print(f"import skfem: {theirs:.2f} s; import skfem_vem: {ours:.2f} s")
    ratio("ours over skfem", {"seconds": ours}, {"seconds": theirs}, "at most 1.5")


def accuracy(bench):
    ax = plt.subplots(figsize=(7, 4.8), layout="constrained")[1]
    curves = {f"k = {k}, squares": ("flow", "squares", {"order": k}, "o-") for k in (2, 3, 4)}
    curves["k = 2, Voronoi"] = "flow", "voronoi", {}, "o-"
    curves["NGSolve P2-P1, triangles"] = "ngsolve_taylor_hood", "triangles", {}, "s--"
    curves["NGSolve Q2-Q1, squares"] = "ngsolve_taylor_hood", "squares", {}, "s--"
    for label, (job, family, options, style) in curves.items():
        runs = [bench.run(job, family, n, **options) for n in (16, 32, 64, 128)]
        ax.loglog([r["seconds"] for r in runs], [r["error"] for r in runs], style, label=label)
    ax.set(xlabel="seconds, from mesh arrays to solution", ylabel="H1 error of the velocity")
    ax.legend()
    ax.figure.savefig(OUTPUT / "error_against_time.png", dpi=110)


if __name__ == "__main__":
    suites = {
        f.__name__: f
        for f in (spsolve, taylor_hood, assembly, poisson, scaling, imports, accuracy, large)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    for name in args.only:
        print(f"\n## {name}")
        suites[name](Bench(args.threads, args.repeats))
