"""The picture behind `Flow.plot`."""

from typing import Any

from ._fields import plot, shade
from ._vectors import streamlines

_COMPONENTS = {"speed": None, "u1": 0, "u2": 1}


def plot_flow(flow: Any, field: str, ax: Any, lines: bool | None, **kwargs: Any) -> Any:
    """Colour the mesh by one field of the flow, with streamlines if asked."""
    kwargs.setdefault("colorbar", str(field).replace("_", " "))
    if field in _COMPONENTS:
        ax = plot(flow.ubasis, flow.u, ax, _COMPONENTS[field], **kwargs)
    elif field == "pressure":
        ax = plot(flow.pbasis, flow.p, ax, **kwargs)
    elif field == "stream_function":
        ax = shade(flow.ubasis, flow._stream.in_cells, ax, **kwargs)
    else:
        known = [*_COMPONENTS, "pressure", "stream_function"]
        raise ValueError(f"Unknown field {field!r}. Choose one of {known}.")
    if field == "speed" if lines is None else lines:
        streamlines(flow.ubasis, flow.u, ax, color="white")
    return ax
