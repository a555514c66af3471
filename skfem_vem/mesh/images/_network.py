"""A rough model of the flow through an image of any dimension, to tell where cells are needed.

Each connected piece of pore in a block of pixels is a node of a resistor network, whose
conductivity is the square of the pore's radius.
"""

import numpy as np
from numpy import ndarray
from scipy import ndimage
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import splu

from ..._indexing import components

_BLOCKED = 1e-12  # a power this far below that of a short circuit is round-off


def survey(pores: ndarray, block: int) -> tuple[ndarray, ndarray]:
    """At each pore pixel, the length over which the flow varies, and its power over the mean.

    The power is the mean over flows along each axis, from side to side and periodic.
    """
    if pores.all():
        return np.ones(pores.size) * min(pores.shape) / 2, np.ones(pores.size)
    x = np.array(np.nonzero(pores))
    nearest = ndimage.distance_transform_edt(pores, return_distances=False, return_indices=True)
    nearest = nearest[:, pores]
    distance = np.sqrt(((x - nearest) ** 2).sum(axis=0))
    image = _nodes(pores, block)
    node = image[pores]
    faces = [np.moveaxis(image, axis, 0) for axis in range(pores.ndim)]
    inner = np.hstack([_links(each[:-1], each[1:]) for each in faces])
    radius = _radii(node, x, distance, inner[:2])

    power, outside = np.zeros(len(radius)), len(radius)
    wraps = [_links(each[-1], each[0]) for each in faces]
    power += _power(inner, wraps, radius)
    for each in faces:
        ends = [_links(end, np.full_like(end, outside)) for end in (each[0], each[-1])]
        power += _power(np.hstack([inner, ends[0]]), ends[1:], radius)
    power *= len(node) / (power.sum() or 1.0) / np.bincount(node)

    # Round a small grain the flow varies faster than the pore's radius tells.
    grain = ndimage.label(~pores, np.ones((3,) * pores.ndim))[0]
    width = np.bincount(grain.ravel())[grain[tuple(nearest)]] ** (1 / pores.ndim)
    return np.minimum(radius[node], distance + width / 2 - 0.5), power[node]


def _nodes(pores: ndarray, block: int) -> ndarray:
    """The image of each pixel's node, with -1 in the solid."""
    places = np.ix_(*(np.arange(n) + np.arange(n) // block for n in pores.shape))
    spread = np.zeros([n + n // block for n in pores.shape], dtype=bool)
    spread[places] = pores
    return ndimage.label(spread)[0][places].astype(np.int64) - 1


def _links(first: ndarray, second: ndarray) -> ndarray:
    """`(3, n)`: each pair of nodes that face each other, and across how many pixels."""
    facing = (first >= 0) & (second >= 0)
    keys, counts = np.unique(first[facing] << 32 | second[facing], return_counts=True)
    return np.array([keys >> 32, keys & 0xFFFFFFFF, counts])


def _radii(node: ndarray, x: ndarray, distance: ndarray, pairs: ndarray) -> ndarray:
    """`(nodes,)`, the radius of the largest ball in the pores that holds each node's middle."""
    radius, middle = np.zeros(node.max() + 1), np.zeros((len(x), node.max() + 1))
    np.maximum.at(radius, node, distance)
    deepest = distance == radius[node]
    middle[:, node[deepest]] = x[:, deepest]
    center, (source, target) = middle.copy(), np.hstack([pairs, pairs[::-1]])
    grown = np.ones(len(radius), dtype=bool)
    while grown.any():
        offered = np.flatnonzero(grown[source])
        a, b = source[offered], target[offered]
        reach = np.sqrt(((center[:, a] - middle[:, b]) ** 2).sum(axis=0))
        holds = (radius[a] > radius[b]) & (reach <= radius[a])
        order = np.argsort(radius[a[holds]], kind="stable")
        a, b = a[holds][order], b[holds][order]
        radius[b], center[:, b] = radius[a], center[:, a]
        grown[:] = False
        grown[b] = True
    return radius


def _power(passive: ndarray, pumps: list[ndarray], radius: ndarray) -> ndarray:
    """`(nodes,)`, the sum of the shares of the power as each set of links pumps in turn.

    The node after the last is the reservoir outside the image.
    """
    a, b, count = np.hstack([passive, *pumps])
    n, links = len(radius) + 1, np.arange(len(a))
    resistance = np.append(radius**-2.0, 0.0)
    conductance = count / (resistance[a] + resistance[b])
    drop = csr_matrix(
        (np.repeat([1.0, -1.0], len(a)), (np.tile(links, 2), np.append(a, b))), (len(a), n)
    )
    ground = np.zeros(n)
    ground[np.unique(components(n, a, b), return_index=True)[1]] = 1.0
    matrix = (drop.T @ diags(conductance) @ drop + diags(ground)).tocsc()
    factor = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    pump = np.repeat(np.arange(-1, len(pumps)), [each.shape[1] for each in (passive, *pumps)])
    total = np.zeros(len(a))
    for head in pump == np.arange(len(pumps))[:, None]:
        power = conductance * (head - drop @ factor.solve(drop.T @ (conductance * head))) ** 2
        if power.sum() > _BLOCKED * (conductance @ head):
            total += power / power.sum()
    total /= resistance[a] + resistance[b]
    return ((np.bincount(a, total, n) + np.bincount(b, total, n)) * resistance)[:-1]
