"""Check polyhedra, and make them conform."""

from ._cells import closed
from ._checks import check_volumes
from ._mend import checked, mend

__all__ = ["check_volumes", "checked", "closed", "mend"]
