"""A rough inverse of the pressure's Schur complement, B A^-1 B^T."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags

from ..._indexing import components, least_per_group
from ._algebra import Algebra, Apply, Layout

_LOCAL = 0.3  # in viscous flow the complement's diagonal is about three times that of B D^-1 B^T
_LEAK = 1e-13  # keeps the network definite, whatever its round-off


def schur_inverse(
    inflow: csr_matrix, sizes: ndarray, mobility: ndarray, rows: Layout, algebra: Algebra
) -> Apply:
    """A diagonal, plus one multigrid cycle on the network of the facets' conductances.

    The first is right for viscous flow inside a pore. The second is right for Darcy flow, and for
    viscous flow over distances that are wider than the pores.

    Args:
        inflow: the whole of B, for a velocity that is scaled to give A a unit diagonal.
        sizes: the norms of its rows, in whose inverses the pressure is scaled.
    """
    is_mine = np.zeros(len(sizes))
    is_mine[rows.mine] = 1.0
    network = diags(is_mine) @ inflow @ diags(mobility) @ inflow.T
    leaks = (_LEAK + _grounds(inflow)) * network.diagonal() + is_mine * (network.diagonal() == 0)
    cycle = algebra.cycle(algebra.matrix((network + diags(leaks)).tocsr(), rows, rows), "pressure")
    sizes = sizes[rows.mine]
    return lambda g: _LOCAL * g + sizes * cycle(sizes * g)


def without_round_off(B: csr_matrix) -> csr_matrix:
    sizes = np.repeat(abs(B) @ np.ones(B.shape[1]), np.diff(B.indptr))
    B.data[np.abs(B.data) < 1e-13 * sizes] = 0.0
    B.eliminate_zeros()
    return B


def _grounds(inflow: csr_matrix) -> ndarray:
    """`(rows,)`, true at one row of each piece whose pressure is free to a constant."""
    sizes, ones = abs(inflow), np.ones(inflow.shape[0])
    is_opening = np.abs(ones @ inflow) > 1e-6 * (ones @ sizes)
    piece = components(len(ones), *(sizes @ sizes.T).nonzero())
    # Anywhere else, the rest of the piece could hang on the ground by a weak link.
    strongest = least_per_group(piece, -(sizes.power(2) @ np.ones(sizes.shape[1])))
    return np.isin(np.arange(len(ones)), strongest[np.bincount(piece, sizes @ is_opening) == 0])
