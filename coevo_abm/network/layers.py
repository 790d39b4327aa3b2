"""Choose a source's layers, and lay two layers over the same people."""

from collections.abc import Sequence

from scipy import sparse

from coevo_abm.errors import InputError, suggestion
from coevo_abm.network.core import Label
from coevo_abm.network.labels import unite
from coevo_abm.network.ties import LAYERS, Ties, arcs

Layer = tuple[Sequence[Label], sparse.csr_array]


def choose_layer(ties: Ties, role: str, wanted: str | None, name: str) -> Layer:
    """Return the layer that was asked for by name, or else the only one that can fill ``role``."""
    known = list(ties.layers)
    if wanted is None and len(known) == 1:
        return ties.labels, ties.layers[known[0]]
    listed = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    if wanted is None and not set(LAYERS) <= {layer.casefold() for layer in known}:
        raise InputError(
            f"{name} has {len(known)} layers ({listed}). Choose influence and communication "
            f"with --layers, as in --layers {known[0]},{known[1]}."
        )
    if known == [""]:
        raise InputError(f"--layers does not apply: {name} has only one layer.")
    wanted = wanted or role
    matches = (
        [wanted] if wanted in known else [k for k in known if k.casefold() == wanted.casefold()]
    )
    if len(matches) != 1:
        raise InputError(
            f"{name} has no layer {wanted!r}; its layers are {listed}.{suggestion(wanted, known)}"
        )
    return ties.labels, ties.layers[matches[0]]


def align(first: Layer, second: Layer) -> tuple[Sequence[Label], list[sparse.csr_array]]:
    """Return everyone in either layer, and both matrices with their rows in that order."""
    numbered = isinstance(first[0], range) and isinstance(second[0], range)
    if first[0] is second[0] or numbered:
        return first[0], [first[1], second[1]]
    labels, *places = unite(first[0], second[0])
    if len(labels) == len(first[0]) + len(second[0]):
        raise InputError(
            f"The two layers have nobody in common: one has labels such as {first[0][0]!r}, the "
            f"other such as {second[0][0]!r}."
        )
    matrices = []
    for (_, matrix), place in zip((first, second), places, strict=True):
        cells = matrix.tocoo()
        matrices.append(arcs(place[cells.row], place[cells.col], cells.data, len(labels)))
    return labels, matrices
