"""Water through the SPE10 model 1 cross-section, in SI units.

Give the path of its permeability file (Christie and Blunt; PERMX in millidarcy, 100 x 20
cells, x fastest, top layer first). Without one, a seeded log-normal field is used.
"""

import argparse
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem
from matplotlib.colors import LogNorm
from scipy.ndimage import gaussian_filter
from skfem.helpers import div, dot

from skfem_vem import Brinkman, MeshPoly, Pressure, Slip
from skfem_vem.visuals import plot

MILLIDARCY, FOOT = 9.869233e-16, 0.3048
NX, NY = 100, 20
L, H = NX * 25 * FOOT, NY * 2.5 * FOOT
VISCOSITY, DROP = 1e-3, 1e6


def read_permeability(path):
    """The PERMX record of an Eclipse file, as `(NY, NX)` in millidarcy."""
    raw = Path(path).read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    record = re.search(r"\bPERMX\b([^/]*)/", re.sub(r"--[^\r\n]*", "", text).upper())
    if not record:
        raise ValueError(
            f"{path} has no PERMX record that ends with '/'. Give SPE10 model 1's file."
        )
    counts, values = [], []
    for word in record[1].split():
        count, _, value = word.rpartition("*")
        try:
            counts.append(int(count or 1))
            values.append(float(value.replace("D", "E")))
        except ValueError:
            raise ValueError(f"{path}: {word!r} in PERMX is not a number.") from None
    if sum(counts) != NX * NY or not all(0 < value < np.inf for value in values):
        raise ValueError(
            f"{path}: PERMX has {sum(counts)} values; {NX * NY} positive ones are needed."
        )
    return np.repeat(values, counts).reshape(NY, NX)


def log_normal(seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(NY, NX)), (0.7, 5))
    return 50 * np.exp(2 * noise / noise.std())


def as_function(millidarcy):
    return lambda x: (
        MILLIDARCY * millidarcy[((1 - x[1] / H) * NY).astype(int), (x[0] / L * NX).astype(int)]
    )


def grid(across, down):
    """Each cell of the model cut into `across` by `down`."""
    return np.linspace(0, L, NX * across + 1), np.linspace(0, H, NY * down + 1)


def solve(millidarcy):
    """The flow, and the effective permeability in millidarcy."""
    mesh = MeshPoly.init_tensor(*grid(1, 1)).with_defaults()
    bcs = {"left": Pressure(DROP), "right": Pressure(0), ("top", "bottom"): Slip()}
    # The hybrid velocity may jump along the contact of two rocks, as Darcy's does.
    rock = as_function(millidarcy)
    flow = Brinkman.from_fluid(mesh, VISCOSITY, rock, bcs=bcs, method="hybrid").solve()
    return flow, flow.flux("right") * VISCOSITY * L / (H * DROP) / MILLIDARCY


def darcy_reference(millidarcy, across=4, down=1):
    """The same number from scikit-fem's second-order Raviart-Thomas triangles."""
    mesh = skfem.MeshTri.init_tensor(*grid(across, down)).with_defaults()
    flux = skfem.Basis(mesh, skfem.ElementTriRT2())
    pressure = flux.with_element(skfem.ElementTriP1DG())
    kappa = as_function(millidarcy)(flux.global_coordinates()) / MILLIDARCY
    A = skfem.BilinearForm(lambda u, v, w: dot(u, v) / kappa).assemble(flux)
    B = skfem.BilinearForm(lambda u, q, w: -div(u) * q).assemble(flux, pressure)
    inflow = skfem.LinearForm(lambda v, w: -dot(v, w.n)).assemble(flux.boundary("left"))
    system = skfem.bmat([[A, B.T], [B, None]], "csr"), np.concatenate([inflow, pressure.zeros()])
    solution = skfem.solve(*skfem.condense(*system, D=flux.get_dofs(["top", "bottom"])))
    return inflow @ solution[: flux.N] * L / H


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?")
    path = parser.parse_args().path
    try:
        millidarcy = read_permeability(path) if path else log_normal()
    except (OSError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")
    flow, effective = solve(millidarcy)
    print(f"effective permeability {effective:.2f} mD, residual {flow.residual:.0e}")
    for level in (1, 2):
        reference = darcy_reference(millidarcy, 4 * level, level)
        print(f"Raviart-Thomas, level {level}: {reference:.2f} mD")

    figure, axes = plt.subplots(3, 1, figsize=(10, 6.5), layout="constrained")
    by_cell = millidarcy[::-1].T.ravel()
    plot(flow.mesh, by_cell, axes[0], norm=LogNorm(), colorbar="permeability (mD)")
    flow.plot("speed", axes[1], False, norm=LogNorm(1e-9, 2e-6, clip=True), colorbar="speed (m/s)")
    flow.plot("pressure", axes[2], colorbar="pressure (Pa)")
    for ax in axes:
        ax.set_aspect(10)
    axes[2].set_xlabel("metres; the height is stretched ten times")
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/spe10.png", dpi=110, bbox_inches="tight")
