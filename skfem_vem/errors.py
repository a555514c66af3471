"""The error types that callers may want to tell apart."""

import sys
import warnings


class MeshError(ValueError):
    """A mesh, or the file that holds it, cannot be used."""


class IllPosedError(ValueError):
    """The data and conditions admit no solution, or more than one."""


class SolverError(RuntimeError):
    """The linear solver did not reach its tolerance."""


class AccuracyWarning(UserWarning):
    """The answer may be off. The message names the place and the remedy."""


class MeshWarning(UserWarning):
    """The mesh was changed in a way that can change an answer. The message names the place and
    the remedy."""


class NoReferenceCellError(TypeError, AttributeError):
    """What scikit-fem's classes meet when they ask for `refdom`, and `hasattr` takes for a no."""


def warn_of_mesh(message: str) -> None:
    """Give a `MeshWarning` at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("skfem_vem."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MeshWarning, stacklevel=level)
