"""The paper's section 6.1: convergence on four families of meshes."""

from pathlib import Path

import matplotlib.pyplot as plt
from paper_square import FAMILIES
from paper_study import draw_fields, sides_from_command_line, study

if __name__ == "__main__":
    sides = sides_from_command_line(__doc__)
    figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
    for order, row in zip((2, 3), axes):
        for family in FAMILIES:
            study(order, family, 1, sides, row, family)
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/convergence.png", dpi=110, bbox_inches="tight")

    figure, axes = plt.subplots(2, 4, figsize=(13, 5.5), layout="constrained")
    draw_fields([(family, 1) for family in FAMILIES], axes)
    figure.savefig("output/convergence_fields.png", dpi=110, bbox_inches="tight")
