"""Read lines and numbers from a file's bytes, checking each count against what is there."""

import re
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ._integers import is_whole
from ._text import EXPONENT, shown, to_number

_LINE = re.compile(rb"\s*([^\n]*)\n?")
_CHUNK = 1 << 16


class Cursor:
    """A position in a file that is text, or text lines between runs of binary numbers.

    Attributes:
        data: The whole file.
        order: `"<"` or `">"` if numbers are binary, else `None`.
        position: The next byte to read.
        last: The byte at which the last read began; errors point there.
        whole: The cursor that this one is a part of, and the byte at which the part starts.
    """

    def __init__(self, data: bytes, order: str | None = None, position: int = 0) -> None:
        self.data, self.order = data, order
        self.position = self.last = position
        self.whole: tuple[Cursor, int] | None = None

    def part(self, start: int, end: int) -> "Cursor":
        """A cursor on some of the text, whose errors still name the lines of the file."""
        part = Cursor(self.data[start:end])
        part.whole = self, start
        return part

    def error(self, message: str, at: int | None = None) -> MeshError:
        """Make an error that names the line, or the byte in a binary file."""
        at = self.last if at is None else int(at)
        if self.order:
            return MeshError(f"byte {at}: {message}")
        line = self.data.count(b"\n", 0, min(at, max(len(self.data) - 1, 0))) + 1
        if self.whole:
            line += self.whole[0].data.count(b"\n", 0, self.whole[1])
        return MeshError(f"line {line}: {message}")

    def line(self) -> bytes:
        """Read the next line that is not blank; empty at the end of the file."""
        match = _LINE.match(self.data, self.position)
        assert match  # the pattern matches the empty string too
        self.last, self.position = match.start(1), match.end()
        return match[1].strip()

    def peek(self) -> bytes:
        """Look at the next line without reading it."""
        return Cursor(self.data, position=self.position).line()

    def to_count(self, word: bytes, what: str) -> int:
        """Parse a word of the last line as the number of `what`."""
        if not re.fullmatch(rb"\+?\d{1,18}", word):
            raise self.error(f"expected the number of {what}, found {shown(word)}")
        return int(word)

    def to_name(self, text: bytes) -> str:
        """Decode a name on the last line, with or without quotes. Code pages are not guessed."""
        try:
            return text.removeprefix(b'"').removesuffix(b'"').decode()
        except UnicodeError:
            message = f"the name {shown(text)} is not UTF-8; save the file as UTF-8"
            raise self.error(message) from None

    def floats(self, count: int, what: str, kind: str = "f8") -> ndarray:
        """Read numbers; `kind` is their numpy type in a binary file."""
        if self.order:
            with np.errstate(invalid="ignore"):
                return self.binary(count, what, kind).astype(float)
        return self.parse(self._advance(count, what), what)

    def ints(self, count: int, what: str, kind: str = "i4") -> ndarray:
        """Read whole numbers; `kind` is their numpy type in a binary file."""
        if not self.order:
            return self.parse_ints(self._advance(count, what), what)
        values = self.binary(count, what, kind)
        if values.dtype.kind == "f" and not is_whole(values).all():
            raise self.error(f"expected whole numbers in {what}")
        return values.astype(np.int64)

    def hexadecimals(self, count: int, what: str) -> ndarray:
        """Read whole numbers in base 16."""
        words = self._advance(count, what)
        text = self.data[self.last : self.position]
        if bad := re.search(rb"[^\s0-9a-fA-F]|\w{15}", text):
            raise self.error(f"expected hexadecimal {what}", self.last + bad.start())
        return np.fromiter(map(int, text.split(), repeat(16)), np.int64, len(words))

    def binary(self, count: int, what: str, kind: str) -> ndarray:
        """Read binary values or records, without a copy."""
        dtype = np.dtype(kind).newbyteorder("<" if self.order == "<" else ">")
        self.last = self.position
        self.require(count, (len(self.data) - self.position) // dtype.itemsize, what)
        self.position += count * dtype.itemsize
        return np.frombuffer(self.data, dtype, count, self.last)

    def require(self, count: int, left: int, what: str) -> None:
        """Refuse a count that the rest of the file cannot meet."""
        if not 0 <= count <= left:
            raise self.error(
                f"{what}: {count} declared, but at most {left} follow; "
                "the file is cut short or its header is wrong"
            )

    def rows(self, count: int, what: str) -> tuple[ndarray, ndarray]:
        """Pass over lines of text, and return the first word and the word count of each."""
        heads = self.line_heads
        row = int(np.searchsorted(heads, self._next_word()))
        self.require(count, len(heads) - 1 - row, what)
        bounds = heads[row : row + count + 1]
        self._advance(int(bounds[-1] - bounds[0]), what)
        return bounds[:-1], np.diff(bounds)

    def parse(self, words: ndarray, what: str) -> ndarray:
        """Convert the words of these ascending indices to floats."""
        values = np.empty(len(words))
        for start in range(0, len(words), _CHUNK):
            chunk = words[start : start + _CHUNK]
            text = self.data[self.starts[chunk[0]] : self.starts[chunk[-1] + 1]].split()
            if len(text) != len(chunk):
                text = [text[i] for i in (chunk - chunk[0]).tolist()]
            try:
                values[start : start + _CHUNK] = list(map(float, text))
            except ValueError:
                values[start : start + _CHUNK] = [self._odd(*w, what) for w in zip(text, chunk)]
        return values

    def table(self, first: ndarray, width: int, what: str) -> ndarray:
        """`(rows, width)`, the floats from each of the words `first` on."""
        words = first[:, None] + np.arange(width)
        return self.parse(words.ravel(), what).reshape(words.shape)

    def parse_ints(self, words: ndarray, what: str) -> ndarray:
        """Convert the words of these ascending indices to integers."""
        values = self.parse(words, what)
        self.check(is_whole(values), words, f"expected a whole number in {what}")
        return values.astype(np.int64)

    def check(self, good: ndarray, words: ndarray, message: str) -> None:
        """Raise at the first of the words that is not good."""
        if not good.all():
            word = words[np.argmin(good)]
            at = self.starts[word]
            found = Cursor(self.data, position=self.data.rfind(b"\n", 0, at) + 1).line()
            raise self.error(f"{message}: {shown(found)}", at)

    @cached_property
    def starts(self) -> ndarray:
        """`(words + 1,)`, the byte at which each word starts, then the length of the file."""
        text = np.frombuffer(b" " + self.data, np.uint8)
        blank = (text == 32) | ((text >= 9) & (text <= 13))
        return np.append(np.flatnonzero(blank[:-1] & ~blank[1:]), len(self.data))

    @cached_property
    def line_heads(self) -> ndarray:
        """`(lines + 1,)`, the first word of each line that has one, then the number of words."""
        breaks = np.flatnonzero(np.frombuffer(self.data, np.uint8) == 10)
        heads = np.r_[0, np.searchsorted(self.starts, breaks), len(self.starts) - 1]
        return heads[np.diff(heads, prepend=-1) > 0]

    def _next_word(self) -> int:
        return int(np.searchsorted(self.starts, self.position))

    def _advance(self, count: int, what: str) -> ndarray:
        word = self._next_word()
        self.require(count, len(self.starts) - 1 - word, what)
        self.last, self.position = int(self.starts[word]), int(self.starts[word + count])
        return np.arange(word, word + count)

    def _odd(self, text: bytes, word: int, what: str) -> float:
        try:
            return float(text.translate(EXPONENT))
        except ValueError:
            pass
        try:
            return to_number(text)
        except ValueError:
            message = f"expected a number in {what}, found {shown(text)}"
            raise self.error(message, self.starts[word]) from None
