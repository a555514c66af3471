"""The axes that all pictures start from."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _show(*args: Any, **kwargs: Any) -> None:
    import matplotlib.pyplot as plt

    plt.show(*args, **kwargs)


def own_options(options: dict[str, Any]) -> dict[str, Any]:
    """Matplotlib's options, without those of scikit-fem that straight cells have no use for."""
    if options.get("visuals", "matplotlib") != "matplotlib":
        raise ValueError("Pictures are drawn with matplotlib only. Leave out visuals=.")
    return {
        key: value for key, value in options.items() if key not in ("visuals", "nrefs", "Nrefs")
    }


def new_axes(size: tuple[float, float] | None = None, **options: Any) -> "Axes":
    """Axes on a new figure, with `show` as in `skfem.visuals`."""
    import matplotlib.pyplot as plt

    ax = plt.subplots(figsize=size, layout="constrained", subplot_kw=options)[1]
    vars(ax).update(show=_show)
    return ax


def axes_around(
    p: ndarray, ax: "Axes | None", size: tuple[float, float] | None = None, aspect: Any = "equal"
) -> "Axes":
    """`ax` or new axes, to scale and with all the `(2, n)` points in view."""
    if ax is None:
        width, height = np.ptp(p, axis=1)
        ax = new_axes(size or (7.0, float(np.clip(0.8 + 5.4 * height / width, 2.0, 7.0))))
    ax.update_datalim([p.min(axis=1), p.max(axis=1)])
    ax.margins(0)
    ax.autoscale_view()
    ax.set_aspect(aspect)
    vars(ax).setdefault("show", _show)
    return ax
