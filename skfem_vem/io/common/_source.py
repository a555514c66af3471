"""The bytes of a file, within the limits, and the way to the files beside it."""

import gzip
import io
import os
import stat
import zlib
from pathlib import Path

from ... import _limits
from ...errors import MeshError
from ._text import without_mark


class Source:
    """A file to read.

    Attributes:
        name: The file's name without any `.gz`.
        data: Its contents, inflated and without a byte-order mark.
        recoded: Whether those differ from the bytes on disk.
        with_data: Whether the values on points and cells are wanted.
        dim: The dimension of the cells that are wanted.
    """

    def __init__(
        self, path: Path, with_data: bool, before: "Source | None" = None, dim: int = 2
    ) -> None:
        self.path, self.with_data = path, with_data
        self.dim: int = before.dim if before else dim
        self._spent: list[int] = before._spent if before else []
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise MeshError("this is not a regular file")
        self._spend(status.st_size)
        data = stored = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = self._inflated(data)
        if not data:
            raise MeshError("the file is empty")
        self.name = path.stem if path.suffix.lower() == ".gz" else path.name
        self.data = without_mark(data)
        self.recoded = self.data != stored or self.name != path.name

    def find(self, name: str) -> Path | None:
        """The file that this one calls `name`, gzipped or not."""
        path = self.path.parent / name.replace("\\", "/")
        return next((each for each in (path, Path(f"{path}.gz")) if os.path.exists(each)), None)

    def beside(self, name: str) -> "Source":
        """Read a file that this one needs. All of them count towards one limit."""
        if (path := self.find(name)) is None:
            raise MeshError(f"it needs the file {name!r}, which is missing; put that beside it")
        try:
            return Source(path, self.with_data, self)
        except MeshError as error:
            raise MeshError(f"{name}: {error}") from None

    def _spend(self, size: int) -> None:
        self._spent[:] = [total := sum(self._spent) + size]
        if total > _limits.MAX_FILE_BYTES:
            raise MeshError(f"it has {total} bytes or more; the limit is {_limits.MAX_FILE_BYTES}")

    def _inflated(self, packed: bytes) -> bytes:
        try:
            # The first pass keeps nothing, so a file beyond the limit costs no memory.
            with gzip.open(io.BytesIO(packed)) as file:
                while size := len(file.read(1 << 22)):
                    self._spend(size)
            return gzip.decompress(packed)
        except (OSError, EOFError, zlib.error) as error:
            raise MeshError(f"the gzip data is damaged or cut short ({error})") from None
