"""Take the ties out of a NetworkX graph."""

import math
from typing import Any

import networkx as nx

from coevo_abm.errors import InputError, suggestion
from coevo_abm.network.ties import Options, Ties, arcs, both_ways


def from_graph(graph: nx.Graph, options: Options) -> Ties:
    """Read a graph. An arc from a to b means that a listens to b, and parallel edges add up."""
    index = {label: row for row, label in enumerate(graph)}
    edges = list(graph.edges(data=True))
    attributes = {str(key) for _, _, data in edges for key in data}
    key = options.weight or "weight"
    if options.weight and key not in attributes:
        raise InputError(f"No edge has the attribute {key!r}.{suggestion(key, attributes)}")
    weights = [_weight(*edge, key) for edge in edges] if key in attributes else 1
    sources, targets = ([index[edge[end]] for edge in edges] for end in (0, 1))
    matrix = arcs(sources, targets, weights, len(index))
    return Ties(
        labels=tuple(index),
        layers={"": matrix if graph.is_directed() else both_ways(matrix)},
        directed=graph.is_directed(),
        used=frozenset({"weight"}),
    )


def _weight(source: Any, target: Any, data: dict[str, Any], key: str) -> float:
    try:
        weight = float(data[key])
    except (KeyError, TypeError, ValueError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(
            f"The tie from {source!r} to {target!r} has {key} {data.get(key)!r}; weights must be "
            "finite and not negative."
        )
    return weight
