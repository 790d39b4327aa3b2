"""How much the package agrees to read or generate. Sizes are checked before memory is taken."""

from coevo_abm.errors import InputError

PEOPLE = 20_000_000
TIES = 100_000_000  # Rows of a file, cells of a dense matrix or ties of a generator.
FILE_BYTES = 2_000_000_000  # On disk, and again once unpacked.
PARSED_BYTES = 250_000_000  # For formats that become one Python object a value, such as XML.


def within(limit: int, amount: float, unit: str, subject: object) -> None:
    """Refuse ``subject`` if it comes to more than ``limit`` of ``unit``."""
    if amount > limit:
        raise InputError(f"{subject} is too large: it goes beyond the limit of {limit:,} {unit}.")
