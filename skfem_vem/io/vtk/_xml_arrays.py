"""Decode the `DataArray` elements of VTK's XML formats."""

import base64
import binascii
import bisect
import re
from xml.etree.ElementTree import Element

import numpy as np
from numpy import ndarray

from ..._limits import MAX_FILE_BYTES
from ...errors import MeshError
from ..common import Cursor, inflate

_TYPES = {f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)}
_TYPES |= {"float32", "float64"}
_COMPRESSORS = {f"vtk{name}datacompressor": name for name in ("zlib", "lzma", "lz4")}


def count(element: Element, key: str, default: str = "") -> int:
    """Parse an attribute that counts something."""
    text = element.get(key.lower(), default).strip()
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise MeshError(f"{key} must be a count, found {text[:40]!r}")
    return int(text)


class Decoder:
    """Knows how one file stores its arrays. Tags and attribute names are in lower case."""

    def __init__(self, root: Element, appended: bytes) -> None:
        self.order = ">" if root.get("byte_order", "").lower() == "bigendian" else "<"
        self.header = "u8" if root.get("header_type", "").lower() == "uint64" else "u4"
        self.compressor = root.get("compressor", "").lower()
        self.appended = appended
        section = root.find("appendeddata")
        self.is_raw = section is not None and section.get("encoding", "").lower() == "raw"
        arrays = [element for element in root.iter() if "offset" in element.attrib]
        self.offsets = sorted([len(appended), *(count(array, "offset") for array in arrays)])
        self.budget = MAX_FILE_BYTES

    def read(self, array: Element, length: int) -> ndarray:
        """Decode an array that must hold `length` numbers."""
        try:
            return self._read(array, length)
        except MeshError as error:
            raise MeshError(f"array {array.get('name', 'Points')!r}: {error}") from None

    def _read(self, array: Element, length: int) -> ndarray:
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        layout, kind = array.get("format", "ascii").lower(), array.get("type", "").lower()
        if kind not in _TYPES:
            raise MeshError(f"expected a numeric type, found {kind[:40]!r}")
        if layout == "ascii":
            cursor = Cursor(text)
            if (found := len(cursor.starts) - 1) != length:
                raise MeshError(f"{length} numbers declared, but it holds {found}")
            return cursor.floats(length, "the array")
        if layout == "appended":
            start = count(array, "offset")
            if start >= len(self.appended) and length:
                raise MeshError(f"offset {start} lies past the end of the appended data")
            following = self.offsets[bisect.bisect(self.offsets, start) :][:1] or [start]
            text = self.appended[start : following[0]]
        elif layout != "binary":
            raise MeshError(f"format must be ascii, binary or appended, found {layout[:40]!r}")
        dtype = np.dtype(kind).newbyteorder("<" if self.order == "<" else ">")
        if not length:
            return np.zeros(0, dtype)
        stored = text if layout == "appended" and self.is_raw else _from_base64(text)
        return np.frombuffer(self._unpack(stored, length * dtype.itemsize), dtype)

    def _unpack(self, stored: bytes, size: int) -> bytes:
        """Return the `size` bytes that follow the array's header."""
        cursor = Cursor(stored, self.order)
        first = int(cursor.ints(1, "numbers of the header", self.header)[0])
        if not self.compressor:
            # Some writers count the header in the size, and VTK accepts that.
            if first not in (size, size + cursor.position):
                raise MeshError(f"{size} bytes expected, but its header declares {first}")
            return cursor.binary(size, "bytes", "u1").tobytes()
        if self.compressor not in _COMPRESSORS:
            raise MeshError(f"the compressor {self.compressor[:40]!r} is unknown")
        full, last = cursor.ints(2, "numbers of the header", self.header).tolist()
        packed = cursor.ints(first, "blocks", self.header).tolist()
        sizes = [full] * (first - 1) + [last or full] * (first > 0)
        if sum(sizes) != size or min(sizes) < 0:
            raise MeshError(f"{size} bytes expected, but its header declares {sum(sizes)}")
        self.budget -= size
        if self.budget < 0:
            raise MeshError(f"the file inflates past the limit of {MAX_FILE_BYTES} bytes")
        blocks = [cursor.binary(n, "compressed bytes", "u1").tobytes() for n in packed]
        return b"".join(
            inflate(*pair, _COMPRESSORS[self.compressor]) for pair in zip(blocks, sizes)
        )


def _from_base64(text: bytes) -> bytes:
    """Decode base64 in which the header and the data may each end in their own padding."""
    parts = b"".join(text.split()).split(b"=")
    try:
        return b"".join(base64.b64decode(p + b"=" * (-len(p) % 4), validate=True) for p in parts)
    except binascii.Error as error:
        raise MeshError(f"the base64 text is damaged ({error})") from None
