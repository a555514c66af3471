"""Where the pickle of a flow from release 0.1 looks for its cells."""

from ..geometry import Polygons

__all__ = ["Polygons"]
