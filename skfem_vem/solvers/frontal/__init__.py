"""A multifrontal factorization on a nested dissection of the mesh."""

from ._fronts import Fronts
from ._multifrontal import Kernels, Multifrontal, Summands
from ._plain import PlainKernels

__all__ = ["Fronts", "Kernels", "Multifrontal", "Summands", "fastest_kernels"]


def fastest_kernels() -> type[Kernels]:
    """The compiled ones, if numba from the `fast` extra can be loaded."""
    try:
        from ._compiled import CompiledKernels
    except ImportError:
        return PlainKernels
    return CompiledKernels
