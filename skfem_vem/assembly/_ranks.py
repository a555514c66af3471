"""This rank's share of a basis that covers the whole of a partitioned mesh."""

from ..parallel import ALONE
from ._cell_basis import VemBasis


def own_part(basis: VemBasis) -> VemBasis:
    """The basis on this rank's cells. What it computes involves no other rank."""
    partition = basis.mesh.partition
    if partition.ranks.size == 1:
        return basis
    return basis.with_elements(basis.cells[partition.owns(basis.cells)])


def confined(basis: VemBasis) -> VemBasis:
    """The basis as `mesh.distributed()` gives it, whose functions all ranks make together."""
    partition = basis.mesh.partition
    if partition.ranks is ALONE:
        return basis
    mesh = basis.mesh._with(_partition=partition._replace(confines=True))
    return VemBasis(mesh, basis.elem, basis.intorder, basis._chosen)
