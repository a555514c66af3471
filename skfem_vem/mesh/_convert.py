"""From what a file or another library gives to a mended mesh, with a word on each change."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from .._indexing import least_per_group, ranges
from ..errors import warn_of_mesh
from . import core
from .core import Rings, Topology, where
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
    notes, (new, topology) = found.notes + _straightened(rings, found.extra), result[:2]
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


def _straightened(rings: Rings, extra: ndarray) -> list[str]:
    """A note if the nodes of cells, other than their corners, are not on straight sides."""
    cell, node = extra
    if not len(cell):
        return []
    corner, size = ranges(rings.offsets[cell], rings.sizes[cell]), rings.sizes[cell]
    a, b = rings.z[rings.vertex[corner]], rings.z[rings.vertex[rings.following[corner]]]
    node, length = np.repeat(node, size), np.abs(b - a)
    slack = STRAIGHT * length + 8 * core.EPS * np.abs(a)
    if blur := core.rounding(core.to_real(rings.z)):
        slack += np.minimum(2 * np.add(*blur)[node], 1e-3 * length)
    # Formats order the nodes differently, but all put some on each side.
    on_side = np.abs(core.cross(b - a, rings.z[node] - a)) <= slack * length
    straight = rings.sum(np.minimum(np.bincount(corner, on_side, len(rings.vertex)), 1))
    curved = straight < np.minimum(np.bincount(cell, minlength=len(rings.sizes)), rings.sizes)
    if not curved.any():
        return []
    return [
        f"{curved.sum()} curved cell(s) were straightened to the polygons of their corners, the "
        f"first near {where(rings.means[curved.argmax()])}. Refining here does not bring a curve "
        "back: pass a mesh of first order that is fine enough along it."
    ]


def on_vertices(data: Mapping[str, ndarray], index: ndarray) -> dict[str, ndarray]:
    """Take values on the given points to the vertices `index` that those have become."""
    used = np.flatnonzero(index >= 0)
    first = used[least_per_group(index[used], used)]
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
    return components_first({name: values[first] for name, values in data.items()})


def components_first(data: Mapping[str, ndarray]) -> dict[str, ndarray]:
    """Lay rows of values out as `save` takes them, without the zeros that pad them to 3D."""
    result = {}
    for name, rows in data.items():
        values: ndarray = rows.reshape(len(rows), -1).T
        values = values.astype(float if values.dtype.kind == "f" else np.int64)
        if len(values) == 9:
            values = values.reshape(3, 3, -1)
            values = values if values[2].any() or values[:, 2].any() else values[:2, :2]
        elif len(values) == 3 and not values[2].any():
            values = values[:2]
        result[name] = values[0] if len(values) == 1 else values
        if np.isnan(values).any():
            warn_of_mesh(f"The file lacks some values of {name!r}, which are NaN. Fill them in.")
    return result
