"""The bytes of a file: unpacked and decoded on the way in, and compressed on the way out."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

from .._core._messages import BESIDE, listing, option, remedy, say, tell
from ._limits import check_unpacked, line_at

PACKED: dict[str, tuple[bytes, Any]] = {  # by suffix: how such a file starts, and what opens it
    ".gz": (rb"\x1f\x8b", lambda raw, mode: gzip.GzipFile("", mode, compresslevel=4, fileobj=raw, mtime=0)),
    ".bz2": (rb"BZh\d1AY", bz2.open),
    ".xz": (rb"\xfd7zXZ", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)  # the last: a password
_NO_NETWORK = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation)|/$|\.(md|pdf|html?)$", re.IGNORECASE)
_PACKAGES = {
    "xl/workbook.xml": "xlsx",
    "[Content_Types].xml": "an Office document that is not an .xlsx workbook",
    "mimetype": "an OpenDocument file (.ods)",
}
_CHUNK = 2**22  # bytes unpacked between two looks at the limit
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_WIDE_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")  # in a code page, "Ã©" and its like


def unpacked(path: Path) -> tuple[bytes, Path]:
    """The content of a file, decompressed or taken out of its .zip, and the name that says most about its format."""
    data = path.read_bytes()
    packed = len(data)
    try:
        if zip_format(data) == "zip":
            archive = open_zip(data)
            names = [name for name in archive.namelist() if not _NO_NETWORK.search(name)]
            if len(names) != 1:
                raise ValueError(f"a zip archive must hold one network, and this holds {listing(names)}; unpack it")
            data, path = archive.read(names[0]), Path(PurePosixPath(names[0]).name)
        for magic, opener in PACKED.values():
            if re.match(magic, data):
                with opener(io.BytesIO(data), "rb") as stream, io.BytesIO() as whole:
                    while whole.write(stream.read(_CHUNK)):
                        check_unpacked(whole.tell(), packed)
                    return whole.getvalue(), path
    except _DAMAGE as error:
        raise ValueError(f"the compressed file is damaged or cut short: {error}") from None
    return data, path


def zip_format(data: bytes) -> str | None:
    """What a zip archive is, by its members: several formats are one."""
    if not data.startswith(b"PK\3\4"):
        return None
    try:
        names = open_zip(data).namelist()
    except _DAMAGE as error:
        raise ValueError(f"the file is damaged or cut short: {error}") from None
    found = (kind for member, kind in _PACKAGES.items() if member in names)
    return next(found, "npz" if all(name.endswith(".npy") for name in names) else "zip")


def open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive whose members are within the limit. zipfile reads no more than a deflated member declares."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise ValueError("the zip archive is compressed by a method other than deflate; unpack it")
    return archive


def write_pieces(path: Path, pieces: Iterable[Any]) -> None:
    """Write buffers of bytes, compressed if the suffix asks for it. The same content gives the same file."""
    suffix = path.suffix.lower()
    with path.open("wb") as raw, PACKED[suffix][1](raw, "wb") if suffix in PACKED else raw as stream:
        size = sum(map(stream.write, pieces))
    check_unpacked(size, path.stat().st_size)


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """The text, with plain line ends. A file beside a network need not be in the network's `encoding`."""
    if BESIDE.get() and encoding and (_marked(data) != "utf-8" or data.decode(errors="ignore").encode() == data):
        encoding = None
    chosen = encoding or _marked(data)
    if chosen != "utf-8" or not data.isascii():
        data = _decoded(data, chosen, certain=encoding is not None).removeprefix("\ufeff").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise ValueError(f"line {line_at(data, nul)} holds a NUL byte, so this is not a text file in {chosen}")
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


def _decoded(data: bytes, encoding: str, *, certain: bool) -> str:
    """A code page leaves no mark in a file. Text that is nowhere UTF-8 is taken for that of Western European Excel."""
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        position = getattr(error, "start", 0)
    if encoding.startswith("utf-8") and re.search(rb"[\0-\x08]", data[:1000]):
        raise ValueError("this is a binary file, in none of the formats that can be read")
    problem = f"line {line_at(data, position)} is not {encoding} text (byte 0x{data[position]:02x})"
    advice = remedy(say("name the file's encoding, as in {}", option("encoding", "cp1250")), "save it as UTF-8")
    if encoding == "utf-8" and not certain and not _WIDE_UTF8.search(data):
        text = _decoded(data, "cp1252", certain=True)
        tell(say("{}, so it was read as Western European (cp1252); if that is wrong, {}", problem, advice))
        return text
    raise ValueError(say("{}; {}", problem, advice))
