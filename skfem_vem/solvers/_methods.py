"""What the argument `solver` asks for."""

from ..mesh import AnyMesh
from ..parallel import ALONE, Ranks
from ._backends import Solver, is_distributed
from .iterative import Algebra, Petsc, PyAmg, asks_for_factor, has_pyamg


def for_solver(mesh: AnyMesh, solver: Solver) -> AnyMesh:
    """The mesh with its cells shared out if the solver is distributed, and else with all on one.

    Its bases cover all cells, and build the projectors of another rank's only if they are used.
    """
    if not is_distributed(solver):
        return mesh if mesh.partition.ranks is ALONE else mesh._with(_partition=None)
    shared = mesh.distributed() if mesh.partition.ranks is ALONE else mesh
    return mesh._with(_partition=shared.partition._replace(confines=False))


def algebra_for(solver: Solver, ranks: Ranks) -> Algebra | None:
    """That of an iterative solver, and `None` for a direct one."""
    if getattr(solver, "_is_for_skfem_solve", False):
        raise TypeError('That solver is for skfem.solve. Here give solver="amg" or "petsc".')
    if solver == "amg":
        return PyAmg()
    return Petsc(ranks) if solver == "petsc" and not asks_for_factor() else None


def out_of_room(solver: Solver, error: MemoryError) -> Algebra:
    """Where to turn when a factor does not fit, if the choice is ours."""
    if solver is not None or not has_pyamg():
        raise error
    algebra = PyAmg()
    algebra.remedy = "find the memory for the direct solver, whose factor did not fit"
    return algebra
