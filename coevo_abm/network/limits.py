"""How much the package agrees to read or generate. Sizes are checked before memory is taken."""

from coevo_abm.support.errors import InputError

PEOPLE = 20_000_000
TIES = 50_000_000  # Lines of a file, stored cells of a sparse matrix, or ties of a generator.
CELLS = 125_000_000  # Of a dense matrix.
LAYERS = 1_000
SHEET_CELLS = 20_000_000
FILE_BYTES = 2_000_000_000  # On disk, and again once unpacked.
PARSED_BYTES = 250_000_000  # For formats that take several Python objects a tie, such as XML.
LINE_BYTES = 1_000_000
COLUMNS = 20_000  # Of a table.
EXPANSION = 200  # How many times its packed size a file may be, once it is past PARSED_BYTES.
ARCHIVE_MEMBERS = 10_000


def within(limit: int, amount: float, unit: str, subject: object) -> None:
    """Refuse ``subject`` if it comes to more than ``limit`` of ``unit``."""
    if amount > limit:
        raise InputError(f"{subject} is too large: it goes beyond the limit of {limit:,} {unit}.")


def unpacked_within(packed: int, unpacked: int, subject: object) -> None:
    """Refuse compressed data that grow too large."""
    limit = min(FILE_BYTES, max(PARSED_BYTES, EXPANSION * packed))
    within(limit, unpacked, "bytes once unpacked", subject)
