"""The axes that all pictures start from."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from ..mesh import MeshPoly


def new_axes(size: tuple[float, float] | None = None) -> Any:
    """Axes on a new figure, with `show` as in `skfem.visuals`."""
    ax: Any = plt.subplots(figsize=size, layout="constrained")[1]
    ax.show = plt.show
    return ax


def axes_for(mesh: MeshPoly, ax: Any) -> Any:
    """`ax` or new axes, to scale and with the whole mesh in view."""
    if ax is None:
        width, height = np.ptp(mesh.p, axis=1)
        ax = new_axes((7.0, float(np.clip(0.8 + 5.4 * height / width, 2.0, 7.0))))
    ax.update_datalim([mesh.p.min(axis=1), mesh.p.max(axis=1)])
    ax.margins(0)
    ax.autoscale_view()
    ax.set_aspect("equal")
    return ax
