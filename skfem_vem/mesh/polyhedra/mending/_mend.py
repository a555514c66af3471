"""Make a conforming mesh of listed faces, or say why they are none."""

import numpy as np
from numpy import ndarray

from ...._indexing import distinct
from ....errors import warn_of_mesh
from ...core import check_counts
from ..core import Faces, Solid, fans, noise_of, tolerances, warped, where
from ._cells import closed, oriented
from ._checks import check_simple, check_volumes
from ._overlap import check_heaps, check_overlap
from ._overlay import overlaid


def mend(solid: Solid, merge: bool, pieces: ndarray | None = None) -> tuple[Solid, ndarray]:
    """The mesh of faces that each have one cell, and the vertex that each point has become.

    Args:
        pieces: `(cells,)` labels. Joining different pieces closes no crack.
    """
    noise = noise_of(solid.faces)
    solid, index = closed(solid, noise)
    solid = oriented(solid)
    check_volumes(solid)
    check_heaps(paired := solid.paired())
    joined = overlaid(paired, solid.widths, noise, None if merge else np.zeros(solid.count, int))
    mended, kept = checked(joined.solid, noise).compacted()
    # Cells that share no point at all are a soup, and have no cracks.
    welds = joined.welds if pieces is None else joined.welds[:, np.equal(*pieces[joined.welds])]
    if welds.size and (cracked := _attached(solid)[welds].all(axis=0)).any():
        a, b = welds[:, cracked.argmax()]
        warn_of_mesh(
            f"A crack was closed: cells such as {a} and {b}, near {where(solid.means[a])}, had "
            "points of their own on the face between them. Pass merge=False to keep a crack or a "
            "thin plate. If the parts are meant to be joined, the mesh is right."
        )
    _warn_of_gaps(joined.gaps)
    return mended, kept[joined.renumbered[index]]


def united(first: Solid, second: Solid) -> Solid:
    """The cells of both, joined where they touch. Cracks within each stay open."""
    a, b, n = first.faces, second.faces, len(first.faces.sizes)
    check_counts(first.count + second.count, len(a.z) + len(b.z))
    faces = a.joined(Faces(np.vstack([a.z, b.z]), b.vertex + len(a.z), b.offsets))
    f2t = np.hstack([first.f2t, np.where(second.f2t < 0, -1, second.f2t + first.count)])
    names = dict(first.names)
    for name, sides in second.names.items():
        names[name] = np.append(names.get(name, sides[:0]), sides + 2 * n)
    solid, noise = Solid(faces, f2t, names), max(noise_of(a), noise_of(b))
    pieces = np.repeat([0, 1], [first.count, second.count])
    joined = overlaid(solid, solid.widths, noise, pieces)
    solid = checked(joined.solid, noise).compacted()[0]
    _warn_of_gaps(joined.gaps)
    # A named piece of boundary that ends up inside is no boundary any more.
    between = (solid.f2t[1] >= 0) & np.not_equal(*pieces[solid.f2t])
    names = {name: sides[~between[sides >> 1]] for name, sides in solid.names.items()}
    return Solid(solid.faces, solid.f2t, names)


def checked(solid: Solid, noise: float) -> Solid:
    """The cells with their warped faces split, unless they are no mesh. Cracks are allowed."""
    check_simple(solid, tolerances(solid, noise))
    if len(which := np.flatnonzero(warped(solid, noise))):
        solid = solid.split(*fans(solid.faces, which))
    check_volumes(solid)
    check_overlap(solid, tolerances(solid, noise))
    return solid


def _attached(solid: Solid) -> ndarray:
    """`(cells,)`, whether each shares a point with another. Each face must have one cell."""
    keys = distinct(solid.f2t[0, solid.faces.cell] << 32 | solid.faces.vertex)
    vertex = keys & 0xFFFFFFFF
    return np.bincount(keys >> 32, np.bincount(vertex)[vertex] > 1) > 0


def _warn_of_gaps(gaps: ndarray) -> None:
    if len(gaps):
        warn_of_mesh(
            f"{len(gaps)} pair(s) of faces nearly touch, the first at {where(gaps[0])}, and the "
            "thin gap between them is a wall. To join the cells, put the faces in one plane or "
            "give them the same vertices. If the gap is meant, pass merge=False."
        )
