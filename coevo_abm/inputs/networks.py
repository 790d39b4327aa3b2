"""Turn whatever stands for a network into one: a file, a name, a generator, a graph, a matrix."""

import logging
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from coevo_abm.files.datasets import DATASETS, dataset_file
from coevo_abm.files.layers import align, choose_layer
from coevo_abm.network.components import keep_largest_group, warn_if_disconnected
from coevo_abm.network.core import Network, distinct_layers, square_matrix
from coevo_abm.network.generators import generate, is_generator, parse_generator
from coevo_abm.network.ties import LAYERS, Options, Ties
from coevo_abm.support.errors import InputError, suggestion

logger = logging.getLogger(__name__)

KARATE = "karate"


def load_network(
    source: Any = None,
    *,
    influence: Any = None,
    communication: Any = None,
    layers: str | Sequence[str] | None = None,
    directed: bool = False,
    reverse: bool = False,
    columns: str | Sequence[str] | None = None,
    weight: str | None = None,
    unweighted: bool = False,
    largest_component: bool = False,
) -> Network:
    """Load a two-layer network. What you pass in is never changed.

    Args:
        source: Both layers. A file's path, ``"karate"``, ``"malawi"``, a generator such as
            ``"er:n=200,p=0.3,seed=1"``, a NetworkX graph, a dense or sparse matrix, or a
            ``Network``. An arc from a to b means that a listens to b.
        influence: In place of ``source``, the source of that layer alone.
        communication: The source of the other layer. People are matched by label.
        layers: The influence and the communication layer of a source that has several.
        directed: Read an edge list's ``a b`` as one arc, with a as the listener.
        reverse: Read it with b as the listener. Turns round any directed source.
        columns: What each column of an edge list is: ``source``, ``target``, ``weight``,
            ``time``, ``layer``, or ``-`` to skip it.
        weight: The name of the column or edge attribute that holds the weights.
        unweighted: Give every tie the weight 1.
        largest_component: Keep the most people who can all reach each other in each layer.

    >>> load_network("ws:n=200,k=40,p=0.4,seed=1")
    <Network of 200 people>
    """
    sources = _sources(source, influence, communication)
    if weight is not None and unweighted:
        raise InputError("--weight and --unweighted contradict each other; give one of them.")
    options = Options(
        directed=directed or reverse,
        columns=_names("columns", columns),
        weight=weight,
        unweighted=unweighted,
        layers=_layer_names(layers),
    )
    if isinstance(source, Network) and options == Options(directed=directed) and not reverse:
        return keep_largest_group(source) if largest_component else source
    network = _build(sources, options, reverse)
    if largest_component:
        return keep_largest_group(network)
    warn_if_disconnected(network)
    return network


def is_file_source(source: str) -> bool:
    """Tell whether a source string is a path, and neither a name nor a generator."""
    return source.lower() not in (KARATE, *DATASETS) and not is_generator(source)


def source_file(source: str) -> Path | None:
    """Return the file that a source string stands for, fetching a data set if need be."""
    if source.lower() in DATASETS:
        return dataset_file(source.lower())
    return _existing(source) if is_file_source(source) else None


def _sources(source: Any, influence: Any, communication: Any) -> list[Any]:
    """Return the one source of both layers, or the source of each."""
    given = [layer for layer in (influence, communication) if layer is not None]
    if source is not None and given:
        raise InputError("Give either one network, or influence and communication; not both.")
    if source is None and len(given) < 2:
        raise InputError("Give one network for both layers, or both influence and communication.")
    if all(isinstance(layer, str) for layer in given) and influence == communication:
        given = given[:1]
    return given or [source]


def _names(option: str, value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    items = value.split(",") if isinstance(value, str) else value
    if not isinstance(items, Sequence) or not items or not all(str(i).strip() for i in items):
        raise InputError(f"--{option} takes names separated by commas, not {value!r}.")
    return tuple(str(item).strip() for item in items)


def _layer_names(layers: Any) -> tuple[str, ...] | None:
    names = _names("layers", layers)
    if names and len(names) > 2:
        raise InputError(f"--layers takes two names, influence first, not {len(names)}.")
    return names and (names[0], names[-1])


def _build(sources: list[Any], options: Options, reverse: bool) -> Network:
    read = [_read(source, options) for source in sources]
    names = [_name(source) for source in sources]
    _flag_idle_options(options, read, " or ".join(names))
    wanted = options.layers or (None, None)
    first, second = (
        choose_layer(read[end], role, wanted[end], names[end])
        for end, role in zip((0, -1), LAYERS, strict=True)
    )
    labels, matrices = align(first, second)
    if matrices[0] is matrices[1]:
        del matrices[1]
    if reverse:
        matrices = [matrix.T for matrix in matrices]
    network = Network(influence=matrices[0], communication=matrices[-1], labels=labels)
    if options.unweighted:  # Only now, so that bad weights have been refused.
        matrices = [layer > 0 for layer in distinct_layers(network).values()]
        network = Network(influence=matrices[0], communication=matrices[-1], labels=labels)
    network.dropped = frozenset().union(*(s.dropped for s in sources if isinstance(s, Network)))
    for name, ties in zip(names, read, strict=True):
        if ties.how:
            logger.info("Read %s as %s%s.", name, ties.how, ", reversed" if reverse else "")
    return network


def _read(source: Any, options: Options) -> Ties:
    if isinstance(source, str | PathLike):
        return _read_named(source, options)
    if isinstance(source, Network):
        layers = dict(zip(LAYERS, (source.raw_influence, source.raw_communication), strict=True))
        return Ties(labels=source.labels, layers=layers, directed=True)
    if sparse.issparse(source) or isinstance(source, np.ndarray | list):
        matrix = square_matrix("given", source)
        return Ties(labels=range(matrix.shape[0]), layers={"": matrix}, directed=True)

    import networkx as nx

    from coevo_abm.files.graphs import from_graph

    if isinstance(source, nx.Graph):
        return from_graph(source, options)
    raise InputError(
        "A network is a path, a name, a generator, a NetworkX graph or a matrix, not "
        f"{type(source).__name__}."
    )


def _read_named(source: str | PathLike[str], options: Options) -> Ties:
    if isinstance(source, str) and (generator := parse_generator(source)):
        return generate(*generator)
    if isinstance(source, str) and source.lower() in DATASETS:
        logger.info(DATASETS[source.lower()].credit)
    path = source_file(source) if isinstance(source, str) else Path(source)
    if path is None:
        import networkx as nx

        return _read(nx.karate_club_graph(), options)

    from coevo_abm.files.formats.registry import read_file

    return read_file(path, options)


def _existing(source: str) -> Path:
    try:
        path = Path(source).expanduser()
        if source and path.exists():
            return path
    except (OSError, RuntimeError):
        pass
    if re.fullmatch(r"\w+:\w+=.*", source):
        raise InputError(f"Unknown generator in {source!r}: the generators are er, ws and ba.")
    raise InputError(f"There is no file {source!r}.{suggestion(source, [KARATE, *DATASETS])}")


def _name(source: Any) -> str:
    return str(source) if isinstance(source, str | PathLike) else f"the {type(source).__name__}"


def _flag_idle_options(options: Options, read: list[Ties], name: str) -> None:
    """An option that no source can honour is a misunderstanding, which the user should know of."""
    used = frozenset().union(*(ties.used for ties in read))
    if options.directed and not any(ties.directed for ties in read):
        logger.warning(
            "%s says that it is undirected, so --directed and --reverse do nothing.", name
        )
    if options.columns and "columns" not in used:
        raise InputError(f"--columns applies to edge lists, not to {name}.")
    if options.weight is not None and "weight" not in used:
        raise InputError(f"--weight does not apply: the ties of {name} have no named attributes.")
