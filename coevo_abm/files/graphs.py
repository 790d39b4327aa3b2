"""Turn a graph whose edges carry named attributes into layers of weights."""

import logging
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from coevo_abm.files.layers import find_name, names_both_layers
from coevo_abm.files.numbers import to_number, weight_fault
from coevo_abm.network import limits
from coevo_abm.network.core import Label, as_text
from coevo_abm.network.ties import LAYERS, Options, Ties, arcs, both_ways, direction
from coevo_abm.support.errors import InputError, suggestion

logger = logging.getLogger(__name__)

_WEIGHT_WORDS = {"w", "wt", "value", "count", "strength", "frequency", "freq", "duration"}


class Edge(NamedTuple):
    """A tie between two rows. If it is one-way, the source listens to the target."""

    source: int
    target: int
    one_way: bool
    attributes: Mapping[str, Any]


def from_graph(graph: Any, options: Options) -> Ties:
    """Read a NetworkX graph. As in NetworkX, only ``weight`` is a weight unless one is named."""
    return from_edges("The graph", tuple(graph), edges_of(graph), options, guess=False)


def edges_of(graph: Any) -> list[Edge]:
    """List a NetworkX graph's edges, with people numbered in the graph's order."""
    row = {label: index for index, label in enumerate(graph)}
    one_way = graph.is_directed()
    return [Edge(row[a], row[b], one_way, data) for a, b, data in graph.edges(data=True)]


def from_edges(
    name: str,
    labels: Sequence[Label],
    edges: list[Edge],
    options: Options,
    *,
    kind: str = "",
    guess: bool = True,
) -> Ties:
    """Build the layers of the source ``name``, a file of some ``kind``. Parallel edges add up."""
    keys = sorted({key for edge in edges for key in edge.attributes if isinstance(key, str)})

    def matrix(chosen: list[Edge], key: str | None) -> sparse.csr_array:
        return weights_matrix(
            chosen, [_weight(name, labels, edge, key) for edge in chosen], len(labels)
        )

    if layer_keys := attributes_as_layers(keys, options):
        layers = {key: matrix([e for e in edges if key in e.attributes], key) for key in layer_keys}
        weights = f"layers from the attributes {' and '.join(layer_keys)}"
    else:
        key = choose_weight(name, keys, options.weight, guess=guess)
        groups = _by_layer(edges, find_name("layer", keys), options)
        limits.within(limits.CELLS, len(groups) * len(labels), "people over all layers", name)
        layers = {layer: matrix(group, key) for layer, group in groups.items()}
        weights = f"weights from {key!r}" if key else "unweighted"
        if kind and not key and not options.unweighted:
            mention_unused(name, keys, lambda k: [e.attributes.get(k, 0) for e in edges[:200]])
    directed = any(edge.one_way for edge in edges) or not edges
    how = f"{kind}: {direction(directed)}, {weights}" if kind else ""
    return Ties(
        labels=labels, layers=layers, how=how, directed=directed, used=frozenset({"weight"})
    )


def choose_weight(
    name: str, keys: Collection[str], wanted: str | None, *, guess: bool = True
) -> str | None:
    """Pick the attribute or column of weights: as asked, or the only one that sounds like it."""
    if wanted is not None:
        if found := find_name(wanted, keys):
            return found
        has = f"they have {', '.join(filter(None, keys))}" if keys else "they have no attributes"
        raise InputError(f"{name}: the ties have no {wanted!r}; {has}.{suggestion(wanted, keys)}")
    if (plain := find_name("weight", keys)) or not guess:
        return plain
    likely = [key for key in keys if "weight" in key.lower()]
    likely = likely or [key for key in keys if key.lower() in _WEIGHT_WORDS]
    return likely[0] if len(likely) == 1 else None


def mention_unused(name: str, keys: Sequence[str], values: Callable[[str], list[Any]]) -> None:
    """Point out numbers that might have been meant as weights, in a source read without any."""
    named = [key for key in keys if key.lower() not in ("", "id")]
    numeric = [key for key in named if not any(math.isnan(_value(v)) for v in values(key))]
    if numeric:
        logger.warning(
            "%s has numbers that were not taken as weights (%s); --weight NAME takes one.",
            name,
            ", ".join(numeric[:10]),
        )


def attributes_as_layers(keys: list[str], options: Options) -> list[str]:
    """Return the attributes that each hold one layer's weights, if the graph is of that kind."""
    found = [find_name(wanted, keys) for wanted in options.layers or LAYERS]
    if options.weight is not None or None in found:
        return []
    return list(dict.fromkeys(filter(None, found)))


def _by_layer(edges: list[Edge], key: str | None, options: Options) -> dict[str, list[Edge]]:
    """Group edges by their attribute ``layer``, if layers were asked for or have our names."""
    groups: dict[str, list[Edge]] = {}
    if key:
        for edge in edges:
            groups.setdefault(str(edge.attributes.get(key)), []).append(edge)
    return groups if groups and (options.layers or names_both_layers(groups)) else {"": edges}


def _value(value: Any) -> float:
    try:
        return to_number(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _weight(name: str, labels: Sequence[Label], edge: Edge, key: str | None) -> float:
    weight = _value(edge.attributes.get(key)) if key else 1.0
    if not 0 <= weight < math.inf:
        raise InputError(
            f"{name}, tie from {labels[edge.source]!r} to {labels[edge.target]!r}: "
            + weight_fault(edge.attributes.get(key or ""))
        )
    return weight


def weights_matrix(edges: list[Edge], weights: list[float], size: int) -> sparse.csr_array:
    """Put edges in a matrix, each with its weight."""
    sources, targets, one_way = np.fromiter((e[:3] for e in edges), (np.int32, 3), len(edges)).T
    directed = arcs(sources, targets, np.where(one_way, weights, 0), size)
    return directed + both_ways(arcs(sources, targets, np.where(one_way, 0, weights), size))


def names_or_ids(names: Mapping[Any, Any]) -> list[str]:
    """Label a file's nodes by their names if each has one of its own, otherwise by their ids."""
    labels = [as_text(name) for name in names.values() if name not in (None, "")]
    return labels if len(set(labels)) == len(names) else [str(id_) for id_ in names]
