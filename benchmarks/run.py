"""Run this project beside its peers and its first release, and print times, memory and ratios.

It needs the `fast` extra and a clone. The peers are installed in an environment of their own.
"""

import argparse

import matplotlib.pyplot as plt
from bench import OUTPUT, Bench, Job, source

SIDES = {2: 128, 3: 64, 4: 48, 6: 20}  # cells a side, by order
RIVALS = {"squares": "squares", "voronoi": "triangles"}


def ours(family, n, order=2, side="own", fast=True, **options):
    return Job(side, "flow", family, n, (("order", order), *options.items()), fast)


def ngsolve(family, n, order=2, **options):
    return Job("peer", "ngsolve_flow", family, n, (("order", order), *options.items()))


def show(label, value):
    print(f"  => {label}: {value:.2f}", flush=True)


def at_equal_error(mine, theirs, order, dim=2):
    """Our time over theirs, with the error as cells^(-order / dim)."""
    power = {2: 1.1, 3: 1.5}[dim] * dim / order  # the first factor is how time grows with cells
    return mine["seconds"] * (mine["error"] / theirs["error"]) ** power / theirs["seconds"]


def orders(bench, **options):
    for k, n in SIDES.items():
        for family, rival in RIVALS.items():
            peers = [ngsolve(rival, n, k, **options)]
            if k == 2:  # there is little to condense
                peers.append(ngsolve(rival, n, k, condense=False, **options))
            mine, *theirs = bench.run(ours(family, n, k, **options), *peers)
            show("ours over NGSolve's", max(at_equal_error(mine, each, k) for each in theirs))


def hybrid(bench):
    orders(bench, method="hybrid")


def release(bench):
    pairs = [
        [ours("voronoi", n, k, side, fast) for side in ("own", "release")]
        for fast in (True, False)
        for n, k in ((128, 2), (48, 4))
    ]
    pairs.append([Job(side, "voronoi", "squares", 128) for side in ("own", "release")])
    for pair in pairs:
        new, old = bench.run(*pair)
        show("the release's over ours", old["seconds"] / new["seconds"])
    sides = "own", "release"
    new, old = bench.scripts(*((s, source(s) / "examples" / "navier_stokes.py") for s in sides))
    show(f"navier_stokes.py, the release's {old:.2f} s over our {new:.2f} s", old / new)


def spsolve(bench):
    bench.run(Job("own", "spsolve_alone", "voronoi", 128), repeats=1)
    bench.run(Job("peer", "skfem_taylor_hood", "triangles", 128), repeats=1)


def assembly(bench):
    jobs = (
        Job("own", "flow_assembly", "squares", 128),
        Job("peer", "polydim_assembly", "squares", 128),
    )
    mine, theirs = bench.run(*jobs)
    show("pypolydim's over ours", theirs["seconds"] / mine["seconds"])
    for k in (1, 2, 3):
        sides = ("own", "poisson_assembly"), ("peer", "fealpy_assembly")
        jobs = (Job(*side, "voronoi", 128, (("order", k),)) for side in sides)
        mine, theirs = bench.run(*jobs, repeats=2)
        show("FEALPy's over ours", theirs["seconds"] / mine["seconds"])


def polyhedra(bench):
    for k in (1, 2):
        sides = ("own", "poisson_assembly"), ("peer", "polydim_poisson")
        jobs = (Job(*side, "polyhedra", 8000, (("order", k),)) for side in sides)
        mine, theirs = bench.run(*jobs, repeats=1)
        show("pypolydim's over ours", theirs["seconds"] / mine["seconds"])
        small = bench.run(Job(*sides[0], "polyhedra", 800, (("order", k),)), repeats=2)[0]
        for key in ("seconds", "GB"):
            show(f"{key} for ten times the cells", mine[key] / small[key])
    for k, n, cells in ((2, 8, 1000), (3, 5, 300)):
        peers = (ngsolve("tetrahedra", n, k, method=each) for each in ("continuous", "hybrid"))
        runs = bench.run(ours("tetrahedra", n, k), ours("polyhedra", cells, k), *peers, repeats=1)
        for label, mine in zip(("tetrahedra", "Voronoi cells"), runs):
            for rival, theirs in zip(("Taylor-Hood", "HDG"), runs[2:]):
                show(f"our {label} over its {rival}", at_equal_error(mine, theirs, k, 3))


def size(bench):
    bench.run(ours("nonconvex", 80), ours("nonconvex", 253), repeats=2)
    bench.run(ours("voronoi", 512), repeats=1)


def imports(bench):
    theirs, mine = bench.scripts(*(("own", "-c", f"import {m}") for m in ("skfem", "skfem_vem")))
    show(f"import, our {mine:.2f} s over scikit-fem's", mine / theirs)


def accuracy(bench):
    figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), sharey=True, layout="constrained")
    for ax, (family, rival) in zip(axes, RIVALS.items()):
        for color, (k, finest) in enumerate(SIDES.items()):
            for make, cells, style in ((ours, family, "o-"), (ngsolve, rival, "s--")):
                jobs = (make(cells, n, k) for n in (finest // 3, 2 * finest // 3, 4 * finest // 3))
                runs = bench.run(*jobs, repeats=2)
                x, y = ([run[key] for run in runs] for key in ("seconds", "error"))
                ax.loglog(x, y, style, color=f"C{color}", label=f"k = {k}" * (make is ours))
        names = {"voronoi": "Voronoi cells"}.get(family, family), rival
        ax.set_title("Our {} (solid), NGSolve's {} (dashed)".format(*names), fontsize=11)
        ax.set_xlabel("seconds, from mesh arrays to solution")
    axes[0].set_ylabel("H1 error of the velocity")
    axes[0].legend()
    figure.savefig(OUTPUT / "error_against_time.png", dpi=100)


if __name__ == "__main__":
    parts = orders, hybrid, release, spsolve, assembly, imports, accuracy, polyhedra, size
    suites = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    for name in args.only:
        print(f"\n## {name}")
        suites[name](Bench(args.threads, args.repeats))
