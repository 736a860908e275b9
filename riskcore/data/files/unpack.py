"""From a path, an upload or an archive to named bytes, within the size limit."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from riskcore.data.limits import MAX_ASSETS, MAX_BYTES, check_bytes
from riskcore.errors import InputError

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def name_of(source: Any) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(name).name[:120] if isinstance(name, str | os.PathLike) and name else "The file"


def load(source: Any) -> bytes:
    """The bytes of a path, an open file, or bytes."""
    if isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            check_bytes(path.stat().st_size)
            source = path.read_bytes()
        except OSError as error:
            raise InputError(f"It cannot be opened ({error.strerror}). Check the path.") from None
    elif hasattr(source, "getvalue"):
        source = source.getvalue()
    elif hasattr(source, "read"):
        source = source.read(MAX_BYTES + 1)
    if isinstance(source, str):
        source = source.encode()
    if not isinstance(source, bytes | bytearray):
        raise InputError(f"It is a {type(source).__name__}. Give a path or an open file.")
    check_bytes(len(source))
    return bytes(source)


def unpack(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """The files inside a zip or gzip archive; any other file, workbooks included, as it is."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            check_bytes(len(content))
            return [(name.removesuffix(".gz"), content)]
        if content.startswith(b"PK\x03\x04") or content.startswith(b"PK\x05\x06"):
            return _unzip(name, content)
    except _DAMAGED:
        raise InputError("It is damaged or incomplete. Download or save it again.") from None
    return [(name, content)]


def _unzip(name: str, content: bytes) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(entry.file_size for entry in archive.infolist()))
        if is_workbook(archive):
            return [(name, content)]
        entries = [
            entry
            for entry in archive.infolist()
            if not entry.is_dir()
            and not any(
                part.startswith((".", "__")) for part in PurePosixPath(entry.filename).parts
            )
        ]
        if not 0 < len(entries) <= MAX_ASSETS:
            raise InputError(f"It holds {len(entries):,} files. Give 1 to {MAX_ASSETS:,}.")
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError("It is protected by a password. Unpack it and give the files.")
        return [(PurePosixPath(entry.filename).name, archive.read(entry)) for entry in entries]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
