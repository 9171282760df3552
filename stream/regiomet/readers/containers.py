"""Open folders, archives and compressed files, down to the plain streams inside."""

import bz2
import io
import os
import re
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from regiomet.model.errors import InputError
from regiomet.model.observation import Rejection
from regiomet.readers import limits
from regiomet.readers.limits import MIB, LimitError

STDIN = "-"
PathLike = str | os.PathLike[str]

# What the standard library raises for a damaged, encrypted or exotic archive.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_MAGIC_BYTES = 512
_SMALLEST_READ, _LARGEST_PART = 8192, 1 << 17
_ZIP_ENTRY = b"PK\x01\x02"
_PACKED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<zip>PK\x03\x04|PK\x05\x06)")
_UNSUPPORTED = re.compile(
    rb"(?P<xz>\xfd7zXZ)|(?P<zstd>\x28\xb5\x2f\xfd)|(?P<RAR>Rar!\x1a)|(?P<tar>.{257}ustar[\x00 ])", re.DOTALL
)
_SYSTEM_NAMES = {"__macosx", "thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Source:
    """A plain stream. It is valid until the next one is asked for."""

    name: str  # "outer.zip/inner.txt" inside an archive; empty for a Kafka record
    stream: "Reader"
    modified: float
    paid_for: bool = True  # false if its size counts against the budget only as it is read

    def in_memory(self) -> "Source":
        data = b"".join(iter(lambda: self.stream.read(MIB), b""))
        return Source(self.name, Reader(io.BytesIO(data).read), self.modified)


@dataclass
class Budget:
    """The bytes that one file or record may still unpack to."""

    left: int
    refusal: str

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise LimitError(self.refusal)


class Reader:
    """Reads whole amounts and can look ahead. Damage ends the stream, and is kept in `damage`."""

    def __init__(self, read_some: Callable[[int], bytes]) -> None:
        self._read_some = read_some
        self._ahead = bytearray()
        self.damage = ""

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and self._fill(max(size - len(self._ahead), _SMALLEST_READ)):
            pass
        return bytes(memoryview(self._ahead)[:size])

    def read(self, size: int) -> bytes:
        data = self.peek(size)
        del self._ahead[:size]
        return data

    def through(self, convert: Callable[[bytes], bytes]) -> "Reader":
        return Reader(lambda size: convert(self.read(size)))

    def _fill(self, size: int) -> bool:
        try:
            part = b"" if self.damage else self._read_some(size)
        except _DAMAGE as error:
            self.damage = f"damaged or cut short: {error}"
            return False
        self._ahead += part
        return bool(part)


def list_files(paths: Iterable[PathLike]) -> list[str]:
    """The files named, and those under the folders named, by name. Hidden files in folders are left out."""
    files = []
    for path in (os.fspath(path) for path in paths):
        if os.path.isdir(path):
            inside = sorted(Path(path).rglob("*"))
            files += [str(p) for p in inside if p.is_file() and not _is_hidden(p.relative_to(path).parts)]
        elif path == STDIN or os.path.exists(path):
            files.append(path)
        else:
            raise InputError(f"{path}: no such file or folder")
    return files


def open_file(path: str) -> Iterator[Source | Rejection]:
    """Raises LimitError, before it gives anything, when the file unpacks to too much."""
    if path == STDIN:
        yield from _open_stream("stdin", sys.stdin.buffer, time.time())
        return
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with file:
        yield from _open_stream(path, file, os.fstat(file.fileno()).st_mtime)


def open_record(data: bytes, received: float) -> Iterator[Source | Rejection]:
    """Raises LimitError, here or from a stream, when the record is or unpacks to too much."""
    limit = f"the limit of {limits.RECORD_BYTES // MIB} MiB"
    if len(data) > limits.RECORD_BYTES:
        raise LimitError(f"the record is larger than {limit}")
    budget = Budget(limits.RECORD_BYTES, f"the record unpacks to more than {limit}")
    return _unpack(Source("", Reader(io.BytesIO(data).read), received), budget, 0)


def _open_stream(name: str, file: IO[bytes], modified: float) -> Iterator[Source | Rejection]:
    """A packed file is first unpacked for nothing, which finds a bomb far sooner than decoding it would."""
    start = file.tell() if file.seekable() else None
    stream = Reader(file.read)
    if not _PACKED.match(stream.peek(_MAGIC_BYTES)):
        yield from _unpack(Source(name, stream, modified), Budget(0, ""), 0)
        return
    with ExitStack() as stack:
        if start is None:  # a pipe cannot be read twice
            file, start = stack.enter_context(tempfile.SpooledTemporaryFile(limits.RECORD_BYTES)), 0
            while part := stream.read(MIB):
                file.write(part)
        for source in _unpack_file(name, file, start, modified):
            while isinstance(source, Source) and not source.paid_for and source.stream.read(MIB):
                pass
        yield from _unpack_file(name, file, start, modified)


def _unpack_file(name: str, file: IO[bytes], start: int, modified: float) -> Iterator[Source | Rejection]:
    allowance, ratio = limits.UNPACKED_ALLOWANCE_BYTES, limits.UNPACKED_RATIO
    refusal = f"unpacks to more than {allowance // MIB} MiB plus {ratio} times its size; unpack it first"
    budget = Budget(allowance, refusal)

    def read_some(size: int) -> bytes:
        # Each packed byte raises the budget only as it is read, so a bomb is found near its start.
        data = file.read(size)
        budget.left += ratio * len(data)
        return data

    file.seek(start)
    return _unpack(Source(name, Reader(read_some), modified), budget, 0)


def _unpack(source: Source, budget: Budget, depth: int) -> Iterator[Source | Rejection]:
    head = source.stream.peek(_MAGIC_BYTES)
    packed = _PACKED.match(head)
    if other := _UNSUPPORTED.match(head):
        yield Rejection(f"{other.lastgroup} archives are not read; unpack it first", head, source.name)
    elif not packed:
        yield source
    elif depth == limits.NESTING:
        yield Rejection(f"archives are nested more than {limits.NESTING} deep", head, source.name)
    elif packed.lastgroup == "zip":
        yield from _unzip(source, budget, depth + 1)
    else:
        parts = _decompressed(source.stream, packed.lastgroup == "gzip", budget)
        inner = Reader(lambda _: next(parts, b""))
        yield from _unpack(replace(source, stream=inner, paid_for=False), budget, depth + 1)
    if source.stream.damage:
        yield Rejection(source.stream.damage, head, source.name)


def _decompressed(packed: Reader, is_gzip: bool, budget: Budget) -> Iterator[bytes]:
    """Every member in turn. The gzip module would take names and padding a byte at a time, and for free."""
    data = b""
    while data := (data or packed.read(_SMALLEST_READ)):
        if not (data := data.lstrip(b"\0")):  # padding
            continue
        if not is_gzip and not b"BZh".startswith(data[:3]):  # bzip2 itself ignores what trails
            return
        budget.spend(limits.MEMBER_BYTES)
        member: Any = zlib.decompressobj(zlib.MAX_WBITS | 16) if is_gzip else bz2.BZ2Decompressor()
        while not member.eof:
            part = member.decompress(data, _LARGEST_PART)
            budget.spend(len(part))
            data = member.unconsumed_tail if is_gzip else b""
            if part:
                yield part
            elif not member.eof and not (data := packed.read(_SMALLEST_READ)):
                raise EOFError("it ends before its end-of-stream marker")
        data = member.unused_data


def _unzip(source: Source, budget: Budget, depth: int) -> Iterator[Source | Rejection]:
    head = source.stream.peek(_MAGIC_BYTES)
    with tempfile.SpooledTemporaryFile(limits.RECORD_BYTES) as copy:  # a zip's index is at its end
        while part := source.stream.read(MIB):
            budget.spend(limits.MEMBER_BYTES * part.count(_ZIP_ENTRY))  # before the index takes memory
            copy.write(part)
        try:
            archive = zipfile.ZipFile(copy)
        except _DAMAGE as error:
            yield Rejection(f"damaged zip archive: {error}", head, source.name)
            return
        if "[Content_Types].xml" in archive.namelist():
            yield Rejection("an Office document; save it as text or CSV", head, source.name)
            return
        members = [m for m in archive.infolist() if m.file_size and not _is_hidden(m.filename.split("/"))]
        # zipfile reads and gives no more than the index says. Members may share their packed bytes.
        budget.spend(sum(max(member.file_size, member.compress_size) for member in members))
        for member in members:
            name = f"{source.name}/{member.filename}" if source.name else member.filename
            try:
                inner = _open_member(archive, member)
            except _DAMAGE as error:
                yield Rejection(f"cannot unpack: {error}", head, name)
                continue
            with inner:
                modified = _member_time(member) or source.modified
                yield from _unpack(Source(name, Reader(inner.read1), modified), budget, depth)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    if member.flag_bits & 1:
        raise ValueError("it is encrypted")
    # zipfile inflates the other methods without a bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("only stored and deflated zip members are read")
    return archive.open(member)


def _member_time(member: zipfile.ZipInfo) -> float | None:
    if member.date_time[0] == 1980:  # what zip writes when it has no time
        return None
    try:
        return datetime(*member.date_time, tzinfo=UTC).timestamp()
    except ValueError:
        return None


def _is_hidden(parts: Iterable[str]) -> bool:
    return any(
        (part.startswith(".") and part not in (".", "..")) or part.lower() in _SYSTEM_NAMES for part in parts
    )
