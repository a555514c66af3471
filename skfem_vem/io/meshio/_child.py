"""For a child process: read a file with meshio."""

import io
import warnings
from typing import TYPE_CHECKING

import meshio

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Readers that wait for ever at the end of a file that is cut short, and whether they take bytes.
_WAITING = {"ansys": True, "mdpa": True, "ply": True, "nastran": False, "tecplot": False}


class _Watched(io.FileIO):
    """A file that fails once its end has been read many times."""

    empty_reads = 0

    def readinto(self, buffer: "WriteableBuffer") -> int:
        count = super().readinto(buffer) or 0
        self.empty_reads += not count
        if self.empty_reads > 1000:
            raise EOFError(f"more is expected at byte {self.tell()}; the file is cut short")
        return count


def read(path: str, file_format: str) -> meshio.Mesh:
    """Read the file at `path`."""
    # Older numpy only warns when text runs out before the count is met.
    warnings.filterwarnings("error", "string or file could not be read")
    if file_format not in _WAITING:
        return meshio.read(path, file_format)
    with io.BufferedReader(_Watched(path)) as file:
        stream = file if _WAITING[file_format] else io.TextIOWrapper(file, encoding="utf-8")
        return meshio.read(stream, file_format)
