"""The error types that callers may want to tell apart."""


class MeshError(ValueError):
    """A mesh, or the file that holds it, cannot be used."""


class IllPosedError(ValueError):
    """The data and conditions admit no solution, or more than one."""


class SolverError(RuntimeError):
    """The linear solver did not reach its tolerance."""


class AccuracyWarning(UserWarning):
    """The answer may be off. The message names the place and the remedy."""


class NoReferenceCell(TypeError, AttributeError):
    """scikit-fem asked for a reference cell. To `hasattr`, the attribute is just absent."""
