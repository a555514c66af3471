"""The region to mesh, brought to unit size."""

import numpy as np
import shapely
from numpy import ndarray
from numpy.typing import ArrayLike

from ...._indexing import offsets_of
from ....errors import MeshError
from ...core import (
    MAX_COORDINATE,
    OfPoints,
    Rings,
    Topology,
    check_counts,
    dot,
    has_thin_wall,
    real_array,
    to_complex,
    to_real,
    where,
)


class Domain:
    """A polygon and a size function, in coordinates that fit a unit box round the origin.

    Attributes:
        shape: The shapely geometry.
        tail, head: `(segments,)`, the ends of the boundary segments; the inside is on the left.
        walled: Whether it has a slit or a thin wall, so that no cell may have a hook.
    """

    def __init__(self, domain: shapely.Geometry | ArrayLike | None, size: OfPoints | None) -> None:
        if size is not None and not callable(size):
            raise MeshError("size must be a function of points (2, n), such as lambda x: 1 + x[0].")
        self.size = size
        original = _polygon(domain)
        # The overlay puts a vertex on both rings where they touch, so they still do when scaled.
        original = shapely.normalize(original.intersection(original))
        original = shapely.orient_polygons(shapely.remove_repeated_points(original))
        low, high = to_complex(np.reshape(original.bounds, (2, 2)).T)
        self.centre, self.scale = (low + high) / 2, to_real(high - low).max()
        self.shape = shapely.transform(original, lambda x: (x - to_real(self.centre)) / self.scale)
        # Relaxation amplifies round-off, so scaled copies must start from the same bits.
        if shapely.minimum_clearance(self.shape) > 1e-6:
            self.shape = shapely.transform(self.shape, lambda x: _rounded(x, 28))
        shapely.prepare(self.shape)
        outline = _outline(self.shape)
        self.tail, self.head = outline.z, outline.z[outline.following]
        self.walled = has_thin_wall(outline)
        self._original = _outline(original)
        if size is not None:
            self._unit = self._size(points_of(shapely.point_on_surface(self.shape)))

    def contains(self, z: ndarray) -> ndarray:
        """`(n,)`, whether each point is inside."""
        return shapely.contains_xy(self.shape, z.real, z.imag)

    def log_size(self, z: ndarray) -> ndarray:
        """`(n,)`, the logarithm of the cell size at each point, up to a constant."""
        if self.size is None:
            return np.zeros(len(z))
        return _rounded(np.log(self._size(z)) - np.log(self._unit), 16)

    def restore(self, rings: Rings) -> Rings:
        """Return to the caller's coordinates, with the boundary exactly on its segments."""
        topology = Topology(rings.vertex, rings.offsets)
        boundary = np.unique(topology.facets[:, topology.f2t[1] < 0])
        on = rings.z[boundary]
        tree = shapely.STRtree(lines(self.tail, self.head))
        segment = tree.query_nearest(shapely.points(to_real(on).T), all_matches=False)[1]
        tail, head = self.tail[segment], self.head[segment]
        along = dot(on - tail, head - tail) / dot(head - tail, head - tail)
        a, b = self._original.z[[segment, self._original.following[segment]]]
        z = self.centre + self.scale * rings.z
        z[boundary] = np.where(on == head, b, a + along * (b - a))
        return Rings(z, rings.vertex, rings.offsets)

    def _size(self, z: ndarray) -> ndarray:
        assert self.size is not None
        z = self.centre + self.scale * z
        values = real_array(self.size(to_real(z)), "The result of size")
        if values.shape not in ((), z.shape):
            raise MeshError(f"size must map points (2, n) to shape (n,), not {values.shape}.")
        values = np.broadcast_to(values, z.shape)
        bad = ~(np.isfinite(values) & (values > 0))
        if bad.any():
            raise MeshError(
                f"size is {values[bad][0]:g} at {where(z[bad][0])}. It must be positive and "
                "finite throughout the domain."
            )
        return values


def points_of(geometry: shapely.Geometry | ndarray) -> ndarray:
    """`(n,)`, the coordinates of shapely geometry as complex numbers."""
    return to_complex(shapely.get_coordinates(geometry).T)


def lines(tail: ndarray, head: ndarray) -> ndarray:
    """`(n,)` shapely segments."""
    return np.asarray(shapely.linestrings(to_real(np.array([tail, head])).T))


def _rounded(x: ndarray, bits: int) -> ndarray:
    return np.round(x * 2.0**bits) / 2.0**bits


def _outline(shape: shapely.Geometry) -> Rings:
    rings = shapely.get_rings(shapely.get_parts(shape))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    z = to_complex(xy.T)[:-1][ring[1:] == ring[:-1]]
    return Rings(z, np.arange(len(z)), offsets_of(np.bincount(ring) - 1))


def _polygon(domain: shapely.Geometry | ArrayLike | None) -> shapely.Geometry:
    if domain is None:
        return shapely.box(0, 0, 1, 1)
    if isinstance(domain, shapely.Geometry):
        xy = shapely.get_coordinates(domain)
    else:
        xy = real_array(domain, "The domain's vertices")
        xy = xy.T if xy.ndim == 2 and len(xy) == 2 else xy
        if xy.ndim != 2 or xy.shape[1] != 2 or len(xy) < 3:
            raise MeshError(
                "The domain must be a shapely polygon or at least three (x, y) vertices, "
                f"not an array of shape {xy.shape}."
            )
    check_counts(points=len(xy))
    if not (np.abs(xy, dtype=float) <= MAX_COORDINATE).all():
        raise MeshError(f"The domain's vertices must be finite, and at most {MAX_COORDINATE:g}.")
    shape = domain if isinstance(domain, shapely.Geometry) else shapely.Polygon(xy)
    if shape.geom_type not in ("Polygon", "MultiPolygon") or shape.is_empty:
        kind = "an empty" if shape.is_empty else "a"
        raise MeshError(f"The domain must be a polygon with an area, not {kind} {shape.geom_type}.")
    if not shape.is_valid:
        raise MeshError(
            f"The domain is not a valid polygon: {shapely.is_valid_reason(shape)}. List its "
            "vertices in order round it, or repair it with shapely.make_valid."
        )
    return shapely.force_2d(shape)
