"""Choose a source's layers, and lay two layers over the same people."""

from collections.abc import Collection, Sequence

from scipy import sparse

from coevo_abm.files.labels import unite
from coevo_abm.network.core import Label, as_text
from coevo_abm.network.ties import LAYERS, Ties, arcs
from coevo_abm.support.errors import InputError, suggestion

Layer = tuple[Sequence[Label], sparse.csr_array]


def choose_layer(ties: Ties, role: str, wanted: str | None, name: str) -> Layer:
    """Return the layer that was asked for by name, or else the only one that can fill ``role``."""
    known = list(ties.layers)
    if wanted is None and len(known) == 1:
        return ties.labels, ties.layers[known[0]]
    if known == [""]:
        raise InputError(f"--layers does not apply: {name} has only one layer.")
    listed = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    if wanted is None and not names_both_layers(known):
        raise InputError(
            f"{name} has {len(known)} layers ({listed}). Choose influence and communication "
            f"with --layers, as in --layers {known[0]},{known[1]}."
        )
    wanted = wanted or role
    found = find_name(wanted, known) or ties.aliases.get(wanted)
    if found is None:
        raise InputError(
            f"{name} has no layer {wanted!r}; its layers are {listed}.{suggestion(wanted, known)}"
        )
    return ties.labels, ties.layers[found]


def find_name(wanted: str, known: Collection[str]) -> str | None:
    """Find a name as it is spelt or, if only one fits that way, in any letter case."""
    alike = [name for name in known if as_text(name).casefold() == as_text(wanted).casefold()]
    return wanted if wanted in known else alike[0] if len(alike) == 1 else None


def names_both_layers(known: Collection[str]) -> bool:
    """Tell whether a source calls two of its parts influence and communication."""
    return all(find_name(role, known) for role in LAYERS)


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
