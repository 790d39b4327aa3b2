"""Tell an edge list's title and header from its data, and read what the header's words mean."""

import re
from dataclasses import dataclass
from itertools import combinations

from coevo_abm.files.frames import are_stock_names, could_be_index, first_cells, header_over
from coevo_abm.files.numbers import is_missing, is_number
from coevo_abm.files.rows import Row, Table, tidy, usual_width

MOST_TITLE_ROWS = 30
_NOUN = (
    "(?:node|vertex|user|person|actor|agent|student|member|individual|participant|character"
    "|author|employee|pupil|name|label|id|index)"
)
_SOURCE = "source|src|from|sender|ego|origin|respondent|nominator|follower|caller|listener"
_TARGET = "target|tgt|trg|dst|dest|destination|to|receiver|recipient|alter|nominee|followee|callee"
_OTHER = "friend|contact|partner|neighbou?r|colleague|advis[eo]r|mentor|manager|supervisor"
_PERSON = re.compile(f"({_NOUN}|{_SOURCE}|{_TARGET}|{_OTHER}|speaker|giver|taker)+s?")
_NOMINEE = re.compile(rf"(best)?({_OTHER}|alter|nominee|nomination|choice){_NOUN}?\d+")
_ROW_NUMBER = re.compile(
    r"n|no|nr|num|number|idx|index|unnamed0|(row|edge|tie|link)(id|no|number)?"
)
_PAIRS = [("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y"), ("0", "1")]
_TIME = re.compile(r"t|ts|day|date\w*|\w*time(stamp|step)?|time(?!s$)\w*")
_LAYER = re.compile(r"layer(id|name|label)?")


@dataclass(frozen=True)
class Start:
    """Where a table's data begin: the line, the header's names if any, the title rows passed."""

    line: int
    names: list[str]
    title_rows: int = 0


def find_start(table: Table) -> Start:
    """Pass over titles and a header. A row that could be a tie is never taken for either."""
    if header := named_header(table):
        line, names = header
        return Start(line + 1, names, sum(row[0] < line for row in table.head))
    if _heads_row_numbers(table, table.head):
        return Start(table.head[0][0] + 1, table.head[0][1])
    rows = below_titles(table.head)
    title_rows = len(table.head) - len(rows)
    if _heads_row_numbers(table, rows) or _reads_like_header(rows):
        return Start(rows[0][0] + 1, rows[0][1], title_rows)
    return Start(rows[0][0], [], title_rows)


def named_header(table: Table) -> Row | None:
    """Return the row, or else the comment above the data, that names both ends of a tie."""
    for position, (line, cells) in enumerate(table.head[:MOST_TITLE_ROWS]):
        ends = end_columns(cells)
        if nominee_columns(cells) or (ends and _stands_apart(table.head, position, ends)):
            return line, cells
    first_line, first_cells = table.head[0]
    for line, comment in reversed(table.comments):
        cells = tidy(
            re.split(r"[,;\t|]" if re.search("[,;\t|]", comment) else " +", comment.lstrip("#% "))
        )
        if line < first_line and len(cells) == len(first_cells) and end_columns(cells):
            return line, cells
    return None


def below_titles(rows: list[Row]) -> list[Row]:
    """Drop the rows at the top that are words, set off from the table, about nobody in it."""
    width, first = usual_width(rows), 0
    numbered = all(is_number(cell) for _, cells in rows[len(rows) // 2 :] for cell in cells[:2])

    def gap_after(position: int) -> bool:
        return rows[position + 1][0] > rows[position][0] + 1

    while first < min(len(rows) - 1, MOST_TITLE_ROWS) and _about_nobody(rows, first):
        headed = _reads_like_header(rows[first:])
        if len(rows[first][1]) == width and (headed or not (numbered and gap_after(first))):
            break
        first += 1
    # Two or three words straight above ties between names may be a tie with a fault.
    if first and 2 <= len(rows[first - 1][1]) <= width + 1:
        first -= not (numbered or gap_after(first - 1) or _reads_like_header(rows[first:]))
    return rows[first:]


def end_columns(names: list[str]) -> tuple[int, int] | None:
    """Find the columns of a tie's two people, such as from and to, i and j, or id1 and id2."""
    words = [_word(name) for name in names[:100]]
    sides = [
        [i for i, word in enumerate(words) if re.fullmatch(f"{_NOUN}*({side}){_NOUN}*", word)]
        for side in (_SOURCE, _TARGET)
    ]
    if all(sides):
        source, target = (min(side, key=lambda i: len(words[i])) for side in sides)
        return source, target
    for first, second in _PAIRS:
        for column, word in enumerate(words):
            stem = word.removesuffix(first)
            named = re.fullmatch(f"{_NOUN}+", stem) or (not stem and first in "iu")
            if word != stem and named and stem + second in words:
                return column, words.index(stem + second)
    return None


def nominee_columns(names: list[str]) -> list[int]:
    """Find a survey's respondent and the people they name, as in ``Name, Friend 1, Friend 2``."""
    words = [_word(name) for name in names[:100]]
    nominees = [i for i, word in enumerate(words) if _NOMINEE.fullmatch(word)]
    if len(nominees) < 2:
        return []
    askers = [i for i in range(nominees[0]) if _PERSON.fullmatch(words[i])]
    return askers + nominees if askers else []


def paired_columns(names: list[str], among: list[int]) -> list[tuple[int, int]]:
    """Find columns whose names go together: ``hh1`` and ``hh2``, or the only two for people."""
    words = {i: _word(names[i]) for i in among}
    people = [i for i in among if _PERSON.fullmatch(words[i])]
    return [
        (i, j) for i, j in combinations(among, 2) if people == [i, j] or _twins(words[i], words[j])
    ]


def names_row_numbers(name: str) -> bool:
    """Tell whether a column's name is one that is given to row numbers."""
    return not _word(name) or bool(_ROW_NUMBER.fullmatch(_word(name)))


def role_named(name: str) -> str:
    """Return ``time`` or ``layer`` if that is what a column's name says, otherwise ``-``."""
    word = _word(name)
    return "time" if _TIME.fullmatch(word) else "layer" if _LAYER.fullmatch(word) else "-"


def _about_nobody(rows: list[Row], position: int) -> bool:
    cells = rows[position][1]
    later = {cell for _, others in rows[position + 1 :] for cell in others[:3]}
    words = [cell for cell in cells[:2] if cell and not is_number(cell)]
    return not is_number(cells[0]) and later.isdisjoint(words)


def _word(name: str) -> str:
    """Reduce ``Node ID (a note)`` to ``nodeid``."""
    return re.sub(r"\(.*\)|[\W_]", "", name[:100].lower())


def _twins(first: str, second: str) -> bool:
    """Recognise names that differ only as ``hh1id`` and ``hh2id``, or ``hha`` and ``hhb``, do."""
    if first[:-1] == second[:-1]:
        return (first[-1:], second[-1:]) in _PAIRS
    return first.replace("1", "2") == second


def _shape(cell: str) -> str:
    """Give ``node1`` and ``node7`` one shape, and all single letters another."""
    return (
        "a"
        if len(cell) == 1 and cell.isalpha()
        else re.sub(r"(?<=\D)(\d+|[ _][A-Za-z])$", "", cell)
    )


def _stands_apart(rows: list[Row], position: int, ends: tuple[int, int]) -> bool:
    """Tell a header from a tie between people who happen to be called ``node1`` and ``node2``."""
    cells = rows[position][1]
    others = [other for _, other in rows if other != cells and len(other) > max(ends)]
    telling = any(role_named(cell) == "time" or _word(cell) == "weight" for cell in cells)
    if position == 0 and (telling or _shape(cells[ends[0]]) != _shape(cells[ends[1]])):
        return True
    people = [other[end] for other in others for end in ends]
    above = [other for _, other in rows[:position] if len(other) == len(cells)]
    if any(
        is_number(row[ends[0]]) or people.count(row[ends[0]]) > 1 for row in above if row[ends[0]]
    ):
        return False
    if any(map(is_number, cells)) or (above and position == len(rows) - 1):
        return False
    return _shape(cells[ends[0]]) not in set(map(_shape, people))


def _heads_row_numbers(table: Table, rows: list[Row]) -> bool:
    """Recognise a data frame's header, which leaves its column of row numbers without a name."""
    names, below = rows[0][1], rows[1:]
    if table.separator and (table.unquoted is None or are_stock_names(names)):
        worded = not any(map(is_number, names))
        names = header_over(below, names, table.separator) if worded else names
    if names[0] or len(names) < 3 or not below or not could_be_index(first_cells(below)):
        return False
    return are_stock_names(names[1:]) or not any(map(is_number, names))


def _names_columns(first: list[str], below: list[list[str]]) -> bool:
    """Recognise stock names, or a word for people, above labels of another kind."""
    people = {cell for cells in below for cell in cells[:2]}
    if len(first) < 2 or not set(map(_shape, people)).isdisjoint(map(_shape, first[:2])):
        return False
    if any(map(is_number, first)):
        return first[0] == "0" and are_stock_names(first) and not any(map(is_number, people))
    return are_stock_names(first) or any(_PERSON.fullmatch(_word(cell)) for cell in first[:2])


def _reads_like_header(rows: list[Row]) -> bool:
    """Recognise a header that names no ends: words that never recur, above numbers."""
    first, below = rows[0][1], [cells for _, cells in rows[1:] if cells != rows[0][1]]
    if below and _names_columns(first, below):
        return True
    if not below or any(map(is_number, first)):
        return False
    numeric = [
        all(is_number(cells[column]) for cells in below if len(cells) > column)
        for column in range(min(len(first), len(below[0])))
    ]
    values = [name for name, number in zip(first[2:], numeric[2:], strict=False) if number]
    if any(_word(name) in ("weight", "time", "layer") for name in values):
        return True
    if any(cell in cells for cell in first if cell for cells in below):
        return False
    return numeric[:2] == [True, True] or not all(map(is_missing, values))
