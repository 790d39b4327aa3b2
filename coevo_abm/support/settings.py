"""Every option of ``coevo-abm run`` as plain data, with its default.

The command line, sweeps and the browser all describe a run with one ``Settings``. This module
imports nothing heavy, so that ``--help`` stays quick.
"""

import csv
import shlex
from dataclasses import dataclass, fields

VARIANTS = ("exact", "paper")
METHODS = ("auto", "chain", "greedy", "anneal", "exact", "degree", "pagerank", "random")
POLICIES = ("none", "constant", "feedback", "adaptive")
SCHEDULERS = ("bernoulli", "synchronous", "round-robin", "random-order", "replay")
ENGINES = ("auto", "mesa", "arrays")

NETWORK_OPTIONS = (
    *("network", "influence", "communication", "layers", "directed", "reverse"),
    *("columns", "weight", "unweighted", "largest_component"),
)
FILE_OPTIONS = ("network", "influence", "communication", "people", "targets_file", "sequence")
POPULATION_OPTIONS = (*NETWORK_OPTIONS, "lambda_", "beta", "people")
SEARCH_OPTIONS = ("method", "variant", "seed", "iterations", "epsilon", "seconds", "exclude")
SCHEDULER_OPTIONS = ("scheduler", "activation_probability", "window", "sequence")

BERNOULLI_PROBABILITY = 0.4
BERNOULLI_WINDOW = 20
STUDY_REPLICATES = 20  # For ``frontier`` and ``reproduce``.


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run. ``None`` leaves the choice to the code that uses the option."""

    # The network
    network: str | None = None
    influence: str | None = None
    communication: str | None = None
    layers: str | None = None
    directed: bool = False
    reverse: bool = False
    columns: str | None = None
    weight: str | None = None
    unweighted: bool = False
    largest_component: bool = False

    # The people
    lambda_: float = 0.4
    beta: float = 0.6
    people: str | None = None

    # Whom to address
    targets: tuple[str, ...] | None = None
    targets_file: str | None = None
    variant: str = "exact"
    method: str = "auto"
    seed: int = 0
    iterations: int | None = None
    epsilon: float = 0.05
    seconds: float | None = None
    exclude: tuple[str, ...] = ()

    # The campaign
    policy: tuple[str, ...] = ("constant", "feedback", "adaptive")
    budget: int | None = None
    revision_interval: int = 2

    # The simulation
    scheduler: str = "bernoulli"
    activation_probability: float | None = None
    window: int | None = None
    sequence: str | None = None
    replicates: int = 1
    first_replicate: int = 0
    max_steps: int | None = None
    engine: str = "auto"

    def as_options(self) -> dict[str, object]:
        """Return every option under the name that a sweep's spec and a summary use for it."""
        return {field.name.rstrip("_"): getattr(self, field.name) for field in fields(self)}

    def sources(self) -> list[str]:
        """Return the sources of the network that are named: none means the default."""
        given = (self.network, self.influence, self.communication)
        return [source for source in given if source is not None]

    def possible_files(self) -> list[str]:
        """Return the values of the options that can name an input file."""
        return [getattr(self, name) for name in FILE_OPTIONS if getattr(self, name) is not None]

    def command(self, verb: tuple[str, ...] = ("run",)) -> str:
        """Return the shell command that makes this run, or does ``verb`` with these options."""
        words = ["coevo-abm", *verb]
        defaults = DEFAULTS.as_options()
        for name, value in self.as_options().items():
            if value != defaults[name]:
                words += _as_arguments(name, value)
        return shlex.join(words)


DEFAULTS = Settings()
DEFAULT_NETWORK = "karate"


def flag_for(name: str) -> str:
    """Return an option's spelling on the command line."""
    return "--" + name.rstrip("_").replace("_", "-")


def _as_arguments(name: str, value: object) -> list[str]:
    flag = flag_for(name)
    if value is True:
        return [flag]
    if not isinstance(value, tuple):
        return [flag, str(value)]
    if name == "policy":
        return [word for policy in value for word in (flag, policy)]
    return [flag, join_labels(value)]


def join_labels(labels: tuple[str, ...]) -> str:
    """Write labels as ``a,b,c``. One that holds a comma or a quote is quoted, as in CSV."""
    return ",".join(
        '"' + label.replace('"', '""') + '"' if {",", '"'} & set(label) else label
        for label in labels
    )


def split_labels(text: str) -> tuple[str, ...]:
    """Undo ``join_labels``, ignoring spaces around the commas."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return tuple(label.strip() for row in rows for label in row if label.strip())
