"""Get at the contents of a file, through any compression or archive, within the size limits.

Packing is recognised by a file's first bytes, not its name. Nothing is written to disk.
"""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from coevo_abm.network import limits
from coevo_abm.support.errors import InputError

_CHUNK = 1 << 22
_DEEPEST_PACKING = 3
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh.1AY&SY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# What travels with a network in an archive, and how the network itself tends to be named.
_PAPERWORK = re.compile(
    r"^(\.|read_?me|licen[cs]e|copying|citation|changelog|meta\.|ent\.)|(^|[_.-])(layers|nodes)\."
    r"|\.(md|pdf|html?|docx?|rtf|png|jpe?g|bib|py|r|m)$",
    re.IGNORECASE,
)
_NETWORK = re.compile(r"^out\.|edge|\.(gml|graphml|gexf|net|mtx|mpx|mat|npz)\b", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    """A file's contents, with the name that messages give it.

    ``beside`` opens another file from the same folder or archive, or returns None.
    ``passed_over`` names the other files in its archive.
    """

    name: str
    data: bytes
    beside: Callable[[str], "File | None"] = lambda name: None
    passed_over: tuple[str, ...] = ()

    @property
    def base_name(self) -> str:
        """The name without its folder or a suffix that stands for compression."""
        return re.sub(r"(?i)^.*[/\\]|\.(gz|bz2|xz)$", "", self.name)

    def members(self) -> list[str]:
        """List what is inside, if this is a zip archive, as workbooks and .npz files are."""
        if not self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return []
        with reading(self, "a zip archive"), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            entries = archive.infolist()
        limits.within(limits.ARCHIVE_MEMBERS, len(entries), "files", self.name)
        # A member is never read past the size that it declares.
        limits.unpacked_within(len(self.data), sum(e.file_size for e in entries), self.name)
        if not entries:
            raise InputError(f"{self.name} is an empty archive.")
        return [entry.filename for entry in entries if not entry.is_dir()]

    def is_workbook(self) -> bool:
        return "xl/workbook.xml" in self.members()

    def is_npz(self) -> bool:
        members = self.members()
        return bool(members) and all(member.endswith(".npy") for member in members)


def open_file(path: str | PathLike[str]) -> File:
    """Read a file and unpack it. From an archive, take the one member that holds data."""
    place = Path(path)

    def beside(name: str) -> File | None:
        return open_file(place.with_name(name)) if place.with_name(name).is_file() else None

    file = File(str(path), _read_bytes(place), beside)
    packed_size = len(file.data)
    for _ in range(_DEEPEST_PACKING + 1):
        inner = _unpack(file, packed_size)
        if inner is file:
            return file
        file = inner
    raise InputError(f"{path} is packed more than {_DEEPEST_PACKING} times over; unpack it first.")


@contextmanager
def reading(file: File, kind: str) -> Iterator[None]:
    """Report a library's failure to read a damaged file, whatever it raises, as bad input."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(f"{file.name} cannot be read as {kind}: {cause}.") from None


def bad_line(name: str, line: int, cause: str) -> InputError:
    """Make the error for one line of a file."""
    return InputError(f"{name}, line {line}: {cause}")


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if path.is_char_device() or path.is_block_device():
            raise InputError(f"{path} is a device, not a file.")
        limits.within(limits.FILE_BYTES, path.stat().st_size, "bytes", path)
        contents = io.BytesIO()
        with path.open("rb") as stream:
            while contents.write(stream.read(_CHUNK)):  # A pipe has no size until it is read.
                limits.within(limits.FILE_BYTES, contents.tell(), "bytes", path)
        return contents.getvalue()
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _unpack(file: File, packed_size: int) -> File:
    """Take off one layer of packing. A file that has none comes back as it is."""
    for mark, decompress in _COMPRESSIONS.items():
        if re.match(mark, file.data):
            return _decompressed(file, decompress, packed_size)
    if file.data[257:262] == b"ustar" and b"\0" in file.data[:100]:
        return _from_tar(file, packed_size)
    if file.members() and not file.is_workbook() and not file.is_npz():
        return _from_zip(file, packed_size)
    return file


def _decompressed(file: File, decompress: Callable[..., Any], packed_size: int) -> File:
    """Measure the stream first, keeping none of it: its own word on its size proves nothing."""
    with reading(file, "a compressed file"), decompress(io.BytesIO(file.data)) as stream:
        while stream.read(_CHUNK):
            limits.unpacked_within(packed_size, stream.tell(), file.name)
        size = stream.tell()
        stream.seek(0)
        return replace(file, data=stream.read(size))


def _from_zip(file: File, packed_size: int) -> File:
    archive = zipfile.ZipFile(io.BytesIO(file.data))

    def read(member: str) -> bytes:
        entry = archive.getinfo(member)
        limits.unpacked_within(packed_size, entry.file_size, file.name)
        with reading(file, "a zip archive"), archive.open(member) as stream:
            return stream.read(entry.file_size)

    return _data_member(file.name, file.members(), read)


def _from_tar(file: File, packed_size: int) -> File:
    with reading(file, "a tar archive"):
        archive = tarfile.TarFile(fileobj=io.BytesIO(file.data))
        listed = list(islice(archive, limits.ARCHIVE_MEMBERS + 1))
    limits.within(limits.ARCHIVE_MEMBERS, len(listed), "files", file.name)
    entries = {entry.name: entry for entry in listed if entry.isfile()}

    def read(member: str) -> bytes:
        limits.unpacked_within(packed_size, entries[member].size, file.name)
        with reading(file, "a tar archive"):
            stream = archive.extractfile(entries[member])
            return stream.read() if stream else b""

    return _data_member(file.name, list(entries), read)


def _data_member(archive: str, members: list[str], read: Callable[[str], bytes]) -> File:
    names = {member: PurePosixPath(member).name for member in members}
    data = [member for member in members if not _PAPERWORK.search(names[member])]
    likely = [member for member in data if _NETWORK.search(names[member])] or data or members
    if len(likely) != 1:
        raise InputError(
            f"{archive} holds {len(likely)} files that could be meant ({', '.join(likely[:5])}); "
            "unpack it and name the one that you want."
        )

    def beside(name: str) -> File | None:
        found = [member for member in members if names[member] == name]
        return File(f"{archive}/{found[0]}", read(found[0])) if found else None

    others = tuple(names[m] for m in members if m != likely[0] and not names[m].startswith("."))
    return File(f"{archive}/{likely[0]}", read(likely[0]), beside, others)
