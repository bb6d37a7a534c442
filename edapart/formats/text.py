"""The one place where input files are opened, decompressed and decoded."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import BinaryIO

from edapart.errors import InputError, StrPath
from edapart.runtime.progress import doing

MAX_FILE_BYTES = 32 * 2**30
MAX_GZIP_RATIO = 200
ANY_RATIO_BYTES = 2**30  # a column of equal weights or blocks packs a thousandfold
_CHUNK_BYTES = 2**20
_NO_TEXT = bytes(8)  # a NUL character in any encoding
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKED = (  # a pattern for the first bytes, what it is, and the command that unpacks it
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", "tar -xf"),
    (rb"PK\x03\x04", "a zip archive", "unzip"),
    (rb"\xfd7zXZ\0", "packed with xz", "xz -dk"),
    (rb"BZh[1-9]1AY&SY", "packed with bzip2", "bzip2 -dk"),
    (rb"\x28\xb5\x2f\xfd", "packed with zstd", "zstd -d"),
)
_reads: ContextVar[list[str]] = ContextVar("reads")


@contextmanager
def recorded_reads() -> Iterator[list[str]]:
    """List the files that are read meanwhile, so that no output can replace one."""
    token = _reads.set([])
    try:
        yield _reads.get()
    finally:
        _reads.reset(token)


def read_text(path: StrPath, most_bytes: int | None = None) -> str:
    """Return a plain or gzipped file's text, with every line ending as a newline.

    ``most_bytes`` is the limit of a format whose files are smaller than a netlist.
    """
    _reads.get([]).append(os.path.abspath(path))
    doing(f"reading {os.path.basename(path)!r}")
    text = _decode(_read_bytes(path, most_bytes or MAX_FILE_BYTES), path)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("holds a NUL byte, so it is not a text file", path, line)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def name_for_command(path: StrPath) -> str:
    """The path, or ``FILE`` if a shell, Tcl or Yosys would take it for more than a name."""
    name = os.fspath(path)
    return name if re.fullmatch(r"[\w./][\w./+-]*", name) else "FILE"


def _refuse_packed(start: bytes, path: StrPath) -> None:
    for pattern, what, command in _PACKED:
        if re.match(pattern, start):
            if re.search(r"\.(?:tar\.\w+|txz|tbz2?)$", os.fspath(path), re.IGNORECASE):
                _, what, command = _PACKED[0]
            raise InputError(f"is {what}; unpack it with: {command} {name_for_command(path)}", path)


def _read_bytes(path: StrPath, most: int) -> bytearray:
    data = bytearray()
    try:
        with open(path, "rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, most, path)
            is_gzip = file.peek(2)[:2] == b"\x1f\x8b"
            if is_gzip and file.seekable():
                _measure_gzip(file, most, path)
            stream = gzip.GzipFile(fileobj=file) if is_gzip else file
            while chunk := stream.read(_CHUNK_BYTES):
                if not data:
                    _refuse_packed(chunk, path)
                _check_size(len(data) + len(chunk), most, path)
                data += chunk
                if chunk.startswith(_NO_TEXT):  # a sparse file or a device, which may never end
                    break
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"broken gzip data: {error}", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    return data


def _measure_gzip(file: BinaryIO, most: int, path: StrPath) -> None:
    """Unpack once without keeping the text, since gzip records its size only modulo 4 GiB."""
    stream, size = gzip.GzipFile(fileobj=file), 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        _check_size(size, most, path)
        if size > max(ANY_RATIO_BYTES, MAX_GZIP_RATIO * file.tell()):
            cause = f"unpacks to more than {MAX_GZIP_RATIO} times its size"
            raise InputError(f"{cause}; if that is right, gunzip it first", path)
    file.seek(0)


def _check_size(size: int, most: int, path: StrPath) -> None:
    if size > most:
        raise InputError(f"holds more than {most:,} bytes of text", path)


def _decode(data: bytearray, path: StrPath) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1 and data[2:4].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is not valid {error.encoding}: {error.reason}", path) from None
        return data.decode("latin-1")
