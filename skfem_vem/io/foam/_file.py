"""One file of OpenFOAM: a header, and then lists and dictionaries, in text or binary."""

import re
from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from ..._limits import MAX_POINTS
from ..common import Cursor, is_ragged, join, plain_text, run_heads, shown

_COMMENT = rb"//[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z)"
_GAP = re.compile(rb"\s+|" + _COMMENT)
_TOKEN = re.compile(rb'"[^"]*"|[(){};]|(?:(?!//|/\*)[^\s(){};"])+|"|')
_FLAT_END, _NESTED_END = re.compile(rb"(?=[)}])"), re.compile(rb"\)\s*(?=\))")
_BRACKETS = bytes.maketrans(b"()", b"  ")


class FoamFile(Cursor):
    """A cursor that stands after the header.

    Attributes:
        header: The format, the class and the architecture, if they are given.
    """

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.expect(b"FoamFile")
        self.header = self.words(b"format", b"class", b"arch")
        layout = self.header.get(b"format", b"ascii")
        arch = self.header.get(b"arch", b"")
        bits = dict(re.findall(rb"(label|scalar)=(\d+)", arch))
        if layout not in (b"ascii", b"binary") or not {*bits.values()} <= {b"32", b"64"}:
            raise self.error("expected the format ascii or binary, with numbers of 32 or 64 bits")
        self.label = "i8" if bits.get(b"label") == b"64" else "i4"
        self.scalar = "f4" if bits.get(b"scalar") == b"32" else "f8"
        if layout == b"binary":
            self.order = ">" if b"msb" in arch else "<"
        else:
            head = plain_text(data[: self.position], rb"(?!)")
            body = re.sub(_COMMENT, _blank, plain_text(data[self.position :], rb"(?!)"))
            self.data, self.position = head + body, len(head)

    def token(self) -> bytes:
        """Read a word, a string or a bracket; empty at the end of the file."""
        while gap := _GAP.match(self.data, self.position):
            self.position = gap.end()
        match = _TOKEN.match(self.data, self.position)
        assert match  # the pattern matches the empty string too
        self.last, self.position = match.span()
        return match[0]

    def takes(self, word: bytes) -> bool:
        """Read the next token if it is this one."""
        if self.token().lower() == word.lower():
            return True
        self.position = self.last
        return False

    def expect(self, word: bytes) -> None:
        """Read the next token, which must be this one."""
        if not self.takes(word):
            raise self.error(f"expected {shown(word)}, found {shown(self.token())}")

    def entries(self) -> Iterator[bytes]:
        """The lower-case keywords of a dictionary. What is not read of a value is skipped."""
        self.expect(b"{")
        while not self.takes(b"}"):
            if (key := self.token()) == b";":
                continue
            if key.startswith(b"#"):
                raise self.error(f"{shown(key)} is not supported; run foamFormatConvert first")
            yield key.lower()
            depth, token = 0, key
            while depth or token not in (b";", b"}"):
                if not (token := self.token()):
                    raise self.error("the dictionary never ends; the file is cut short")
                if (depth := depth + (token in b"({") - (token in b")}")) < 0:
                    raise self.error(f"expected ';', found {shown(token)}")

    def words(self, *keys: bytes) -> dict[bytes, bytes]:
        """Read a dictionary, and return the one-word values of some keywords, in lower case."""
        return {key: self.token().strip(b'"').lower() for key in self.entries() if key in keys}

    def names(self, what: str) -> Iterator[str]:
        """The names in a list of dictionaries, each of which is then to be read."""
        count, found = self._count(what), 0
        self.expect(b"(")
        while not self.takes(b")"):
            found += 1
            yield self.to_name(self.token())
        if count not in (None, found):
            raise self.error(f"{count} {what} declared, but it holds {found}")

    def labels(self, what: str, most: int = 0, kind: str = "") -> ndarray:
        """Read a list of whole numbers. It may be one repeated, up to `most` times."""
        count = self._count(what)
        if count is not None and self.takes(b"{"):
            self.require(count, most, what)
            return np.full(count, self._all(self._text(_FLAT_END), 1, what, whole=True)[0])
        return self._list(count, 1, what, kind or self.label)

    def points(self) -> ndarray:
        """Read a list of points, `(points, 3)`."""
        if ((count := self._count("points")) or 0) > MAX_POINTS:
            raise self.error(f"points: {count} declared; the limit is {MAX_POINTS}")
        return self._list(count, 3, "coordinates", self.scalar).reshape(-1, 3)

    def faces(self) -> tuple[ndarray, ndarray]:
        """Read the corners of all faces, and the size of each."""
        if b"compact" in self.header.get(b"class", b""):
            offsets, vertex = self.labels("offsets of faces"), self.labels("corners of faces")
            if not len(offsets) or not is_ragged(offsets, len(vertex)):
                raise self.error(f"the offsets of the faces must rise from 0 to {len(vertex)}")
            return vertex, np.diff(offsets)
        count = self._count("faces")
        self.expect(b"(")
        if self.order:  # as foam-extend writes them: each face gives the place of the next
            faces = [self.labels("corners of a face") for _ in range(count or 0)]
            self.expect(b")")
            return join(faces), np.array([len(face) for face in faces], np.int64)
        text = self._text(_NESTED_END)
        values = self._all(text, None, "faces", whole=True)
        heads = run_heads(values)
        opened = np.flatnonzero(np.frombuffer(self.data, np.uint8)[self.last : self.position] == 40)
        inside = np.searchsorted(text.starts, opened) - 1
        text.check(np.isin(heads, inside), heads - (heads > 0), "a face has a wrong count")
        if count not in (None, len(heads)) or values[heads].sum() + len(heads) != len(values):
            raise self.error(f"{count} faces declared, but they do not fit the list")
        return np.delete(values, heads), values[heads]

    def _count(self, what: str) -> int | None:
        """Read the length of a list, if it is given, after the list's type if that is."""
        if (token := self.token()).lower().startswith(b"list<"):
            token = self.token()
        if token != b"(" or self.order:
            return self.to_count(token, what)
        self.position = self.last
        return None

    def _list(self, count: int | None, width: int, what: str, kind: str) -> ndarray:
        if count == 0:  # in a binary file it has no brackets
            if self.takes(b"("):
                self.expect(b")")
            return np.zeros(0, np.int64)
        self.expect(b"(")
        if count and self.order:
            values = (self.floats if width > 1 else self.ints)(count * width, what, kind)
            self.expect(b")")
            return values
        text = self._text(_NESTED_END if width > 1 else _FLAT_END)
        length = count or (len(text.starts) - 1) // width
        return self._all(text, length * width, what, whole=width == 1)

    def _text(self, end: re.Pattern[bytes]) -> Cursor:
        """Pass over the rest of a list, and return a cursor on its numbers."""
        start = self.position
        if not (found := end.search(self.data, start)):
            raise self.error("the list never ends; the file is cut short")
        text = self.part(start, found.end())
        text.data = text.data.translate(_BRACKETS)
        self.last, self.position = start, found.end() + 1
        return text

    def _all(self, text: Cursor, count: int | None, what: str, whole: bool) -> ndarray:
        if count not in (None, found := len(text.starts) - 1):
            raise self.error(f"{what}: {count} declared, but it holds {found}")
        return (text.ints if whole else text.floats)(found, what)


def _blank(comment: re.Match[bytes]) -> bytes:
    return b" " + b"\n" * comment[0].count(b"\n")
