"""Run as a script: read PATH in FORMAT with meshio, and pickle the mesh or the reason to OUTPUT."""

import builtins
import io
import pickle
import sys
import warnings
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from _typeshed import FileDescriptorOrPath, WriteableBuffer


class _Watched(io.FileIO):
    """A file that fails once its end has been read many times, which is how meshio hangs."""

    empty_reads = 0

    def readinto(self, buffer: "WriteableBuffer") -> int:
        count = super().readinto(buffer) or 0
        self.empty_reads += not count
        if self.empty_reads > 1000:
            raise EOFError(f"more is expected at byte {self.tell()}; the file is cut short")
        return count


def _watched_open(file: "FileDescriptorOrPath", mode: str = "r", *args: Any, **options: Any) -> IO:
    if mode not in ("r", "rt", "rb") or args:
        return io.open(file, mode, *args, **options)  # noqa: UP020, the name `open` is this function
    binary = io.BufferedReader(_Watched(file))
    return binary if mode == "rb" else io.TextIOWrapper(binary, encoding="utf-8")


def _read(path: str, file_format: str) -> object:
    # `meshio.read` would print the reader's error and exit.
    from meshio._helpers import reader_map

    vars(builtins).update(open=_watched_open)
    # Older numpy only warns when text runs out before the count is met.
    warnings.filterwarnings("error", "string or file could not be read")
    try:
        return reader_map[file_format](path)
    except ModuleNotFoundError as error:
        return f"this format needs a library; run `pip install {error.name}`"
    except Exception as error:
        return f"{type(error).__name__}: {str(error)[:300] or 'the file is damaged or cut short'}"


if __name__ == "__main__":
    Path(sys.argv[3]).write_bytes(pickle.dumps(_read(*sys.argv[1:3])))
