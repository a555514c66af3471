"""Which rank works on which cell."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ._petsc import Layout, distributed_matrix, petsc
from ._ranks import Ranks

_FEWEST = 16  # cells for each rank; graph partitioners fail on less


class Partition(NamedTuple):
    """The cells of a mesh, shared out. A facet goes with its cell on side 0.

    Attributes:
        owner: `(cells,)`, the rank of each.
        confines: whether bases cover this rank's cells and facets alone.
    """

    ranks: Ranks
    owner: ndarray
    confines: bool = False

    @property
    def cells(self) -> ndarray:
        """Those of this rank."""
        return np.flatnonzero(self.owner == self.ranks.rank)

    def owns(self, cells: ndarray) -> ndarray:
        """Whether each is this rank's."""
        return self.owner[cells] == self.ranks.rank


def partitioned(ranks: Ranks, count: int, neighbours: ndarray) -> Partition:
    """By PETSc's graph partitioner, for `count` cells of which the pairs `(2, n)` touch."""
    if count < ranks.size:
        raise ValueError(f"The mesh has {count} cells for {ranks.size} ranks. Start fewer ranks.")
    in_turn = (np.arange(count) * ranks.size // count).astype(np.int32)
    if ranks.size == 1 or count < _FEWEST * ranks.size:
        return Partition(ranks, in_turn)
    first, second = np.hstack([neighbours, neighbours[::-1]])
    mine = (in_turn[first] == ranks.rank) & (first != second)
    graph = csr_matrix((np.ones(mine.sum()), (first[mine], second[mine])), (count, count))
    layout = Layout(ranks, in_turn)
    adjacency = distributed_matrix(graph, layout, layout)[0]
    with ranks.together(in_petsc=True):
        partitioner, parts = petsc().MatPartitioning().create(ranks.comm), petsc().IS()
        partitioner.setAdjacency(adjacency)
        partitioner.setFromOptions()
        partitioner.apply(parts)
        found = parts.getIndices().copy()
        for each in (parts, partitioner, adjacency):
            each.destroy()
    owner = layout.whole(found).astype(np.int32)
    return Partition(ranks, owner if len(np.unique(owner)) == ranks.size else in_turn)
