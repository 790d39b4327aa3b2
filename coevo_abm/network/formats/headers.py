"""Tell an edge list's title and header from its data, and read what the header's words mean."""

import re
from dataclasses import dataclass

from coevo_abm.network.numbers import is_missing, is_number
from coevo_abm.network.rows import Row, Table, tidy, usual_width

MOST_TITLE_ROWS = 30
_NOUN = (
    "(?:node|vertex|user|person|actor|agent|student|member|individual|participant|character"
    "|author|employee|pupil|name|label|id|index)"
)
_SOURCE = "source|src|from|sender|ego|origin|respondent|nominator|follower|caller|listener"
_TARGET = "target|tgt|trg|dst|dest|destination|to|receiver|recipient|alter|nominee|followee|callee"
_PERSON = re.compile(f"({_NOUN}|{_SOURCE}|{_TARGET}|friend|contact|partner|neighbou?r|speaker)+s?")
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
    rows = below_titles(table.head)
    title_rows = len(table.head) - len(rows)
    if _reads_like_header(rows):
        return Start(rows[0][0] + 1, rows[0][1], title_rows)
    return Start(rows[0][0], [], title_rows)


def named_header(table: Table) -> Row | None:
    """Return the row, or else the comment above the data, that names both ends of a tie."""
    for position, (line, cells) in enumerate(table.head[:MOST_TITLE_ROWS]):
        ends = end_columns(cells)
        if ends and _stands_apart(table.head, position, ends):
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


def _reads_like_header(rows: list[Row]) -> bool:
    """Recognise a header that names no ends: words that never recur, above numbers."""
    first, below = rows[0][1], [cells for _, cells in rows[1:] if cells != rows[0][1]]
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
    about_people = len(first) > 1 and all(_PERSON.fullmatch(_word(cell)) for cell in first[:2])
    return about_people or numeric[:2] == [True, True] or not all(map(is_missing, values))
