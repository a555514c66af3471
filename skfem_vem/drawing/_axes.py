"""The axes that all pictures start from."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def new_axes(size: tuple[float, float] | None = None) -> "Axes":
    """Axes on a new figure, with `show` as in `skfem.visuals`."""
    import matplotlib.pyplot as plt

    ax = plt.subplots(figsize=size, layout="constrained")[1]
    vars(ax).update(show=plt.show)
    return ax


def axes_around(p: ndarray, ax: "Axes | None") -> "Axes":
    """`ax` or new axes, to scale and with all the `(2, n)` points in view."""
    if ax is None:
        width, height = np.ptp(p, axis=1)
        ax = new_axes((7.0, float(np.clip(0.8 + 5.4 * height / width, 2.0, 7.0))))
    ax.update_datalim([p.min(axis=1), p.max(axis=1)])
    ax.margins(0)
    ax.autoscale_view()
    ax.set_aspect("equal")
    return ax
