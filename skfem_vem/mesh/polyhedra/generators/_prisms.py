"""Stack prisms on polygons."""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ...._indexing import offsets_of
from ... import generators
from ...core import Topology, check_counts, real_array
from ..core import Faces, Solid, read_points, uniform


def extruded(p: ndarray, topology: Topology, named: Mapping[str, ndarray], z: ArrayLike) -> Solid:
    """Prisms between the levels `z`, whose walls have the names of the facets below them."""
    z, n, count = real_array(z, "z"), p.shape[1], len(topology.sizes)
    check_counts(count * (z.size - 1), n * z.size)
    z = generators.grid_axis(z, "z")
    points = read_points(np.vstack([np.tile(p, len(z)), np.repeat(z, n)]))
    level, facets = np.arange(len(z))[:, None], topology.facets.shape[1]

    tail, head = topology.facet_ends(np.arange(facets))[:, None] + n * level[:-1]
    walls = uniform(points, np.stack([tail, head, head + n, tail + n], axis=-1).reshape(-1, 4))
    beside = np.where(topology.f2t[:, None] < 0, -1, topology.f2t[:, None] + count * level[:-1])
    sizes = np.tile(topology.sizes, len(z))
    floors = Faces(points, (topology.vertex + n * level).ravel(), offsets_of(sizes))
    cells, outside = np.arange(count * (len(z) - 1)), np.full(count, -1)
    f2t = np.hstack([beside.reshape(2, -1), [np.append(outside, cells), np.append(cells, outside)]])
    names = {
        name: (2 * (np.asarray(each) + facets * level[:-1]) + getattr(each, "ori", 0)).ravel()
        for name, each in named.items()
    }
    return Solid(walls.joined(floors), f2t, names).turned(f2t[0] < 0)


def tensor(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Solid:
    """Boxes between grid planes, numbered as by `skfem.MeshHex`."""
    x, y, z = real_array(x, "x"), real_array(y, "y"), real_array(z, "z")
    check_counts((x.size - 1) * (y.size - 1) * (z.size - 1), x.size * y.size * z.size)
    p, squares = generators.tensor(x, y)
    return extruded(p, Topology(squares.ravel(), 4 * np.arange(len(squares) + 1)), {}, z)
