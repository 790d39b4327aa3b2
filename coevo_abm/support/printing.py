"""Let ``print`` show a result even where the output's encoding has no λ, as on Windows."""

import sys


class Printable:
    """Prints as its ``repr``, with an escape for each letter that standard output lacks."""

    def __str__(self) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return repr(self).encode(encoding, "backslashreplace").decode(encoding)
