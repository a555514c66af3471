"""Check polyhedra, and make them conform."""

from ._cells import MAX_PASSES, closed
from ._checks import check_volumes
from ._mend import checked, mend, united
from ._overlay import overlaid

__all__ = ["MAX_PASSES", "check_volumes", "checked", "closed", "mend", "overlaid", "united"]
