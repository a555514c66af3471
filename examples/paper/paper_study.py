"""What the convergence and viscosity studies share: a table and its curves."""

import argparse

import numpy as np
import paper_square
from paper_tables import SIDES, Row, published

LINE = "{:>6}{:>22}{:>14}{:>22}{:>14}{:>22}"


def sides_from_command_line(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--levels", type=int, default=3, choices=range(2, 6), help="the paper has 5"
    )
    return SIDES[: parser.parse_args().levels]


def study(order, family, nu, sides, axes, label):
    """Print errors and rates beside the published ones, and add their curves to two axes."""
    print(f"\nk = {order}, {family}, nu = {nu:g}; the published values are in brackets")
    print(LINE.format("cells", "velocity H1", "rate", "pressure L2", "rate", "divergence"))
    cells, errors = [], []
    for n in sides:
        mesh = paper_square.make_mesh(family, n)
        ours = paper_square.errors(paper_square.problem(mesh, order, nu, slip=True).solve())
        cells.append(mesh.nelements)
        errors.append(np.array([ours, published()[Row(order, family, nu, n)]]).T)
        values = ["{:.2e} ({:.2e})".format(*pair) for pair in errors[-1]]
        rates = ["", ""]
        if len(cells) > 1:
            slopes = 2 * np.log(errors[-2] / errors[-1]) / np.log(cells[-1] / cells[-2])
            rates = ["{:.2f} ({:.2f})".format(*pair) for pair in slopes]
        print(LINE.format(cells[-1], values[0], rates[0], values[1], rates[1], values[2]))

    errors = np.array(errors)
    for i, (ax, name) in enumerate(zip(axes, ("velocity, H1", "pressure, L2"))):
        (line,) = ax.loglog(cells, errors[:, i, 0], "o-", label=label, markersize=4)
        ax.loglog(cells, errors[:, i, 1], ":", color=line.get_color())
        ax.set(xlabel="cells", title=f"k = {order}: {name} (dotted: paper)")
    axes[0].legend()


def draw_fields(cases, axes):
    """One column for each (family, nu): the speed over the pressure."""
    for (family, nu), (top, bottom) in zip(cases, axes.T):
        mesh = paper_square.make_mesh(family, 12)
        flow = paper_square.problem(mesh, nu=nu, slip=True).solve()
        flow.plot(ax=top, colorbar=True).set_title(f"speed: {family}, nu = {nu:g}")
        flow.plot("pressure", ax=bottom, colorbar=True, cmap="coolwarm").set_title("pressure")
        mesh.draw(ax=bottom)
