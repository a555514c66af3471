"""From an image of random grains to its tensor: on few cells, four times as many, and the pixels.

The run on the pixels comes last, since it takes most of the time and memory.
"""

import argparse

import numpy as np
from measure import Clock

from skfem_vem import MeshPoly, permeability_tensor


def grains(size, porosity=0.65):
    """Overlapping discs of 15 to 35 pixels in radius, on a torus."""
    random, fluid = np.random.default_rng(0), np.ones((size, size), dtype=bool)
    while fluid.mean() > porosity:
        rows, columns = (np.arange(size) - size * random.random((2, 1))) % size - size / 2
        fluid &= np.hypot(rows[:, None], columns) > random.uniform(15, 35)
    return fluid


def upscale(clock, fluid, cells):
    with clock("mesh"):
        mesh = MeshPoly.from_image(fluid, 1e-6, cells)
        mesh = mesh.with_periodic(("left", "right"), ("bottom", "top"))
    with clock("solve"):
        return mesh.nelements, permeability_tensor(mesh)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1000, help="pixels along a side")
    parser.add_argument("--cells", type=int, default=8000)
    parser.add_argument("--no-pixels", action="store_true", help="leave out the last run")
    options = parser.parse_args()

    upscale(Clock(), grains(150), 1500)  # loads the libraries
    fluid, first = grains(options.size), None
    print(f"{options.size} x {options.size} pixels, porosity {fluid.mean():.3f}\n")
    print("| Cells | Mesh, s | Solve, s | Peak, GB | kxx, kyy, kxy, um^2 | First row is off by |")
    print("|---|---|---|---|---|---|")
    for cells in (options.cells, 4 * options.cells, None)[: 3 - options.no_pixels]:
        count, tensor = upscale(clock := Clock(), fluid, cells)
        first = tensor if first is None else first
        off = np.abs(np.linalg.eigvals(np.linalg.solve(tensor, first)) - 1).max()  # at worst
        times = " | ".join(f"{seconds:.1f}" for seconds in clock.stages.values())
        entries = ", ".join(f"{1e12 * k:.3f}" for k in tensor.flat[[0, 3, 1]])
        print(f"| {count:,} | {times} | {clock.peak:.2f} | {entries} | {off:.2%} |", flush=True)
