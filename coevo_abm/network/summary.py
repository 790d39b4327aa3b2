"""Describe a network in plain numbers: its size, components, degrees and the layers' overlap."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coevo_abm.network.components import largest_group, strong_components
from coevo_abm.network.core import Network, distinct_layers

_MOST_HEARD = 5


def describe_network(network: Network) -> dict[str, Any]:
    """Return facts about a network, as data that JSON can hold.

    ``arcs`` counts the non-zero weights as given: an undirected edge twice and a loop once.
    Degrees leave loops out. ``out_degree`` is how many a person listens to, ``in_degree`` how
    many listen to them. ``largest_component`` is how many people that option would keep.
    """
    layers = [_describe_layer(network, layer) for layer in distinct_layers(network).values()]
    first, second = network.raw_influence, network.raw_communication
    shared = first.nnz if first is second else int(first.sign().multiply(second.sign()).nnz)
    either = first.nnz + second.nnz - shared
    return {
        "people": network.size,
        "influence": layers[0],
        "communication": layers[-1],
        "overlap": {
            "identical": first is second,
            "shared_arcs": shared,
            "jaccard": shared / either if either else 1.0,
        },
        "largest_component": int(largest_group(network).size),
    }


def _describe_layer(network: Network, layer: sparse.csr_array) -> dict[str, Any]:
    loops = layer.diagonal() > 0
    out_degree = np.diff(layer.indptr) - loops
    in_degree = np.bincount(layer.indices, minlength=network.size) - loops
    sizes = np.bincount(strong_components(layer))
    most_heard = np.argsort(-in_degree, kind="stable")[:_MOST_HEARD]
    weights = layer.data if layer.nnz else np.ones(1)
    return {
        "arcs": int(layer.nnz),
        "loops": int(loops.sum()),
        "directed": bool((layer != layer.T).nnz),
        "weighted": bool((weights != 1).any()),
        "weights": _spread(weights) if layer.nnz else None,
        "out_degree": _spread(out_degree),
        "in_degree": _spread(in_degree),
        "strong_components": int(sizes.size),
        "largest_strong_component": int(sizes.max()),
        "weak_components": int(connected_components(layer, connection="weak")[0]),
        "listen_to_nobody": int(np.count_nonzero(out_degree == 0)),
        "heard_by_nobody": int(np.count_nonzero(in_degree == 0)),
        "most_heard": [str(network.labels[i]) for i in most_heard if in_degree[i]],
    }


def _spread(values: np.ndarray) -> dict[str, float]:
    return {
        "min": values.min().item(),
        "median": float(np.median(values)),
        "mean": float(np.sum(values / values.size)),
        "max": values.max().item(),
    }
