"""From what a file or another library gives to a mended mesh, with a word on each change."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._indexing import least_per_group, ranges
from ..errors import warn_of_mesh
from . import core
from .core import Topology, where
from .mending import Mended, check_mesh, mend

if TYPE_CHECKING:
    from ..io import Contents

# A side is straight if a node stands off it by less than this share of its length.
STRAIGHT = 1e-6


def mended(found: "Contents", merge: bool) -> Mended:
    """Check and mend the cells. The notes include those of the source."""
    rings = core.read_rings(*found.mesh[:3])
    pairs = core.read_pairs(found.mesh.boundaries, len(rings.z))
    if found.sound and np.bincount(rings.vertex, minlength=len(rings.z)).all():
        topology = Topology(rings.vertex, rings.offsets)
        check_mesh(rings, topology)
        return Mended(rings, topology, pairs, np.arange(len(rings.z)), found.notes)
    result = mend(rings, pairs, merge, found.pieces if merge else None)
    edges = np.array([rings.vertex, rings.vertex[rings.following]])
    notes = found.notes + straightened(core.to_real(rings.z), edges, rings.offsets, found.extra)
    new, topology = result[:2]
    if found.first is not None:
        same = np.array_equal(new.sizes, rings.sizes) and len(found.first) == len(topology.f2t[0])
        if same and (topology.f2t == found.first).any(axis=0).all():
            topology = Topology(new.vertex, new.offsets, found.first)
        elif not merge:
            cell = np.argmax(new.sizes != rings.sizes)
            notes.append(
                f"Cell {cell} near {where(new.means[cell])} was joined to hanging nodes, so the "
                "facets are not those of scikit-fem, where there is a slit. To keep a crack, give "
                "its two faces points of their own at the same place."
            )
    return result._replace(topology=topology, notes=notes + result.notes)


def straightened(p: ndarray, edges: ndarray, offsets: ndarray, extra: ndarray) -> list[str]:
    """A note if the nodes of cells, other than their corners, are not on straight edges.

    Args:
        edges: `(2, n)`, the ends of the edges of all cells, which start at `offsets`.
    """
    cell, node = extra
    if not len(cell):
        return []
    sizes = np.diff(offsets)
    edge, node = ranges(offsets[cell], sizes[cell]), np.repeat(node, sizes[cell])
    start = p[:, edges[0, edge]]
    along, off = p[:, edges[1, edge]] - start, p[:, node] - start
    length = np.hypot.reduce(along)
    slack = STRAIGHT * length + 8 * core.EPS * np.hypot.reduce(start)
    if blur := core.rounding(p):
        slack += np.minimum(2 * np.add(*blur)[node], 1e-3 * length)
    along /= np.where(length, length, 1)
    # Formats order the nodes differently, but all put some on each edge.
    on_edge = np.hypot.reduce(off - along * (off * along).sum(axis=0)) <= slack
    straight = np.add.reduceat(np.bincount(edge, on_edge, offsets[-1]) > 0, offsets[:-1])
    curved = straight < np.minimum(np.bincount(cell, minlength=len(sizes)), sizes)
    if not curved.any():
        return []
    first = edges[:, offsets[curved.argmax()] : offsets[curved.argmax() + 1]]
    place, shapes = p[:, first.ravel()].mean(axis=1), "polygons" if len(p) == 2 else "polyhedra"
    return [
        f"{curved.sum()} curved cell(s) were straightened to the {shapes} of their corners, the "
        f"first near ({', '.join(f'{x:.9g}' for x in place)}). Refining here does not bring a "
        "curve back: pass a mesh of first order that is fine enough along it."
    ]


def on_vertices(
    data: Mapping[str, ndarray], index: ndarray, count: int, edges: ndarray
) -> dict[str, ndarray]:
    """Take values on the given points to the vertices `index` that those have become.

    A new vertex, such as the middle of a warped face, gets the mean of its given neighbours.
    """
    used = np.flatnonzero(index >= 0)
    first = np.full(count, -1)
    first[np.unique(index[used])] = used[least_per_group(index[used], used)]
    for name, values in data.items():
        rows = values[used].reshape(len(used), -1).astype(float)
        kept = values[first[index[used]]].reshape(rows.shape)
        noise = 1e-6 * np.abs(rows[np.isfinite(rows)]).max(initial=0)
        if (differs := ~np.isclose(rows, kept, 0, noise, equal_nan=True).all(axis=1)).any():
            warn_of_mesh(
                f"Points that were merged have different values of {name!r}, as at vertex "
                f"{index[used[differs.argmax()]]}, and the first was kept. Pass merge=False to "
                "keep them all."
            )
    result = {name: values[first] for name, values in data.items()}
    if (added := first < 0).any():
        ends = np.hstack([edges, edges[::-1]])
        new, old = ends[:, added[ends[0]] & ~added[ends[1]]]
        for name, values in result.items():
            result[name] = means = values.reshape(count, -1).astype(float)
            means[added] = np.nan
            means[new] = 0
            np.add.at(means, new, means[old] / np.bincount(new)[new, None])
    return result


def components_first(data: Mapping[str, ndarray], dim: int) -> dict[str, ndarray]:
    """Lay rows of values out as `save` takes them, without the zeros that pad them to 3D."""
    result = {}
    for name, rows in data.items():
        values: ndarray = rows.reshape(len(rows), -1).T
        values = values.astype(float if values.dtype.kind == "f" else np.int64)
        if len(values) == 9:
            values = values.reshape(3, 3, -1)
            values = values if values[2].any() or values[:, 2].any() else values[:dim, :dim]
        elif len(values) == 3 and not values[2].any():
            values = values[:dim]
        result[name] = values[0] if len(values) == 1 else values
        if np.isnan(values).any():
            warn_of_mesh(f"The file lacks some values of {name!r}, which are NaN. Fill them in.")
    return result
