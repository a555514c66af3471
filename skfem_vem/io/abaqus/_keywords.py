"""The blocks of an Abaqus input file: a keyword line with options, and lines of data."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import MeshError
from ..common import Cursor, Source, plain_text

# A keyword line that ends in a comma goes on, if an option follows.
_KEYWORD = re.compile(rb"^[ \t]*\*((?:[^\n]*,[ \t]*\n(?=[^\n*]*=))*[^\n]*)", re.M)
_OPTION = re.compile(rb',\s*([^=,]+)(?:=\s*("[^"]*"|[^,]*))?')
_INPUT = re.compile(
    rb"^([ \t]*\*[ \t]*(include|node|element)[ \t]*(?:,[^\n]*?)?)"
    rb',[ \t]*input[ \t]*=[ \t]*("[^"\n]*"|[^,\n]*)(.*)',
    re.I | re.M,
)
MAX_INCLUDES = 1000


class Block(NamedTuple):
    """Keywords and the names of options are in lower case, without blanks.

    Attributes:
        data: The lines of data, with blanks for commas. Its errors name lines of the whole file.
    """

    keyword: str
    options: dict[str, str]
    data: Cursor


def blocks(source: Source) -> Iterator[Block]:
    """The blocks of a file, with those of the files that it includes."""
    cursor = Cursor(_included(source, [], []))
    matches = list(_KEYWORD.finditer(cursor.data))
    for match, end in zip(matches, [*(m.start() for m in matches[1:]), len(cursor.data)]):
        cursor.last = match.start()
        options = {_key(k): cursor.to_name(v.strip()) for k, v in _OPTION.findall(match[1])}
        data = cursor.part(match.end(), end)
        # An empty field is a zero.
        data.data = re.sub(rb",(?=[ \t]*,[ \t,]*[^\s,])", b",0", data.data).replace(b",", b" ")
        yield Block(_key(match[1].partition(b",")[0]), options, data)


def _key(text: bytes) -> str:
    return b"".join(text.lower().split()).decode(errors="replace")


def _included(source: Source, above: list[Source], names: list[str]) -> bytes:
    def expand(match: re.Match[bytes]) -> bytes:
        names.append(name := Cursor(b"").to_name(match[3].strip()))
        if len(names) > MAX_INCLUDES or len(above) > 10:
            raise MeshError(f"{name!r} is included in a circle, or after {MAX_INCLUDES} others")
        lead = b"" if match[2].lower() == b"include" else match[1] + match[4] + b"\n"
        folder = source if source.find(name) or not above else above[0]
        return lead + _included(folder.beside(name), [*above, source], names)

    text = plain_text(source.data, rb"(?m:^[ \t]*\*\*)")
    return _INPUT.sub(expand, text)
