"""From the bytes of a file to UTF-8 text with plain line ends."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from pathlib import Path

_PACKED = ((rb"\x1f\x8b", gzip.decompress), (rb"BZh\d1AY", bz2.decompress), (rb"\xfd7zXZ", lzma.decompress))
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")


def unpacked(path: Path) -> bytes:
    """The bytes of a file, decompressed if they say that they are compressed."""
    data = path.read_bytes()
    for magic, decompress in _PACKED:
        if re.match(magic, data):
            try:
                return decompress(data)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"the compressed file is damaged or cut short: {error}") from None
    return data


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """A code page leaves no mark in a file, so it is never guessed."""
    encoding = encoding or _marked(data)
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).removeprefix("\ufeff").encode()
        except LookupError:
            raise ValueError(f"there is no text encoding called {encoding!r}") from None
        except UnicodeError as error:
            raise ValueError(_undecodable(data, encoding, getattr(error, "start", 0))) from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise ValueError(f"line {_line(data, nul)} holds a NUL byte, so this is not a text file in {encoding}")
    return data


def _marked(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):  # without a mark, every other byte is still zero
        if len(data) >= 8 and not any(data[offset:8:2]) and all(data[1 - offset : 8 : 2]):
            return encoding
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"


def _line(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _undecodable(data: bytes, encoding: str, position: int) -> str:
    if encoding.startswith("utf-8") and b"\0" in data[:1000]:
        return "this is a binary file, in none of the formats that can be read"
    return (
        f"line {_line(data, position)} is not {encoding} text (byte 0x{data[position]:02x}); "
        "name the file's encoding, such as encoding='cp1252' for Western European Windows"
    )
