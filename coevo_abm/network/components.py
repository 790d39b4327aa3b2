"""Find the groups within which everyone hears everyone, directly or through others."""

import logging

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coevo_abm.network.core import Network, distinct_layers, some_of
from coevo_abm.support.arrays import Indices, Mask

logger = logging.getLogger(__name__)


def strong_components(layer: sparse.csr_array) -> Indices:
    """Give each person the number of their strongly connected component, counting from 0."""
    return connected_components(layer, connection="strong")[1].astype(np.intp)


def listening_to_nobody(layer: sparse.csr_array) -> Mask:
    """Mark the people who have no tie to anyone but themselves."""
    return np.diff(layer.indptr) == (layer.diagonal() > 0)


def largest_group(network: Network) -> Indices:
    """Return the most people who can all reach each other in each layer, by its own ties alone.

    Splitting by one layer cuts paths in the other, so the split is repeated until none is cut.
    Of two equal groups, the one with the earlier person wins.
    """
    layers = list(distinct_layers(network).values())
    group = strong_components(layers[0])
    settled = len(layers) == 1
    while not settled:
        before = group.max()
        for layer in reversed(layers):
            group = strong_components(_within(layer, group))
        settled = group.max() == before
    first_member = np.argmax(np.bincount(group)[group])
    return np.flatnonzero(group == group[first_member])


def keep_largest_group(network: Network) -> Network:
    """Return the network of the largest group's members."""
    kept = largest_group(network)
    if kept.size == network.size:
        return network
    layers = [layer[kept][:, kept] for layer in distinct_layers(network).values()]
    dropped = network.labels_of(np.delete(np.arange(network.size), kept))
    smaller = Network(
        influence=layers[0],
        communication=layers[-1],
        labels=network.labels_of(kept),
        dropped=network.dropped.union(dropped),
    )
    say = logger.warning if 2 * kept.size < network.size else logger.info
    say(f"Kept the largest component: {kept.size:,} of {network.size:,} people.")
    return smaller


def warn_if_disconnected(network: Network) -> None:
    """Say how far each layer is from being strongly connected, as the paper assumes it to be."""
    findings = []
    for name, layer in distinct_layers(network).items():
        sizes = np.bincount(strong_components(layer))
        if sizes.size > 1:
            findings.append(
                f"the {name} has {sizes.size:,} components, the largest with {sizes.max():,} of "
                f"{network.size:,} people, and {listening_to_nobody(layer).sum():,} listening "
                "to nobody else"
            )
    if findings:
        logger.warning(
            "Not strongly connected: %s. %sEveryone is kept; --largest-component keeps only the "
            "largest group.",
            "; ".join(findings),
            _about_the_deaf(network),
        )


def _about_the_deaf(network: Network) -> str:
    """Name those whom no neighbour can move, which explains why a search may pick them."""
    deaf = np.all([listening_to_nobody(layer) for layer in distinct_layers(network).values()], 0)
    if not deaf.any():
        return ""
    names = some_of(network.labels_of(np.flatnonzero(deaf)))
    return f"If the goal needs them, {names} must be targeted, because they name nobody. "


def _within(layer: sparse.csr_array, group: Indices) -> sparse.csr_array:
    """Keep only the ties that stay inside a group."""
    kept = layer.copy()
    kept.data[np.repeat(group, np.diff(layer.indptr)) != group[layer.indices]] = 0
    kept.eliminate_zeros()
    return kept
