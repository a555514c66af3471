"""The spellings of text files: encodings, line ends, comments and numbers."""

import codecs
import re

from ...errors import MeshError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
EXPONENT = bytes.maketrans(b"dD", b"ee")


def without_mark(data: bytes) -> bytes:
    """Drop a byte-order mark, and recode the text it marks as UTF-8."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            try:
                return data.decode(encoding).encode()
            except UnicodeError as error:
                raise MeshError(f"the {encoding} text is damaged or cut short: {error}") from None
    return data.removeprefix(codecs.BOM_UTF8)


def plain_text(data: bytes, comment: bytes = rb"[#%!]|//") -> bytes:
    """Even out line ends and drop comments outside quotes. Lines keep their numbers."""
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").removesuffix(b"\x1a")
    if re.search(comment, data):
        data = re.sub(rb'("[^"\n]*")|(?:%b)[^\n]*' % comment, rb"\1", data)
    return data


def shown(word: bytes) -> str:
    """Quote a piece of a file in a message."""
    return repr(word[:40].decode(errors="replace")) if word else "the end of the file"


def to_number(word: bytes) -> float:
    """Parse a number, however Fortran or meshio spelled it."""
    # meshio 5.3 writes `np.float64(1.0)`; Fortran drops the E from 1.0E-100.
    word = re.sub(rb"^np\.\w+\((.*)\)$", rb"\1", word).translate(EXPONENT)
    return float(re.sub(rb"^([-+]?\d*\.\d*)([-+]\d{3})$", rb"\1e\2", word))
