"""Decompress a block without ever making more than the size declared for it."""

import zlib

from ...errors import MeshError


def inflate(block: bytes, size: int, method: str = "zlib") -> bytes:
    """Return exactly `size` bytes. `method` is `"zlib"`, `"lzma"` or `"lz4"`."""
    data = {"zlib": _zlib, "lzma": _lzma, "lz4": _lz4}[method](block, size + 1)
    if len(data) > size:
        raise MeshError(f"compressed data inflates past its declared {size} bytes")
    if len(data) < size:
        raise MeshError(f"compressed data holds {len(data)} of its declared {size} bytes")
    return data


def _zlib(block: bytes, most: int) -> bytes:
    try:
        return zlib.decompressobj().decompress(block, most)
    except zlib.error as error:
        raise MeshError(f"compressed data is damaged ({error})") from None


def _lzma(block: bytes, most: int) -> bytes:
    import lzma  # some builds of Python lack it

    try:
        return lzma.LZMADecompressor(memlimit=1 << 28).decompress(block, most)
    except lzma.LZMAError as error:
        raise MeshError(f"compressed data is damaged ({error})") from None


def _lz4(block: bytes, most: int) -> bytes:
    """Decode LZ4's block format: runs of literal bytes, each followed by a back reference."""
    out, at = bytearray(), 0

    def extended(length: int) -> int:
        nonlocal at
        more = length == 15
        while more and at < len(block):
            length, more, at = length + block[at], block[at] == 255, at + 1
        return length

    while at < len(block) and len(out) < most:
        token, at = block[at], at + 1
        length = extended(token >> 4)
        out += block[at : at + length]
        at += length
        if at >= len(block):
            break
        back, at = int.from_bytes(block[at : at + 2], "little"), at + 2
        length = min(extended(token & 15) + 4, most)
        if not 0 < back <= len(out):
            raise MeshError("compressed data is damaged (bad LZ4 offset)")
        start = len(out) - back
        out += (out[start : start + length] * (length // back + 1))[:length]
    return bytes(out)
