"""Bytes to and from disk: compression, encodings, line ends, and whole files or none."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from .._errors import FormatError

PathLike: TypeAlias = str | os.PathLike[str]

# The modules are imported on use, because some builds of Python lack lzma or bz2.
_COMPRESSIONS = {
    ".gz": (b"\x1f\x8b", "gzip"),
    ".xz": (b"\xfd7zXZ\x00", "lzma"),
    ".bz2": (b"BZh", "bz2"),
}
_ALWAYS_EXPANDED = 64 * 2**20
_MOST_EXPANSION = 200
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Some arrive with text that was copied from a document.
_ODD_CHARACTERS = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None, 0x1A: None}


def extension(path: PathLike) -> str:
    """In lower case, without the dot, and leaving out that of any compression."""
    name = Path(os.fspath(path).lower())
    return (name.with_suffix("") if name.suffix in _COMPRESSIONS else name).suffix[1:]


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Puts the file's name in each FormatError."""
    try:
        yield
    except FormatError as error:
        raise FormatError(error.cause, os.fspath(path), error.line) from None


def read_utf8(path: PathLike) -> bytes:
    """The file's text as UTF-8, with plain line ends."""
    data = _expanded(Path(path).read_bytes())
    if not data.isascii() or b"\0" in data or b"\x1a" in data:
        data = _decoded(data).translate(_ODD_CHARACTERS).encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def write_whole(path: PathLike, data: bytes) -> None:
    """Compresses by the extension. A failure leaves any earlier file as it was."""
    given = Path(path)
    if given.suffix.lower() in _COMPRESSIONS:
        data = importlib.import_module(_COMPRESSIONS[given.suffix.lower()][1]).compress(data)
    if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
        given.write_bytes(data)
        return
    target = given.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def _expanded(data: bytes) -> bytes:
    for magic, name in _COMPRESSIONS.values():
        if not data.startswith(magic):
            continue
        module = importlib.import_module(name)
        source, chunks, size = io.BytesIO(data), [], 0
        try:
            with module.open(source) as file:
                while chunk := file.read(2**22):
                    chunks.append(chunk)
                    size += len(chunk)
                    if size > max(_ALWAYS_EXPANDED, _MOST_EXPANSION * source.tell()):
                        raise FormatError(
                            f"it expands more than {_MOST_EXPANSION} times; "
                            "if that is intended, decompress it first"
                        )
        except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
            raise FormatError(f"the compressed data is damaged or truncated ({error})") from None
        return b"".join(chunks)
    return data


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.removeprefix(codecs.BOM_UTF8).decode(attempt)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise FormatError("this is not a text file, or it is damaged")
