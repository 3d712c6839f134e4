"""Files are written whole or not at all."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary sibling with the same suffixes, which takes the place of `path` if the block succeeds."""
    final, temporary = _reserve(path)
    try:
        yield temporary
        if final.exists():
            shutil.copymode(final, temporary)
        os.replace(temporary, final)
    except OSError as error:
        if error.filename is not None and Path(os.fsdecode(error.filename)) != temporary:
            raise
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None  # such as a full disk
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: PathLike) -> None:
    """Raise the `OSError` that writing would raise, before any long work is done."""
    _reserve(path)[1].unlink()


def _reserve(path: PathLike) -> tuple[Path, Path]:
    """The file to replace (a link is followed, not replaced), and a new empty file beside it."""
    final = Path(os.path.realpath(Path(path).expanduser()))
    if final.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a directory, not a file", os.fspath(path))
    if final.exists() and not final.is_file():
        raise OSError(errno.EINVAL, "is not a regular file", os.fspath(path))
    if final.exists() and not os.access(final, os.W_OK):
        raise PermissionError(errno.EACCES, "is read-only", os.fspath(path))
    temporary = final.with_name(f".part-{secrets.token_hex(6)}{''.join(Path(path).suffixes[-2:])}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        reason = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise type(error)(error.errno, reason, os.fspath(path)) from None
    return final, temporary
