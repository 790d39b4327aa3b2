"""Look at what was read, from whichever format, for the signs of a misreading.

Each check returns a warning that names the cause and the option that settles it, or nothing.
"""

import logging
import re
import shlex
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from coevo_abm.files.missing import looks_like_code
from coevo_abm.files.numbers import is_number, to_number
from coevo_abm.files.options import Options
from coevo_abm.files.spellings import alike_spellings
from coevo_abm.network.core import Label, some_of
from coevo_abm.network.ties import GROUP_MARK, Ties
from coevo_abm.support.arrays import Indices
from coevo_abm.support.network_settings import SPLITS

logger = logging.getLogger(__name__)

_USUAL_CODES = (9, 99, 999)
_MOST_CODES = 4
_MANY_CELLS = 100


def check_ties(name: str, ties: Ties, options: Options) -> None:
    """Warn of all that is suspect in one source's layers."""
    for check in (_coded_people, _coded_weights, _lists_as_labels, _asked_twice, _too_few_people):
        if warning := check(ties, options):
            logger.warning("In %s, %s", name, warning)


def check_spellings(name: str, labels: Sequence[Label]) -> None:
    """Warn of labels that may be one person, spelt in two ways."""
    if alike := alike_spellings(labels):
        first, second = (labels[place] for place in alike[0][:2])
        more = f" ({len(alike):,} such pairs in all)" if alike[1:] else ""
        logger.warning(
            f"In {name}, {first} and {second} are read as two people{more}. If they differ only "
            "in spelling, give --join-spellings."
        )


def _silent(ties: Ties) -> Indices:
    """Return those who gave no answer or, where the source does not say, who name nobody."""
    if ties.asked is not None:
        return np.flatnonzero(~ties.asked)
    return np.flatnonzero(sum(np.diff(layer.indptr) for layer in ties.layers.values()) == 0)


def _coded_people(ties: Ties, options: Options) -> str | None:
    """Find a "person" such as 0 or NA, whom people name and who names nobody."""
    if ties.shape == "matrix" or isinstance(ties.labels, range):
        return None
    texts = {int(person): str(ties.labels[person]) for person in _silent(ties)}
    if options.within:
        texts = {person: text.rpartition(GROUP_MARK)[2] for person, text in texts.items()}
    suspects = {person: text for person, text in texts.items() if looks_like_code(text)}
    if not suspects:
        return None
    size, layers = len(ties.labels), ties.layers.values()
    named = np.sum([np.bincount(layer.indices, minlength=size) for layer in layers], axis=0)
    most = np.delete(named, list(suspects)).max(initial=0)
    numbers = {to_number(str(label).rpartition(GROUP_MARK)[2]) for label in ties.labels}

    def stands_out(person: int, text: str) -> bool:
        """A number that runs on from other people's is a code only if very many name it."""
        number = to_number(text)
        runs_on = number >= 0 and {number + 1, number - 1, number - 2} & numbers
        if not runs_on or (ties.shape == "survey" and number == 0):
            return bool(named[person] > (number >= 0))
        if ties.directed and number == 0:
            return bool(named[person] >= max(3, most / 2))
        return bool(named[person] >= max(4, 2 * most))

    codes = list(dict.fromkeys(text for p, text in suspects.items() if stands_out(p, text)))
    return _code_warning(
        f"a person called {' or '.join(codes[:4])} is named, but names nobody", codes
    )


def _coded_weights(ties: Ties, options: Options) -> str | None:
    """Find large values that fill whole rows or columns, or nines among ones."""
    codes = {code for layer in ties.layers.values() for code in _codes_among_weights(layer)}
    texts = [f"{code:g}" for code in sorted(codes)]
    return _code_warning(
        f"every {' or '.join(texts)} is read as a tie far stronger than all others", texts
    )


def _codes_among_weights(layer: sparse.csr_array) -> list[float]:
    whole_line = max(3, 0.75 * (layer.shape[0] - 1))
    codes: list[float] = []
    rest = layer.data
    while rest.size and len(codes) < _MOST_CODES and (top := rest.max()) > 2:
        rest = rest[rest < top]
        cells = np.flatnonzero(layer.data == top)
        rows, columns = np.searchsorted(layer.indptr, cells, "right"), layer.indices[cells]
        fills_a_line = max(np.bincount(rows).max(), np.bincount(columns).max()) >= whole_line
        among_ones = top in _USUAL_CODES and rest.size >= 20 and (rest == 1).all()
        if not (fills_a_line or among_ones):
            break
        codes.append(float(top))
    ordinary = layer.data[layer.data < codes[-1]] if codes else layer.data[:0]
    return [code for code in codes if ordinary.size and code > ordinary.max() + 1]


def _code_warning(finding: str, codes: list[str]) -> str | None:
    option = f"--missing {shlex.quote(','.join(codes))}"
    return (
        f"{finding}. If that is a code for nobody or no answer, give {option}." if codes else None
    )


def _lists_as_labels(ties: Ties, options: Options) -> str | None:
    """Find labels such as ``Moe, Oda``, which are made of other people's."""
    texts = [str(ties.labels[person]) for person in _silent(ties)] if "split" in ties.used else []
    texts = [text for text in texts if re.search("[,;| ]", text)]
    everyone = set(ties.labels) if texts else set()
    for word, separator in SPLITS.items():
        parts = {text: [part.strip() for part in text.split(separator)] for text in texts}
        enough = all if separator == " " else any  # Many a name has a space in it.
        lists = [t for t in texts if parts[t][1:] and enough(p in everyone for p in parts[t])]
        numbers = [t for t in texts if parts[t][2:] and all(map(is_number, parts[t]))]
        if numbers or sum(part in everyone for text in lists for part in parts[text]) > 1:
            example = (lists or numbers)[0]
            return f"{example!r} is read as one person. If it lists several, give --split {word}."
    return None


def _asked_twice(ties: Ties, options: Options) -> str | None:
    """Find respondents with several rows, and people who turn up in several villages."""
    if not ties.repeated:
        return None
    finding = f"rows with the same label ({some_of(ties.repeated)}) were read as one person's"
    if ties.grouping is None:
        return (
            f"{finding}: a respondent appears twice. If a column tells them apart, give --within "
            "COLUMN or --only COLUMN=VALUE; otherwise remove the extra rows."
        )
    column, value = ties.grouping
    return (
        f"{finding}, though they differ in {column!r}. If labels restart in each, "
        f"give --within {shlex.quote(column)}; to keep one, --only "
        f"{shlex.quote(f'{column}={value}')}."
    )


def _too_few_people(ties: Ties, options: Options) -> str | None:
    """Find a pair of people read from a large table, as 0 and 1 are from a matrix."""
    if len(ties.labels) > 2 or ties.cells < _MANY_CELLS or options.only:
        return None
    return (
        f"{ties.cells:,} cells gave only the people {some_of(ties.labels)}. If it is a matrix, "
        "give --columns matrix; otherwise say which columns hold people with --columns."
    )
