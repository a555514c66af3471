"""A nested dissection of the mesh, which orders the unknowns for little fill."""

import numpy as np
from numpy import ndarray

from ..assembly import VemBasis

_LEAF_CELLS = 2


def _bisect(centers: ndarray, neighbours: ndarray) -> ndarray:
    """Each cell's path through repeated halving, as the bits of an integer.

    Every part is halved in the direction that cuts fewest facets.
    """
    n = centers.shape[1]
    x, y = centers - centers.mean(axis=1, keepdims=True)
    # The slight turn breaks ties along grid lines, which round-off would otherwise scramble.
    sweeps = [np.argsort(np.cos(a) * x + np.sin(a) * y) for a in 1e-9 + np.pi * np.arange(4) / 4]
    code, rank = np.zeros(n, dtype=np.intp), np.arange(n)
    first, second = neighbours
    for level in range(int(np.ceil(np.log2(max(n / _LEAF_CELLS, 1))))):
        sizes = np.bincount(code, minlength=2**level)
        upper_half = rank >= np.repeat(np.cumsum(sizes) - sizes // 2, sizes)
        sides, cuts = np.empty((len(sweeps), n), dtype=bool), []
        for side, sweep in zip(sides, sweeps):
            side[sweep] = upper_half
            cuts.append(np.bincount(code[first[side[first] != side[second]]], minlength=2**level))
        code = 2 * code + sides[np.argmin(cuts, axis=0)[code], rank]
        sweeps = [sweep[np.argsort(code[sweep], kind="stable")] for sweep in sweeps]
        uncut = code[first] == code[second]
        first, second = first[uncut], second[uncut]
    return code


def elimination_order(basis: VemBasis) -> ndarray:
    """The degrees of freedom of a `VemBasis`: cells first, each separator after its halves."""
    mesh, topology = basis.mesh, basis.mesh.topology
    code = _bisect(basis.centers, mesh.f2t[:, mesh.f2t[1] >= 0])

    def place(entity: ndarray, count: int) -> ndarray:
        """Position of the smallest part that holds all cells around each vertex or facet."""
        low, high = np.full(count, code.max()), np.zeros(count, dtype=np.intp)
        np.minimum.at(low, entity, code[topology.cell])
        np.maximum.at(high, entity, code[topology.cell])
        height = np.frexp(low ^ high)[1].astype(np.intp)
        return 64 * (high | ((1 << height) - 1)) + height + 1

    key = np.empty(basis.N, dtype=np.intp)
    key[basis.nodal_dofs] = place(topology.vertex, mesh.nvertices)
    key[basis.facet_dofs] = place(topology.facet, mesh.nfacets)
    key[basis.interior_dofs] = 64 * code
    return np.argsort(key, kind="stable")
