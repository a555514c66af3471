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


def axes_in_space(p: ndarray, ax: Any, size: tuple[float, float] | None = None) -> Any:
    """`ax` or new three-dimensional axes, to scale and with all the `(3, n)` points in view."""
    ax = new_axes(size or (7.0, 5.6), projection="3d") if ax is None else ax
    if ax.name != "3d":
        raise ValueError(
            "The outer surface needs axes with projection='3d'. On plain axes draw a section, "
            "with plane=(normal, point)."
        )
    ax.margins(0)
    ax.auto_scale_xyz(*np.array([p.min(axis=1), p.max(axis=1)]).T, had_data=ax.has_data())
    ax.set_box_aspect(np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1), zoom=0.9)
    ax.set(xlabel="x", ylabel="y", zlabel="z")
    ax.locator_params(nbins=4)  # the slanted labels of a sample in metres would run together
    ax.ticklabel_format(scilimits=(-2, 4))
    vars(ax).setdefault("show", _show)
    return ax


def label_plane(ax: "Axes", directions: ndarray) -> "Axes":
    """Name the axes of a section by their `(3, 2)` directions in space."""
    x, y = (
        "xyz"[along.argmax()]
        if np.count_nonzero(along) == 1
        else "along ({:.2g}, {:.2g}, {:.2g})".format(*along.round(3) + 0.0)
        for along in directions.T
    )
    ax.set(xlabel=x, ylabel=y)
    return ax
