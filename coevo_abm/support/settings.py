"""Every option of a run, declared once.

The command line, sweeps and the page each describe a run with a ``Settings``, and the Python
functions take their defaults and checks from here. Nothing heavy is imported, so that ``--help``
stays quick.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from coevo_abm.support.network_settings import DEFAULT_NETWORK as DEFAULT_NETWORK
from coevo_abm.support.network_settings import NetworkSettings
from coevo_abm.support.options import Interval, Part, option, options_of, whole
from coevo_abm.support.own_code import home_of, is_reference, split_assignment
from coevo_abm.support.shell import command_line

VARIANTS = ("exact", "paper")
METHODS = (
    "auto",
    "chain",
    "greedy",
    "anneal",
    "exact",
    "degree",
    "pagerank",
    "random",
    "nomination",
)
ITERATIVE_METHODS = ("auto", "chain", "anneal", "exact")
POLICIES = ("none", "constant", "feedback", "adaptive")
SCHEDULERS = ("bernoulli", "synchronous", "round-robin", "random-order", "replay")
ENGINES = ("auto", "mesa", "arrays")
FIGURE_FORMATS = ("png", "pdf", "svg")

BERNOULLI_PROBABILITY = 0.4
BERNOULLI_WINDOW = 20
STUDY_REPLICATES = 20  # For ``frontier`` and ``reproduce``.
SHARE = Interval(0, 1)
_CHANCE = Interval(0, 1, closed=True)

NETWORK, PEOPLE, GOAL, ERRORS, WORLD, TARGETS, SEARCH, CAMPAIGN, SCHEDULER, RUNS, CODE = Part


@dataclass(frozen=True, kw_only=True)
class Settings(NetworkSettings):
    """The options of a run."""

    lambda_: float = option(
        0.4, PEOPLE, "λ", "How strongly an opinion follows one's own action, in (0, 1].",
        check=SHARE,
    )  # fmt: skip
    beta: float = option(
        0.6, PEOPLE, "β", "How much opinions count against others' actions, in (0, 1].", check=SHARE
    )
    people: str | None = option(
        None, PEOPLE, "FILE",
        "Values by person; columns: label, lambda, beta, action, opinion, stubborn, cost.",
    )  # fmt: skip

    goal: float = option(
        1.0, GOAL, "SHARE", "The share of those who count that must adopt for good.", check=SHARE
    )
    convert: tuple[str, ...] | None = option(
        None, GOAL, "A,B", "Who counts; by default all who are neither stubborn nor spared."
    )
    spare: tuple[str, ...] = option((), GOAL, "A,B", "Who must stay at -1.")

    uncertainty: float = option(
        0.0, ERRORS, "U", "How far each person's λ and β may be from the map's.", check=_CHANCE
    )
    wrong_ties: float = option(
        0.0, ERRORS, "F", "The chance that a tie on the map leads to the wrong person.",
        check=_CHANCE,
    )  # fmt: skip
    confidence: float = option(
        0.95, ERRORS, "SHARE", "With wrong ties, the share of worlds in which a set must work.",
        check=Interval(0, 0.999),
    )  # fmt: skip

    true_network: str | None = option(
        None, WORLD, "SRC", "The ties that people really have; it is read as the map is."
    )
    true_people: str | None = option(
        None, WORLD, "FILE", "The values that people really have, where they differ from the map's."
    )

    targets: tuple[str, ...] | None = option(None, TARGETS, "A,B,C", "The labels to address.")
    targets_file: str | None = option(None, TARGETS, "FILE", "The labels to address, one a line.")

    variant: str = option(
        "exact", SEARCH, "NAME", "exact, or paper for the algorithms as printed.", choices=VARIANTS
    )
    method: str = option(
        "auto", SEARCH, "NAME", f"The search: {', '.join(METHODS)}.", choices=METHODS
    )
    seed: int = option(0, SEARCH, "N", "Fixes the search and the activations.", check=whole())
    iterations: int | None = option(
        None, SEARCH, "N", "How much work the search may do.", check=whole(at_least=1)
    )
    epsilon: float = option(0.05, SEARCH, "ε", "The chain's chance of adding someone.", check=SHARE)
    seconds: float | None = option(
        None, SEARCH, "S", "How long the search may take. Results then vary with the machine.",
        check=Interval(0),
    )  # fmt: skip
    exclude: tuple[str, ...] = option((), SEARCH, "A,B", "Labels that must never be addressed.")
    max_targets: int | None = option(
        None, SEARCH, "K", "Find the set of at most K that leaves most lasting adopters.",
        check=whole(),
    )  # fmt: skip

    policy: tuple[str, ...] = option(
        ("constant", "feedback", "adaptive"), CAMPAIGN, "NAME",
        f"{', '.join(POLICIES)}, or FILE.py:Class. Repeat it to compare several.",
        choices=POLICIES, repeats=True, takes_code=True,
    )  # fmt: skip
    budget: int | None = option(
        None, CAMPAIGN, "N", "The most that adaptive addresses at once; by default the set's size.",
        check=whole(),
    )  # fmt: skip
    revision_interval: int = option(
        2, CAMPAIGN, "N", "Steps between the revisions of feedback.", check=whole(at_least=1)
    )

    hidden_opinions: bool = option(
        False, CAMPAIGN, None, "Policies see actions, and only an estimate of opinions."
    )
    graded: bool = option(False, CAMPAIGN, None, "Let adaptive use any γ from 0 to 1.")

    scheduler: str = option(
        "bernoulli", SCHEDULER, "NAME",
        f"Who moves when: {', '.join(SCHEDULERS)}, or FILE.py:Class.",
        choices=SCHEDULERS, takes_code=True,
    )  # fmt: skip
    activation_probability: float | None = option(
        None, SCHEDULER, "P", f"For bernoulli; {BERNOULLI_PROBABILITY} by default.", check=SHARE
    )
    window: int | None = option(
        None, SCHEDULER, "T",
        f"Everyone is active in any T steps in a row; {BERNOULLI_WINDOW} for bernoulli.",
        check=whole(at_least=1, at_most=10**15),
    )  # fmt: skip
    sequence: str | None = option(
        None, SCHEDULER, "FILE", "For replay: a line of labels for each step, or - for nobody."
    )

    replicates: int = option(
        1, RUNS, "N", "How many times to run, with different activations.", check=whole(at_least=1)
    )
    first_replicate: int = option(
        0, RUNS, "N", "The first replicate's number, to repeat one run alone.", check=whole()
    )
    max_steps: int | None = option(
        None, RUNS, "N", "When to give up; by default 10,000 or more.", check=whole()
    )
    stop_early: bool = option(
        True, RUNS, None, "Run for all of --max-steps, and report adoption late in the run."
    )
    engine: str = option(
        "auto", RUNS, "NAME", f"{', '.join(ENGINES)}. The results are the same.", choices=ENGINES
    )

    individual: str | None = option(
        None, CODE, "FILE.py:Class", "Your own kind of people.", takes_code=True
    )
    set: tuple[str, ...] = option(
        (), CODE, "KEY=VALUE", "An attribute of your class, as in individual.noise=0.3.",
        check=lambda _, text: "=".join(split_assignment(text)), repeats=True,
    )  # fmt: skip
    measure: tuple[str, ...] = option(
        (), CODE, "FILE.py:function", "Your own function from a finished run to a number.",
        repeats=True, takes_code=True,
    )  # fmt: skip

    def check(self) -> None:
        """Refuse any value that is wrong whatever the network. It lets options name code."""
        for name, declared in OPTIONS.items():
            if getattr(self, name) is not declared.default:
                for each in self.values_of(name):
                    declared.checked(each, trusted=True)

    def pick(self, names: Iterable[str]) -> dict[str, Any]:
        """Return some of the options, as keyword arguments."""
        return {name: getattr(self, name) for name in names}

    def keeping(self, names: Iterable[str]) -> "Settings":
        """Return the same settings with every other option at its default."""
        return Settings(**self.pick(names))

    def as_options(self) -> dict[str, Any]:
        """Return every option under the name that a sweep's spec and a summary use for it."""
        return {declared.key: getattr(self, name) for name, declared in OPTIONS.items()}

    def sources(self) -> list[str]:
        """Return the sources of the network that are named: none means the default."""
        given = (self.network, self.influence, self.communication)
        return [source for source in given if source is not None]

    def possible_files(self) -> list[str]:
        """Return the values of the options that can name an input file."""
        named = [value for value in self.pick(FILE_OPTIONS).values() if value is not None]
        return named + [home_of(reference) for reference in self.code_in(*CODE_OPTIONS)]

    def code_in(self, *names: str) -> list[str]:
        """Return the values of these options that name the user's own code."""
        values = (each for name in names for each in self.values_of(name))
        return list(filter(is_reference, values))

    def values_of(self, name: str) -> tuple[Any, ...]:
        """Return all the values of an option that repeats, or the one value of another."""
        value = getattr(self, name)
        return value if OPTIONS[name].repeats else (value,)

    def arguments(self) -> list[str]:
        """Return the words that give these options on the command line."""
        return [
            word
            for name, declared in OPTIONS.items()
            if (value := getattr(self, name)) != declared.default
            for word in declared.as_arguments(value)
        ]

    def command(self, verb: tuple[str, ...] = ("run",)) -> str:
        """Return the shell command that makes this run, or does ``verb`` with these options."""
        return command_line(["coevo-abm", *verb, *self.arguments()])


DEFAULTS = Settings()
OPTIONS = options_of(Settings)


def checked(name: str, value: Any) -> Any:
    """Return a value of the option ``name`` if the option can take it."""
    return OPTIONS[name].checked(value)


def names_in(*parts: Part) -> tuple[str, ...]:
    """Return the names of the options that describe these parts."""
    return tuple(name for name, declared in OPTIONS.items() if declared.part in parts)


NETWORK_OPTIONS = names_in(NETWORK)
POPULATION_OPTIONS = names_in(NETWORK, PEOPLE)
SEARCH_OPTIONS = names_in(GOAL, ERRORS, SEARCH)
SCHEDULER_OPTIONS = names_in(SCHEDULER)
SOURCE_OPTIONS = tuple(name for name in OPTIONS if OPTIONS[name].metavar == "SRC")
CODE_OPTIONS = tuple(name for name in OPTIONS if OPTIONS[name].takes_code)
FILE_OPTIONS = tuple(name for name in OPTIONS if OPTIONS[name].metavar in ("SRC", "FILE"))
