"""Bytes to and from disk: compression, archives, and whole files or none."""

from __future__ import annotations

import importlib
import io
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from .._errors import FormatError, OptionError

PathLike: TypeAlias = str | os.PathLike[str]

# The modules are imported on use, because some builds of Python lack lzma or bz2.
_COMPRESSIONS = {
    ".gz": (b"\x1f\x8b", "gzip"),
    ".xz": (b"\xfd7zXZ\x00", "lzma"),
    ".bz2": (b"BZh", "bz2"),
}
_ALWAYS_EXPANDED = 64 * 2**20
_MOST_EXPANSION = 200
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


def checked_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not isinstance(text := os.fspath(path), str):
        raise OptionError(f"a path is a string or a pathlib.Path, not a {type(path).__name__}")
    return text


def extension(path: PathLike) -> str:
    """In lower case, without the dot, and leaving out that of any compression."""
    name = Path(checked_path(path).lower())
    return (name.with_suffix("") if name.suffix in _COMPRESSIONS else name).suffix[1:]


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Puts the file's name in each FormatError."""
    name = checked_path(path)
    try:
        yield
    except FormatError as error:
        raise FormatError(error.cause, name, error.line) from None


def read_bytes(path: PathLike, endings: Collection[str] = ()) -> tuple[bytes, str]:
    """The file's content, expanded, and its extension.

    A zip archive stands for its one file, or its one file with one of the `endings`. A path may
    also lead into an archive, as in "models.zip/asia.bif".
    """
    given = Path(checked_path(path))
    outer = given if given.exists() else next((p for p in given.parents if p.is_file()), given)
    data = outer.read_bytes()
    if not data.startswith(_ZIP):
        return _expanded(data if outer == given else given.read_bytes()), extension(path)
    member = None if outer == given else given.relative_to(outer).as_posix()
    data, name = _unzipped(data, member, endings)
    return _expanded(data), extension(name) or extension(
        os.fspath(outer).lower().removesuffix(".zip")
    )


def write_whole(path: PathLike, data: bytes) -> None:
    """Compresses by the extension. A failure leaves any earlier file as it was."""
    given = Path(checked_path(path))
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


def _unzipped(data: bytes, member: str | None, endings: Collection[str]) -> tuple[bytes, str]:
    import zipfile  # slow to import, and seldom needed

    with _expanding():
        archive = zipfile.ZipFile(io.BytesIO(data))
        # macOS adds hidden files of its own.
        names = [name for name in archive.namelist() if not name.endswith("/")]
        names = [name for name in names if not Path(name).name.startswith(".")]
        if member is not None:
            chosen = [name for name in names if name == member]
        else:
            chosen = names if len(names) == 1 else [n for n in names if extension(n) in endings]
        if len(chosen) != 1:
            raise FormatError(
                f"this zip archive holds {', '.join(names[:8]) or 'nothing'}"
                f"{' and more' * (len(names) > 8)}; name one file of it, as in ARCHIVE.zip/FILE"
            )
        with archive.open(chosen[0]) as file:
            return _read_within_limit(file, lambda: len(data)), chosen[0]


def _expanded(data: bytes) -> bytes:
    for magic, name in _COMPRESSIONS.values():
        if data.startswith(magic):
            source = io.BytesIO(data)
            with _expanding(), importlib.import_module(name).open(source) as file:
                return _read_within_limit(file, source.tell)
    return data


def _read_within_limit(file: IO[bytes], consumed: Callable[[], int]) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        if size > max(_ALWAYS_EXPANDED, _MOST_EXPANSION * consumed()):
            raise FormatError(
                f"it expands more than {_MOST_EXPANSION} times; "
                "if that is intended, decompress it first"
            )
    return b"".join(chunks)


@contextmanager
def _expanding() -> Iterator[None]:
    """Each decompressor has exceptions of its own for bad data."""
    try:
        yield
    except (FormatError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise FormatError(
            f"the compressed data is damaged, truncated or encrypted ({error})"
        ) from None
