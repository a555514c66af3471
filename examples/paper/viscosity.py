"""The paper's section 6.2: the errors do not grow as the viscosity vanishes."""

from pathlib import Path

import matplotlib.pyplot as plt
from paper_study import draw_fields, sides_from_command_line, study

VISCOSITIES = (1e-3, 1e-6, 1e-9, 1e-12)

if __name__ == "__main__":
    sides = sides_from_command_line(__doc__)
    figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
    for order, row in zip((2, 3), axes):
        for nu in VISCOSITIES:
            study(order, "voronoi", nu, sides, row, f"nu = {nu:g}")
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/viscosity.png", dpi=110, bbox_inches="tight")

    figure, axes = plt.subplots(2, 2, figsize=(7.5, 6), layout="constrained")
    draw_fields([("voronoi", VISCOSITIES[0]), ("voronoi", VISCOSITIES[-1])], axes)
    figure.savefig("output/viscosity_fields.png", dpi=110, bbox_inches="tight")
