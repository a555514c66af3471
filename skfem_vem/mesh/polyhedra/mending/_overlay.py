"""Join cells wherever their outer faces touch."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...._indexing import components
from ....errors import MeshError
from ..core import Solid, negligible, where
from . import _imprint
from ._cells import MAX_PASSES, merged
from ._contacts import contacts


class Overlaid(NamedTuple):
    """The joined cells, with what became of the input.

    Attributes:
        renumbered: `(points,)`, the vertex that each has become.
        welds: `(2, n)`, cells that had points of their own on a face between them.
        gaps: `(n, 3)`, the places where faces nearly touch, and stay apart.
    """

    solid: Solid
    renumbered: ndarray
    welds: ndarray
    gaps: ndarray


def overlaid(solid: Solid, widths: ndarray, noise: float, pieces: ndarray | None) -> Overlaid:
    """Merge points, add nodes to edges and cut faces, a kind at a time, until none is called for.

    Args:
        widths: `(cells,)`, the thickness that tolerances refer to.
        pieces: `(cells,)` labels. Within a piece, coincident points mark a crack, which stays
            open. With `None`, everything is joined.
    """
    index, welds = np.arange(len(solid.faces.z)), [np.empty((2, 0), dtype=int)]
    for attempt in range(MAX_PASSES):
        solid = solid.paired()
        outer = solid.outer
        faces, cell = solid.faces.take(outer), solid.f2t[0, outer]
        if not len(outer):
            return Overlaid(solid, index, np.hstack(welds), np.empty((0, 3)))
        piece = np.arange(len(outer)) if pieces is None else pieces[cell]
        same = _imprint.twins(faces) if attempt == 0 else np.empty((4, 0), dtype=int)
        same = same[:, piece[same[0]] != piece[same[1]]]
        if not same.size:
            tolerance = negligible(faces, widths[cell], noise)
            pairs = contacts(faces, cell, widths[cell], tolerance)
            if not len(pairs.a):
                return Overlaid(solid, index, np.hstack(welds), np.empty((0, 3)))
            same, hanging = _imprint.touches(faces, pairs, tolerance)
            inner = piece[pairs.a] == piece[pairs.b]
            patch = components(len(outer), pairs.a[inner], pairs.b[inner])[pairs.a]
            shut = ~(inner & np.isin(patch, patch[same[0, inner[same[0]]]]))
            same, hanging = same[:, shut[same[0]]], hanging[1:, shut[hanging[0]]]
            same = np.array([pairs.a[same[0]], pairs.b[same[0]], *same[1:]])
            gaps = faces.means[pairs.b[shut & (~inner | pairs.flush)]]
            pairs = pairs.only(shut)
        if same.size:
            welds.append(cell[same[:2]])
            solid, target = merged(solid, same[2:])
            index = target[index]
            continue
        if hanging.size:
            solid = solid.with_faces(solid.faces.with_nodes(hanging[:2], hanging[2]))
            continue
        parts, parent = _imprint.covers(faces, pairs, tolerance)
        a, b, *_ = pairs.only(pairs.flush)
        if len(a) and not len(parent):
            ends, points = _imprint.crossings(faces, a, b)
            if len(points):
                nodes = np.tile(len(faces.z) + np.arange(len(points)), 2)
                noded = solid.faces.moved(np.vstack([faces.z, points]))
                solid = solid.with_faces(noded.with_nodes(np.hstack([ends[:2], ends[2:]]), nodes))
                continue
            parts, parent = _imprint.pieces(faces, a, b)
        if not len(parent):
            return Overlaid(solid, index, np.hstack(welds), gaps)
        solid = solid.split(parts, outer[parent])
    raise MeshError(
        f"The cells near {where(gaps[0])} do not fit together: joining some faces keeps moving "
        "others. Give neighbouring cells the same vertices."
    )
