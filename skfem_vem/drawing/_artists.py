"""Closed surfaces on matplotlib's three-dimensional axes.

Those paint from back to front by mean depth, which lets the far side of a body show through near
its edges. So each time the view changes, the faces that look away are left out.
"""

from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.collections import Collection, PolyCollection
from mpl_toolkits.mplot3d.proj3d import proj_transform
from numpy import ndarray

from ._shapes import Shell


def _seen(shell: Shell, ax: Any) -> tuple[ndarray, ndarray, float]:
    """The points on the screen, the faces to paint in order, and the least depth."""
    x, y, depth = proj_transform(*shell.p, ax.M)
    mirrored = ax.xaxis_inverted() ^ ax.yaxis_inverted() ^ ax.zaxis_inverted()
    faces = shell.facing(np.array([-x if mirrored else x, y, depth]))
    return np.column_stack([x, y]), faces, depth[shell.vertex].min()


class Polygons(PolyCollection):
    """Faces with one colour each: from `values` if there are any, and else from `colours`."""

    def __init__(self, shell: Shell, colours: ndarray | None = None, **style: Any) -> None:
        super().__init__([], **style)
        self.shell, self.colours = shell, colours

    def do_3d_projection(self) -> float:
        """What the axes call before they draw."""
        points, self.faces, depth = _seen(self.shell, self.axes)
        loops = np.split(points[self.shell.vertex], self.shell.offsets[1:-1])
        self.set_verts([loops[face] for face in self.faces.tolist()])
        return depth

    def update_scalarmappable(self) -> None:
        """Colour the faces that are seen."""
        if hasattr(self, "faces"):
            values: Any = self.get_array()
            colours = self.to_rgba(values) if self.colours is None else self.colours
            self.set_facecolor(colours[self.faces])


class Blend(Collection):
    """Triangles whose colours blend between the values at their points, times a `brightness`."""

    def __init__(self, shell: Shell, brightness: ndarray, **style: Any) -> None:
        super().__init__(**style)
        self.shell, self.brightness = shell, brightness
        self.set_paths([])

    def do_3d_projection(self) -> float:
        """What the axes call before they draw."""
        self.points, self.faces, depth = _seen(self.shell, self.axes)
        return depth

    @allow_rasterization
    def draw(self, renderer: Any) -> None:
        """Paint the triangles that are seen."""
        if self.get_visible():
            triangles = self.shell.vertex.reshape(-1, 3)[self.faces]
            values: Any = self.get_array()
            colours = self.to_rgba(values, self.get_alpha())[triangles]
            colours[..., :3] *= self.brightness[self.faces, None, None]
            context = renderer.new_gc()
            context.set_clip_rectangle(self.get_clip_box())
            transform = self.get_transform().frozen()
            renderer.draw_gouraud_triangles(context, self.points[triangles], colours, transform)
            context.restore()
