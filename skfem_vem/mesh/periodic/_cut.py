"""Open a crack along some inner facets."""

import numpy as np
from numpy import ndarray

from ..._indexing import components
from ..core import Rings, Topology


def cut(rings: Rings, topology: Topology, facets: ndarray) -> tuple[Rings, ndarray]:
    """Give each side of the facets vertices of its own. Those on the boundary stay as they are.

    Returns:
        The rings, and for each of their corners the old one on whose edge it starts.
    """
    twin, following = topology.twins(), topology.following
    severed = np.isin(topology.facet, facets) & (twin >= 0)
    joined = np.flatnonzero(~severed & (twin >= 0))
    # The corners round a vertex fall into fans, and each fan but the first gets a new vertex.
    fan = components(len(twin), joined, following[twin[joined]])
    lead = np.unique(fan, return_index=True)[1]
    old = rings.vertex[lead]
    moves = np.isin(old, topology.facets[:, facets])
    moves[np.unique(old, return_index=True)[1]] = False
    z = np.append(rings.z, rings.z[old[moves]])
    vertex = np.where(moves, len(rings.z) + np.cumsum(moves) - 1, old)[fan]

    # A crack of one facet has only its two tips, so it is opened in the middle.
    shut = severed & (vertex == vertex[following[twin]]) & (vertex[following] == vertex[twin])
    corners = np.flatnonzero(shut)
    added = len(z) + np.arange(len(corners))
    z = np.append(z, (z[vertex[corners]] + z[vertex[following[corners]]]) / 2)
    opened = Rings(z, vertex, rings.offsets).inserted(corners, added, 0 * corners)
    return opened, np.repeat(np.arange(len(twin)), 1 + shut)
