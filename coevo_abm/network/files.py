"""Get at the bytes of a file."""

import gzip
from pathlib import Path

from coevo_abm.errors import InputError


def read_bytes(path: Path) -> bytes:
    """Return a file's contents, unpacked."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
