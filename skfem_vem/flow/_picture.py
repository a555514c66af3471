"""The picture behind `Flow.plot`."""

from typing import Any

from matplotlib.axes import Axes
from numpy import ndarray

from ..assembly import InCells, VemBasis, shade
from ..visuals import plot, streamlines

_COMPONENTS = {"speed": None, "u1": 0, "u2": 1}


def plot_flow(
    velocity: tuple[VemBasis, ndarray],
    pressure: tuple[VemBasis, ndarray],
    stream_function: InCells,
    field: str,
    ax: Axes | None,
    lines: bool | None,
    **kwargs: Any,
) -> Axes:
    """Colour the mesh by one field of the flow, with streamlines if asked."""
    kwargs.setdefault("colorbar", str(field).replace("_", " "))
    if field in _COMPONENTS:
        ax = plot(*velocity, ax, _COMPONENTS[field], **kwargs)
    elif field == "pressure":
        ax = plot(*pressure, ax, **kwargs)
    elif field == "stream_function":
        ax = shade(velocity[0], stream_function, ax, **kwargs)
    else:
        known = [*_COMPONENTS, "pressure", "stream_function"]
        raise ValueError(f"Unknown field {field!r}. Choose one of {known}.")
    if field == "speed" if lines is None else lines:
        streamlines(*velocity, ax, color="white")
    return ax
