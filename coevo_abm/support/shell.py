"""Write a command so that it can be pasted into this computer's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_NEEDS_NO_QUOTES_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")


def command_line(words: Iterable[str]) -> str:
    """Join words, with quotes round those that the shell would split or obey."""
    if sys.platform == "win32":
        return " ".join(map(_quoted_for_windows, words))
    return shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Both cmd and PowerShell take double quotes, and a doubled one within them as itself."""
    if _NEEDS_NO_QUOTES_ON_WINDOWS.fullmatch(word):
        return word
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)  # A backslash before a quote would escape it.
    return '"' + escaped.replace('"', '""') + '"'
