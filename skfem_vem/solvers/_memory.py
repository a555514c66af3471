"""Keep the peak of memory near what is in use."""

import ctypes
import sys


def return_free_memory() -> None:
    """glibc keeps what was freed in small pieces, and a factor, one large block, cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
