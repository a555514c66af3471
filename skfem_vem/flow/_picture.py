"""The picture behind `Flow.plot`."""

from typing import Any

from matplotlib.axes import Axes

from ..assembly import InCells, Piecewise, VemBasis, shade
from ..visuals import streamlines

_MIDDLE = (0, 0, 1), None


def plot_flow(
    velocity: tuple[VemBasis, Piecewise],
    pressure: tuple[VemBasis, Piecewise],
    stream_function: InCells,
    field: str,
    ax: Axes | None,
    lines: bool | None,
    **kwargs: Any,
) -> Axes:
    """Colour the mesh by one field of the flow, with streamlines if asked."""
    dim = velocity[0].mesh.dim()
    components = {"speed": None} | {f"u{i + 1}": i for i in range(dim)}
    if dim == 3:
        kwargs.setdefault("plane", _MIDDLE)
    kwargs.setdefault("colorbar", str(field).replace("_", " "))
    if field in components:
        ax = shade(velocity[0], velocity[1].in_cells, ax, components[field], **kwargs)
    elif field == "pressure":
        ax = shade(pressure[0], pressure[1].in_cells, ax, **kwargs)
    elif field == "stream_function" and dim == 2:
        ax = shade(velocity[0], stream_function, ax, **kwargs)
    else:
        known = [*components, "pressure"] + ["stream_function"] * (dim == 2)
        raise ValueError(f"Unknown field {field!r}. Choose one of {known}.")
    # A flow in space may cross the plane, so lines in that can mislead.
    if field == "speed" and dim == 2 if lines is None else lines:
        streamlines(*velocity, ax, kwargs.get("plane"), color="white")
    return ax
