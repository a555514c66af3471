"""The permeability of a pore image. Without a PNG file, it makes an image of grains."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skfem_vem import Brinkman, MeshPoly, permeability_tensor


def grains(shape=(200, 300), porosity=0.65):
    """Overlapping discs, which wrap round the sides."""
    random, fluid = np.random.default_rng(2), np.ones(shape, dtype=bool)
    while fluid.mean() > porosity:
        y, x = ((np.arange(n) - n * random.random()) % n - n / 2 for n in shape)
        fluid &= np.hypot(x, y[:, None]) > random.uniform(10, 22)
    return fluid


def light_pixels(path, threshold):
    """Those above the threshold, or the lighter of two shades. Transparent ones are white."""
    image = plt.imread(path)
    image = np.atleast_3d(image / np.iinfo(image.dtype).max if image.dtype.kind == "u" else image)
    opacity = image[..., -1] if image.shape[2] in (2, 4) else 1
    gray = opacity * image[..., : 3 if image.shape[2] > 2 else 1].mean(axis=2) + 1 - opacity
    if threshold is None and len(shades := np.unique(gray)) != 2:
        raise ValueError(f"{path} has {len(shades)} shades, not two. Give a --threshold.")
    return gray > (gray.min() if threshold is None else threshold)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("png", nargs="?", help="with light pores and dark solid")
    parser.add_argument("--dark-pores", action="store_true", help="the other way round")
    parser.add_argument("--threshold", type=float, help="from 0 for black to 1 for white")
    parser.add_argument("--mirror", action="store_true", help="for an image that is not periodic")
    parser.add_argument("--pixel", type=float, default=1e-6, help="its side in m (%(default)s)")
    parser.add_argument("--cells", type=int, default=1500, help="how many (%(default)s)")
    options = parser.parse_args(arguments)
    try:
        fluid = light_pixels(options.png, options.threshold) if options.png else grains()
        fluid = fluid != options.dark_pores
        if options.mirror:
            fluid = np.pad(fluid, [(0, n) for n in fluid.shape], mode="symmetric")
        mesh = MeshPoly.from_image(fluid, options.pixel, options.cells)
        mesh = mesh.with_periodic(("left", "right"), ("bottom", "top"))
        tensor = permeability_tensor(mesh)
    except (OSError, SyntaxError, ValueError) as error:  # Pillow's error for a file that is no PNG
        parser.exit(1, f"error: {error}\n")

    print(f"porosity {fluid.mean():.3f}; {fluid.sum():,} pore pixels in {mesh.nelements:,} cells")
    print(f"permeability in m^2, with x to the right and y up:\n{tensor}")
    first, last = np.append(fluid[0], fluid[:, 0]), np.append(fluid[-1], fluid[:, -1])
    if (first != last).sum() > 0.2 * (first | last).sum():
        print("Many pores at the sides face solid. Unless the image is periodic, pass --mirror.")

    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 3.9), layout="constrained")
    width, height = np.diag(mesh.box)
    left.imshow(fluid, "gray", vmin=-3, extent=(0, width, 0, height))
    mesh.draw(ax=left, linewidth=0.3)
    flow = Brinkman.from_fluid(mesh, 1e-3, f=(1e4, 0)).solve()
    flow.plot(ax=right, streamlines=False, colorbar="speed of water under 10 kPa/m along x (m/s)")
    for ax in left, right:
        ax.ticklabel_format(scilimits=(0, 0))
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/image.png", dpi=110, bbox_inches="tight")
    return tensor


if __name__ == "__main__":
    tensor = main()
