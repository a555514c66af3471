"""Cut the Voronoi cells to the domain, as one simple polygon for each seed."""

import numpy as np
import shapely
from numpy import ndarray

from ...._indexing import offsets_of
from ...core import Rings, flatten, to_complex
from ._cut import cut_at_tips
from ._diagram import Diagram
from ._domain import Domain, lines, points_of
from ._merge import merge_smallest


def clipped_cells(seeds: ndarray, domain: Domain) -> Rings:
    """As many conforming cells as seeds, which fill the domain."""
    # A new diagram, so that the numbering depends on the seeds alone and not on the flips.
    diagram = Diagram(seeds)
    cells = diagram.cells()
    boundary = domain.shape.boundary
    shapely.prepare(boundary)
    cut = shapely.intersects(boundary, shapely.polygons(cells.outlines()))
    # The next layer comes along, since it may have to take in a cut-off piece.
    near = cells.sum(np.isin(cells.vertex, cells.vertex[cut[cells.cell]]).astype(int)) > 0

    rim = cells.take(np.flatnonzero(near))
    ends = np.unique(np.sort([rim.vertex, rim.vertex[rim.following]], axis=0), axis=1)
    linework = [boundary, *lines(*cells.z[ends])]
    while True:
        # Noding all lines at once gives neighbouring faces the very same points.
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(linework)]))
        within = points_of(shapely.point_on_surface(faces))
        owner = diagram.owner(within)
        keep = domain.contains(within) & np.isin(owner, np.flatnonzero(near))
        faces = faces[keep][np.argsort(owner[keep], kind="stable")]
        pierced = faces[shapely.get_num_interior_rings(faces) > 0]
        if not len(pierced):
            break
        linework += [_cut_through_hole(face, domain.walled) for face in pierced]

    outlines = shapely.get_exterior_ring(shapely.orient_polygons(faces))
    xy, face = shapely.get_coordinates(outlines, return_index=True)
    z, index = np.unique(np.concatenate([cells.z, to_complex(xy.T)]), return_inverse=True)
    pieces = Rings(z, index[len(cells.z) :], offsets_of(np.bincount(face))).without_repeats()
    if domain.walled:
        pieces = cut_at_tips(pieces)
    merged = Rings(pieces.z, *flatten(merge_smallest(pieces, near.sum(), domain.walled)))
    whole = Rings(z, index[cells.vertex], cells.offsets).take(np.flatnonzero(~near))
    order = np.argsort(np.concatenate([np.flatnonzero(~near), np.flatnonzero(near)]))
    return whole.joined(merged).take(order).compacted()[0]


def _cut_through_hole(face: shapely.Polygon, crosswise: bool) -> shapely.Geometry:
    """A line that halves a hole and the face round it, and ends just beyond the face."""
    hole = points_of(shapely.Polygon(face.interiors[0]).point_on_surface())
    # An odd direction keeps the line from running along an edge or through a vertex.
    step = 2 * np.exp(0.3j)
    if crosswise:
        # Along a plate, the line would leave slivers beside the cuts from its tips.
        step *= 1j * np.exp(0.5j * np.angle(np.sum(np.diff(points_of(face.interiors[0])) ** 2)))
    reach = shapely.Polygon(face.exterior).buffer(1e-6 * np.sqrt(face.area))
    return reach.intersection(lines(hole - step, hole + step)[0])
