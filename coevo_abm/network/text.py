"""Decode text as people save it: any byte-order mark, UTF-16, a code page, any line end."""

import codecs
import logging
import re
import unicodedata
from os import PathLike
from pathlib import Path

from coevo_abm.errors import InputError
from coevo_abm.network.files import read_bytes

logger = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It begins with UTF-16's mark, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: str | PathLike[str]) -> str:
    """Return a file's text, with every line ending in ``\\n``."""
    return decode(read_bytes(Path(path)), str(path))


def decode(data: bytes, name: str) -> str:
    """Turn the bytes of the file ``name`` into text."""
    encoding = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        logger.warning("%s is not UTF-8, so it was read as Windows-1252.", name)
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file.")
    return re.sub("\r\n?", "\n", unicodedata.normalize("NFC", text))
