"""The options that commands share. Their types and defaults come from ``Settings``."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import (
    BERNOULLI_PROBABILITY,
    BERNOULLI_WINDOW,
    DEFAULT_NETWORK,
    DEFAULTS,
    ENGINES,
    METHODS,
    POLICIES,
    SCHEDULERS,
    Settings,
    flag_for,
    split_labels,
)

Json = Annotated[bool, typer.Option("--json", help="Print the answer as one JSON object.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Save the numbers and a figure in this folder.")
]

# Panel of --help → option → what its value is called, and what it does.
_HELP: dict[str, dict[str, tuple[str | None, str]]] = {
    "The network": {
        "network": (
            "SRC",
            f"Both layers: a file, malawi, {DEFAULT_NETWORK} (the default) or a generator such as "
            "er:n=200,p=0.3,seed=1, ws:n=200,k=40,p=0.4 or ba:n=200,m=4.",
        ),
        "influence": ("SRC", "The layer on which people watch actions."),
        "communication": ("SRC", "The layer on which people hear opinions."),
        "layers": ("A,W", "The influence and communication layers of a multiplex file."),
        "directed": (None, "Read 'a b' as one arc, with a as the listener."),
        "reverse": (None, "Turn every directed tie round."),
        "columns": ("NAMES", "What the columns are: source, target, weight, time, layer or -."),
        "weight": ("NAME", "The attribute or column that is the weight."),
        "unweighted": (None, "Drop the weights."),
        "largest_component": (None, "Keep the largest group strongly connected in both layers."),
    },
    "The people": {
        "lambda_": ("λ", "How strongly an opinion follows one's own action, in (0, 1]."),
        "beta": ("β", "How much opinions count against others' actions, in (0, 1]."),
        "people": ("FILE", "Values by person; columns: label, lambda, beta, action, opinion."),
    },
    "The targets": {
        "targets": ("A,B,C", "The labels to address."),
        "targets_file": ("FILE", "The labels to address, one a line."),
        "variant": ("NAME", "exact, or paper for the algorithms as printed."),
        "method": ("NAME", f"The search: {', '.join(METHODS)}."),
        "seed": ("N", "Fixes the search and the activations."),
        "iterations": ("N", "How much work the search may do."),
        "epsilon": ("ε", "The chain's chance of adding someone."),
        "seconds": ("S", "How long the search may take. Results then vary with the machine."),
        "exclude": ("A,B", "Labels that must never be addressed."),
    },
    "The campaign": {
        "policy": ("NAME", f"{', '.join(POLICIES)}. Repeat it to compare several."),
        "budget": ("N", "The most that adaptive addresses at once; by default the set's size."),
        "revision_interval": ("N", "Steps between the revisions of feedback."),
    },
    "The simulation": {
        "scheduler": ("NAME", f"Who moves when: {', '.join(SCHEDULERS)}."),
        "activation_probability": ("P", f"For bernoulli; {BERNOULLI_PROBABILITY} by default."),
        "window": (
            "T",
            f"Everyone is active in any T steps in a row; {BERNOULLI_WINDOW} for bernoulli.",
        ),
        "sequence": ("FILE", "For replay: a line of labels for each step, or - for nobody."),
        "replicates": ("N", "How many times to run, with different activations."),
        "first_replicate": ("N", "The first replicate's number, to repeat one run alone."),
        "max_steps": ("N", "When to give up; by default 10,000 or more."),
        "engine": ("NAME", f"{', '.join(ENGINES)}. The results are the same."),
    },
}
_TYPES = get_type_hints(Settings)
_LABEL_LISTS = ("targets", "exclude")


def takes(*names: str, **defaults: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these shared options, which reach it as its first argument, ``settings``.

    An option given by keyword has that default in this command.
    """
    shared = [
        _parameter(name, panel, *texts, defaults.get(name, getattr(DEFAULTS, name)))
        for panel, options in _HELP.items()
        for name, texts in options.items()
        if name in names or name in defaults
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command, assigned=("__module__", "__name__", "__doc__"))
        def with_settings(**values: Any) -> None:
            chosen = {
                option.name: _parsed(option.name, values.pop(option.name)) for option in shared
            }
            command(Settings(**chosen), **values)

        _, *own = inspect.signature(command).parameters.values()
        parameters = [option.replace(kind=option.KEYWORD_ONLY) for option in own] + shared
        vars(with_settings)["__signature__"] = inspect.Signature(parameters)
        with_settings.__annotations__ = {option.name: option.annotation for option in parameters}
        return with_settings

    return decorate


def prepare_outputs(settings: Settings, *paths: Path | None) -> None:
    """Make sure, before any long work, that these files can be written and hold no input."""
    taken = [Path(name).resolve() for name in settings.possible_files()]
    for path in filter(None, paths):
        if path.resolve() in taken:
            raise InputError(f"{path} is already an input or output of this command.")
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file is to be written.")
        if path.parent.is_file():
            raise InputError(f"{path.parent} is a file, where a folder is needed.")
        path.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path} cannot be written to.")
        taken.append(path.resolve())


def _parameter(
    name: str, panel: str, metavar: str | None, text: str, default: Any
) -> inspect.Parameter:
    kind: Any = _TYPES[name]
    if name in _LABEL_LISTS:
        kind, default = str | None, None
    elif name == "policy":
        kind, default = list[str], list(default)
    option = typer.Option(
        flag_for(name),
        metavar=metavar,
        help=text,
        rich_help_panel=panel,
        show_default=default is not None and default is not False,
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _parsed(name: str, value: Any) -> Any:
    if name in _LABEL_LISTS:
        return getattr(DEFAULTS, name) if value is None else split_labels(value)
    return tuple(dict.fromkeys(value)) if name == "policy" else value
