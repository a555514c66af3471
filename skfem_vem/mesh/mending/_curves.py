"""Lay named curves that have points of their own on the edges of the cells."""

import numpy as np
import shapely
from numpy import ndarray

from ...errors import MeshError
from ..core import Rings, Topology, dot, rounding, to_real, where


def edges_along(
    name: str, ends: ndarray, rings: Rings, topology: Topology, tolerance: ndarray
) -> ndarray:
    """`(2, m)`, the edges that make up the segments between the points `ends`, directed alike."""
    a, b = rings.z[ends]
    segments = np.asarray(shapely.linestrings(to_real(np.array([a, b])).T))
    tree, used = shapely.STRtree(segments), np.unique(rings.vertex)
    if found := rounding(to_real(rings.z)):
        blur = np.minimum(2 * sum(found), 0.01 * np.abs(b - a).min())
        tolerance = tolerance + blur

    def nearest(z: ndarray, reach: ndarray) -> ndarray:
        """The segment that each point is on, or -1."""
        points, on = shapely.points(to_real(z).T), np.full(len(z), -1)
        point, segment = tree.query(points, "dwithin", reach)
        on[point] = segment
        return on

    facets = topology.facets
    facets = facets[:, np.isin(facets, used[nearest(rings.z[used], tolerance[used]) >= 0]).all(0)]
    tail, head = rings.z[facets]
    on = nearest((tail + head) / 2, tolerance[facets].max(axis=0))
    facets = np.where(dot(head - tail, (b - a)[on]) > 0, facets, facets[::-1])[:, on >= 0]

    covered = np.zeros(len(a), dtype=bool)
    if facets.size:
        edges = shapely.STRtree(shapely.linestrings(to_real(rings.z[facets]).T))
        samples = shapely.points(to_real(a + np.array([[0.01], [0.5], [0.99]]) * (b - a)).T)
        hits = np.unique(edges.query(np.ravel(samples), "dwithin", 2 * tolerance[facets].max())[0])
        covered = np.bincount(hits // 3, minlength=len(a)) == 3
    if not covered.all():
        raise _stray(name, (a + b)[~covered] / 2, rings)
    return facets


def _stray(name: str, middles: ndarray, rings: Rings) -> MeshError:
    inside = shapely.intersects_xy(shapely.polygons(rings.outlines()), *to_real(middles[0])).any()
    cause = (
        "It runs through a cell. Name only edges of cells; in Gmsh, embed the curve in the surface."
        if inside
        else "It lies outside all cells. Gmsh leaves out a surface that is in no physical group: "
        "put every surface in one, or name only edges of cells."
    )
    return MeshError(
        f"Boundary {name!r} holds {len(middles)} edge(s) that no cell has, the first at "
        f"{where(middles[0])}. {cause}"
    )
