"""The table of docs/choosing.md: each method's flux against a known one, at order 2."""

import warnings

import numpy as np
import shapely

from skfem_vem import AccuracyWarning, Brinkman, Dirichlet, MeshPoly, Pressure, Slip

ALONG = {"left": Pressure(1), "right": Pressure(0), ("top", "bottom"): Slip()}
GRID = MeshPoly.init_tensor(*[np.linspace(0, 1, 9)] * 2).with_defaults()


def flux(mesh, rock, bcs=ALONG, **options):
    return Brinkman.from_fluid(mesh, 1.0, rock, bcs=bcs, **options).solve().flux("right")


def problems():
    """Each with its flux: exact, or else by the hybrid method at order 6."""
    yield (
        "Eight layers, a cell each",
        (GRID, lambda x: 1e-12 / 1e3 ** (8 * x[1] // 1 % 2)),
        5.005e-13,
    )
    random = MeshPoly.init_voronoi(200).with_defaults()
    for sigma in (0.5, 2):
        rock = 1e-12 * np.exp(sigma * np.random.default_rng(0).normal(size=200))
        yield f"Log-normal rock, sigma = {sigma}", (random, rock), None
    domain = shapely.box(0, 0, 1, 1) - shapely.Point(0.5, 0.5).buffer(0.4, 6)
    pile = MeshPoly.init_voronoi(50, domain).with_defaults()
    pile = pile.with_boundaries({"pile": lambda x: np.hypot(*(x - 0.5)) < 0.45})
    yield "A round Dirichlet pile in rock", (pile, 1e-12, {**ALONG, "pile": Dirichlet()}), None
    yield (
        "Open water over tight rock",
        (GRID, lambda x: np.where(x[1] > 0.5, np.inf, 1e-18)),
        1 / 24,
    )


if __name__ == "__main__":
    for name, problem, right in problems():
        right, cells = right or flux(*problem, order=6, method="hybrid"), [name]
        for method in ("continuous", "hybrid"):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", AccuracyWarning)
                error = flux(*problem, method=method) / right - 1
            cells.append(f"{100 * error:+.2f}%" + ", warns" * bool(caught))
        print("|", " | ".join(cells), "|")
