"""Account for the columns of a list or a survey that a reading does not use."""

import logging
import shlex
from collections import Counter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coevo_abm.files.numbers import is_value, to_weight
from coevo_abm.files.options import Options
from coevo_abm.files.tabular import clues, words
from coevo_abm.files.tabular.body import SKIP, WEIGHT_OF, Body, Reading
from coevo_abm.files.tabular.named_columns import numbers_rows
from coevo_abm.files.unused import mention_kinds, mention_numbers, parts

logger = logging.getLogger(__name__)


class Leftovers:
    """The columns that have no role and that no option names."""

    def __init__(self, body: Body, reading: Reading, options: Options) -> None:
        self._body, self._reading, self._options = body, reading, options
        self._source, self._target = reading.roles.index("source"), reading.targets[0]
        named = filter(None, (*options.only, options.within))
        used = {body.column(name, "--only") for name in named}
        used.update(*reading.other_questions.values())
        self._columns = [i for i, r in enumerate(reading.roles) if r == SKIP and i not in used]

    def listed(self) -> list[str]:
        """Put them in words."""
        titles = [self._body.title(column) for column in self._columns]
        return parts("the question", [*self._reading.other_questions]) + parts("the column", titles)

    def mention(self, layers: list[sparse.csr_array]) -> None:
        """Point out those that were probably meant as the weights or the layers of ties."""
        body, roles = self._body, self._reading.roles
        if self._options.columns or self._reading.is_survey:
            return
        if not body.names:
            self._mention_unnamed()
            return
        spare = [column for column in self._columns if not numbers_rows(body, column)]
        if not any(role.startswith("weight") for role in roles):
            self._refuse_all_pairs(spare, layers)
            if "time" not in roles and not self._options.unweighted:
                mention_numbers(body.table.name, {body.names[i]: body.top[i] for i in spare})
        worded = [column for column in spare if not all(map(is_value, body.top[column]))]
        if worded and not any(role.startswith(("layer", WEIGHT_OF)) for role in roles):
            pairs = list(zip(body.sample[self._source], body.sample[self._target], strict=True))
            mention_kinds(body.table.name, {body.names[i]: body.sample[i] for i in worded}, pairs)

    def grouping(self, asked_twice: list[str]) -> tuple[list[str], tuple[str, str] | None]:
        """Return the labels that recur, and a column with a value that would tell them apart.

        In a list of ties everyone recurs, so only a column such as ``village`` raises the doubt.
        """
        body, survey = self._body, self._reading.is_survey
        groups = [i for i in self._columns if body.names and words.names_group(body.names[i])]
        if self._options.within or (survey and not asked_twice):
            return asked_twice, None
        for column in groups + self._columns[:4] * survey:
            rows = self._people_by(column)
            homes = Counter(person for person, _ in set(rows))
            recurring = sorted(person for person, count in homes.items() if count > 1)
            few = rows and 2 * len({group for _, group in rows}) <= len(rows)
            if few and (
                len(set(rows)) == len(rows) if survey else 4 * len(recurring) > 3 * len(homes)
            ):
                return recurring, (body.title(column), rows[0][1])
        return asked_twice, None

    def _people_by(self, column: int) -> list[tuple[str, str]]:
        """Pair each respondent, or each end of a tie, with their row's cell in a column."""
        cells = self._body.opening
        conditions = [cells[self._body.column(name, "--only")] for name in self._options.only]
        ends = [self._source] if self._reading.is_survey else [self._source, self._target]
        return [
            (cells[end][row], group)
            for row, group in enumerate(cells[column])
            if self._options.keeps(condition[row] for condition in conditions)
            for end in ends
        ]

    def _mention_unnamed(self) -> None:
        for column in self._columns if self._body.width <= 4 else ():
            cells = self._body.sample[column]
            if clues.could_be_layers(cells) and not clues.continues_date(cells):
                logger.warning(
                    "Column %d of %s was not used. If it names layers, choose two with --layers.",
                    column + 1,
                    self._body.table.name,
                )

    def _refuse_all_pairs(self, spare: list[int], layers: list[sparse.csr_array]) -> None:
        """Refuse a list of every pair, in which an unused column says who is really tied."""
        body = self._body
        answers = [
            column
            for column in spare
            if all(map(is_value, body.top[column]))
            and {True, False} <= {to_weight(cell) > 0 for cell in body.top[column]}
        ]
        if answers and all(map(_lists_every_pair, layers)):
            choices = " or ".join(f"--weight {shlex.quote(body.names[i])}" for i in answers[:3])
            plain = body.as_option(self._reading.roles)
            raise body.refusal(
                "lists every pair of people, tied or not",
                f"Say which column tells them apart with {choices}, or give {plain} if "
                "every row is a tie.",
            )


def _lists_every_pair(layer: sparse.csr_array) -> bool:
    """Tell whether nearly everyone is tied to everyone else in their group."""
    sizes = np.bincount(connected_components(layer, connection="weak")[1])
    either_way = layer + layer.T
    pairs = either_way.nnz - np.count_nonzero(either_way.diagonal())
    return bool(sizes.max() > 2 and pairs >= 0.9 * (sizes * (sizes - 1)).sum())
