"""Read Pajek's .net files, including the lists and mixed directions that NetworkX misreads."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from coevo_abm.files.contents import File, bad_line
from coevo_abm.files.graphs import Edge, names_or_ids, weights_matrix
from coevo_abm.files.numbers import to_number, weight_fault
from coevo_abm.files.rows import count_lines, lines_of
from coevo_abm.network import limits
from coevo_abm.network.ties import Options, Ties, direction

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_TIE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_DRAWING_KEYS = ("c", "l", "w", "p")  # A colour, a label, a width or a pattern, not a weight.


def read(file: File, options: Options) -> Ties:
    """Read the network. Relations, as in ``*Arcs :1 "advice"``, become layers."""
    size, section, layer, matrix_row = 0, "", "", 0
    names: dict[int, str] = {}
    aliases: dict[str, str] = {}
    edges: dict[str, list[Edge]] = defaultdict(list)
    for line, cells in _rows(file):
        try:
            if cells[0].startswith("*"):
                section, matrix_row = cells[0].lower(), 0
                if section == "*vertices" and not size:
                    size = _declared_size(cells)
                elif section in _TIE_SECTIONS:
                    layer = _relation(cells, aliases)
                elif size:  # A project file goes on to partitions and other networks.
                    break
            elif section == "*vertices":
                names[_vertex(cells[0], size)] = cells[1] if len(cells) > 1 else cells[0]
            elif section in _TIE_SECTIONS:
                edges[layer] += _edges(section, cells, size, matrix_row)
                matrix_row += 1
        except ValueError as error:
            raise bad_line(file.name, line, str(error)) from None
    limits.within(limits.CELLS, len(edges) * size, "people over all layers", file.name)
    everyone = {row + 1: names.get(row, row + 1) for row in range(size)} if names else {}
    directed = any(edge.one_way for group in edges.values() for edge in group)
    layers = {
        name: weights_matrix(group, [edge.attributes["weight"] for edge in group], size)
        for name, group in (edges or {"": []}).items()
    }
    return Ties(
        labels=names_or_ids(everyone) or range(1, size + 1),
        layers=layers,
        aliases={number: name for number, name in aliases.items() if name in layers},
        how=f"Pajek: {direction(directed)}",
        directed=directed,
    )


def _rows(file: File) -> Iterator[tuple[int, list[str]]]:
    count_lines(file)
    for line, text in enumerate(map(str.strip, lines_of(file.data)), start=1):
        if text and not text.startswith(("%", "#")):
            yield line, [quoted or bare for quoted, bare in _CELL.findall(text)]


def _declared_size(cells: list[str]) -> int:
    if len(cells) < 2 or not cells[1].isdecimal() or not int(cells[1][:20]):
        raise ValueError("*Vertices must be followed by the number of people, 1 or more.")
    limits.within(limits.PEOPLE, int(cells[1][:20]), "people", "the network")
    return int(cells[1])


def _relation(cells: list[str], aliases: dict[str, str]) -> str:
    """Return the name of the relation that a section's heading opens, if it opens one."""
    if len(cells) < 2 or not cells[1].startswith(":"):
        return ""
    number = cells[1][1:]
    return aliases.setdefault(number, cells[2] if len(cells) > 2 else number)


def _vertex(cell: str, size: int) -> int:
    if not cell.isdecimal() or not 1 <= int(cell[:20]) <= size:
        raise ValueError(f"{cell[:40]!r} is not a vertex number from 1 to {size}.")
    return int(cell) - 1


def _edges(section: str, cells: list[str], size: int, matrix_row: int) -> list[Edge]:
    one_way = not section.startswith("*edges")
    if section == "*matrix":
        if len(cells) != size or matrix_row >= size:
            raise ValueError(f"the matrix must have {size} rows of {size} weights.")
        row = [_edge(matrix_row, column, one_way, cell) for column, cell in enumerate(cells)]
        return [edge for edge in row if edge.attributes["weight"]]
    source = _vertex(cells[0], size)
    if section.endswith("list"):
        return [_edge(source, _vertex(cell, size), one_way, "1") for cell in cells[1:]]
    if len(cells) < 2:
        raise ValueError("a tie needs two people.")
    weight = cells[2] if len(cells) > 2 and cells[2] not in _DRAWING_KEYS else "1"
    return [_edge(source, _vertex(cells[1], size), one_way, weight)]


def _edge(source: int, target: int, one_way: bool, cell: str) -> Edge:
    weight = to_number(cell)
    if not 0 <= weight < math.inf:
        raise ValueError(weight_fault(cell))
    return Edge(source, target, one_way, {"weight": weight})
