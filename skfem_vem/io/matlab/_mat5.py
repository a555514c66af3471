"""Numeric arrays, cell arrays and structs in MATLAB's level 5 files (`-v6` and `-v7`).

scipy's reader allocates what a header declares, and can crash the process on a damaged file.
"""

import math
import struct
from collections.abc import Collection, Iterator

import numpy as np
from numpy import ndarray

from ..._limits import MAX_FILE_BYTES
from ...errors import MeshError
from ..common import inflate, inflate_start

Value = ndarray | list[ndarray]

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC, _COMPLEX = 1, 2, range(6, 16), 0x800


def read_variables(data: bytes, wanted: Collection[str]) -> dict[str, Value | None]:
    """Read the variables and struct fields whose lower-case names are wanted; others are None."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    if not order or struct.unpack_from(order + "H", data, 124)[0] != 0x100:
        raise MeshError("byte 124: expected a MAT file of level 5; write it with `save -v7`")
    variables: dict[str, Value | None] = {}
    file, at = _File(order, wanted), 128
    while at < len(data):
        try:
            kind, body, end = file.element(memoryview(data), at)
            variables.update(file.variable(kind, body))
        except MeshError as error:
            raise MeshError(f"variable at byte {at}: {error}") from None
        at = end
    return variables


class _File:
    def __init__(self, order: str, wanted: Collection[str]) -> None:
        self.order, self.wanted = order, wanted
        self.tag = struct.Struct(order + "II")
        self.dtypes = {kind: np.dtype(order + code) for kind, code in _NUMBERS.items()}

    def element(self, data: memoryview, at: int) -> tuple[int, memoryview, int]:
        """Return the type and the body of the element at a byte, and where the next begins."""
        if at + 8 > len(data):
            raise MeshError("it declares more than it holds; the file may be cut short")
        kind, size = self.tag.unpack_from(data, at)
        if kind >> 16:  # up to four bytes are packed into the tag
            return kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)], at + 8
        end = at + 8 + size
        if end > len(data):
            raise MeshError(f"{size} bytes declared, but {len(data) - at - 8} follow")
        return kind, data[at + 8 : end], end if kind == _COMPRESSED else end + -size % 8

    def variable(self, kind: int, body: memoryview) -> Iterator[tuple[str, Value | None]]:
        packed = bytes(body) if kind == _COMPRESSED else None
        if packed is not None:  # the name is near the start, so other variables stay packed
            start = inflate_start(packed, 1024).ljust(8, b"\0")
            (kind, size), body = self.tag.unpack_from(start), memoryview(start)[8:]
        if kind != _MATRIX:
            raise MeshError(f"expected a matrix, found an element of type {kind}")
        flags, shape, name, at = self.header(body)
        is_struct = flags & 0xFF == _STRUCT and math.prod(shape) == 1
        if not is_struct and name.lower() not in self.wanted:
            yield name, None
            return
        if packed is not None:
            if size > MAX_FILE_BYTES - 8:
                raise MeshError(f"it declares {size} bytes; the limit is {MAX_FILE_BYTES}")
            body = memoryview(inflate(packed, size + 8))[8:]
        yield from self.fields(body, at) if is_struct else [(name, self.value(body))]

    def header(self, body: memoryview) -> tuple[int, list[int], str, int]:
        """Return a matrix's flags, shape and name, and where its contents begin."""
        _, bits, at = self.element(body, 0)
        flags = int.from_bytes(bits[:4], "little" if self.order == "<" else "big")
        if flags & 0xFF > 15:  # objects, such as strings and tables, have a layout of their own
            return flags, [], "", at
        _, shape, at = self.element(body, at)
        _, name, at = self.element(body, at)
        sides = list(struct.unpack_from(f"{self.order}{min(len(shape) // 4, 32)}I", shape))
        return flags, sides, str(name, "latin-1"), at

    def fields(self, body: memoryview, at: int) -> Iterator[tuple[str, Value | None]]:
        _, length, at = self.element(body, at)
        _, names, at = self.element(body, at)
        width = int.from_bytes(length, "little" if self.order == "<" else "big") or 1
        for start in range(0, len(names), width):
            name = str(names[start : start + width], "latin-1").partition("\0")[0]
            _, field, at = self.element(body, at)
            yield name, self.value(field) if name.lower() in self.wanted else None

    def value(self, body: memoryview) -> Value | None:
        if not len(body):
            return None
        flags, shape, _, at = self.header(body)
        if flags & 0xFF != _CELL:
            return self.numbers(body)
        if (count := math.prod(shape)) > (len(body) - at) // 8:
            raise MeshError(f"{count} cells declared, but only {len(body) - at} bytes follow")
        entries = []
        for _ in range(count):
            _, entry, at = self.element(body, at)
            if (numbers := self.numbers(entry) if len(entry) else np.zeros(0)) is None:
                return None
            entries.append(numbers)
        return entries

    def numbers(self, body: memoryview) -> ndarray | None:
        flags, shape, _, at = self.header(body)
        if flags & 0xFF not in _NUMERIC or flags & _COMPLEX or len(shape) != 2:
            return None
        kind, values, _ = self.element(body, at)
        dtype = self.dtypes.get(kind)
        if dtype is None or math.prod(shape) * dtype.itemsize != len(values):
            raise MeshError(f"a matrix declares shape {shape}, but holds {len(values)} bytes")
        return np.frombuffer(values, dtype).reshape(shape, order="F")
