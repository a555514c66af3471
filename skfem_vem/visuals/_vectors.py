"""Pictures of vector fields."""

from typing import Any

import numpy as np
from matplotlib.transforms import Affine2D
from numpy import ndarray

from ..assembly import VemBasis
from ._axes import axes_for
from ._fields import sample_grid


def _on_grid(basis: VemBasis, u: ndarray, count: int) -> tuple[ndarray, Any]:
    if not basis.elem.shape:
        raise ValueError(f"{basis.elem!r} is scalar. Give a vector field, or use plot.")
    return sample_grid(basis.mesh, basis.interpolator(u), count)


def arrows(basis: VemBasis, u: ndarray, ax: Any = None, count: int = 20, **kwargs: Any) -> Any:
    """Draw about `count`^2 arrows on a grid; `**kwargs` go to matplotlib's `quiver`."""
    ax = axes_for(basis.mesh, ax)
    grid, values = _on_grid(basis, u, count)
    if values.any():
        ax.quiver(*grid, *values, **{"pivot": "middle", **kwargs})
    return ax


def streamlines(basis: VemBasis, u: ndarray, ax: Any = None, **kwargs: Any) -> Any:
    """Draw streamlines that stop at holes; `**kwargs` go to matplotlib's `streamplot`."""
    ax = axes_for(basis.mesh, ax)
    grid, values = _on_grid(basis, u, 250)
    # Matplotlib rejects a grid far from the origin as uneven, so draw a shifted one.
    corner = grid[:, :1, :1]
    axes = [np.linspace(0, np.ptp(x), n) for x, n in zip(grid, grid.shape[:0:-1])]
    shift = Affine2D().translate(*corner.ravel()) + ax.transData
    if "start_points" in kwargs:
        kwargs["start_points"] = np.asarray(kwargs["start_points"]) - corner.ravel()
    density = np.clip(np.array(grid.shape[:0:-1]) / 250, 0.3, 3)
    style = {"color": "black", "linewidth": 0.6, "arrowsize": 0.7, "density": density}
    limits = ax.get_xlim(), ax.get_ylim()
    ax.streamplot(*axes, *values, transform=shift, **{**style, **kwargs})
    ax.set(xlim=limits[0], ylim=limits[1])
    return ax
