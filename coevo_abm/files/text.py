"""Decode text as people save it: any byte-order mark, UTF-16, a code page, any line end."""

import codecs
import logging
import re
from dataclasses import replace
from itertools import islice
from os import PathLike

from coevo_abm.files.contents import File, bad_line, open_file, reading
from coevo_abm.support.errors import InputError

logger = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It begins with UTF-16's mark, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = [
    *(f"cp{number}" for number in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)),
    "gb18030",
    "mac_roman",
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_FOREIGN_WORD = re.compile(rb"(?<![@-\xff])[@-\x7f]{0,40}[\x80-\xff][@-\xff]{0,80}")
# What text from another code page looks like in the Western one: a run of accented letters, a
# symbol inside a word, an accented capital after a small letter, or a byte without a meaning.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f]{3}|[a-z][£¥³¹¼½¾ˆƒ‡]|[£¥³¹¼½¾¯ˆƒ‡][a-z]|[a-z][À-ÞŽŠŸŒ]|\ufffd"
)


def read_text(path: str | PathLike[str]) -> str:
    """Return a file's text, with every line ending in a line feed alone."""
    return as_plain_text(open_file(path)).data.decode()


def as_plain_text(file: File) -> File:
    """Rewrite a file as UTF-8 without byte-order marks, its lines ending in a line feed alone.

    It stays bytes, because one emoji would make a large file's text four times the size.
    """
    data = file.data
    wide = _wide_encoding(data)
    if not wide and data[:1024].count(0) > 2:
        raise InputError(f"{file.name} is not text, nor in any other format that can be read.")
    if wide or not _is_utf8(data):
        encoding = wide or _code_page(file)
        with reading(file, f"{encoding} text"):
            data = data.decode(encoding).encode()
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise bad_line(file.name, line, "there is a NUL character, which text never has.")
    return replace(file, data=data)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by a mark, or UTF-16 by a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 3 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    step = 1 << 20
    try:
        for start in range(0, len(data), step):
            decoder.decode(data[start : start + step], final=start + step >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(file: File) -> str:
    """Judge from the words that are not ASCII, and show one so that the user can check."""
    if declared := _DECLARED.match(file.data):
        return declared[1].decode()
    words = list(dict.fromkeys(m[0] for m in islice(_FOREIGN_WORD.finditer(file.data), 2000)))
    stray = [word for word in words if not _is_utf8(word)]
    mixed = file.data.startswith(codecs.BOM_UTF8) or 2 * len(stray) <= len(words)
    encoding = None if mixed else _likeliest_code_page(b" ".join(words))
    if encoding is None:
        start = file.data.index(stray[0]) if stray else 0
        line = len(file.data[: start + 1].splitlines())
        raise bad_line(file.name, line, "the text's encoding is mixed or unknown; save as UTF-8.")
    logger.warning(
        "%s is not UTF-8. It was read in the code page %s, which gives words such as %r; if that "
        "is wrong, save it as UTF-8.",
        file.name,
        encoding,
        stray[0].decode(encoding, errors="replace"),
    )
    return encoding


def _likeliest_code_page(words: bytes) -> str | None:
    """Prefer the Western page, since a few names are too little for statistics to go on."""
    western = words.decode(_WESTERN, errors="replace")
    if not _NOT_WESTERN.search(western):
        return _WESTERN

    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=[_WESTERN, *_OTHER_CODE_PAGES]).best()
    return best.encoding if best else None
