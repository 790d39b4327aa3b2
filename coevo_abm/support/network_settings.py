"""The options that say where a network comes from and how it is read."""

from dataclasses import dataclass

from coevo_abm.support.options import Part, option

DEFAULT_NETWORK = "karate"
NETWORK = Part.NETWORK


@dataclass(frozen=True, kw_only=True)
class NetworkSettings:
    """Each is a keyword of ``load_network``, where ``network`` is called ``source``."""

    network: str | None = option(
        None, NETWORK, "SRC",
        f"Both layers: a file, malawi, {DEFAULT_NETWORK} (the default) or a generator such as "
        "er:n=200,p=0.3,seed=1, ws:n=200,k=40,p=0.4 or ba:n=200,m=4.",
    )  # fmt: skip
    influence: str | None = option(None, NETWORK, "SRC", "The layer on which people watch actions.")
    communication: str | None = option(
        None, NETWORK, "SRC", "The layer on which people hear opinions."
    )
    layers: str | None = option(
        None, NETWORK, "A,W", "The influence and communication layers of a multiplex file."
    )
    directed: bool = option(False, NETWORK, None, "Read 'a b' as one arc, with a as the listener.")
    reverse: bool = option(False, NETWORK, None, "Turn every directed tie round.")
    columns: str | None = option(
        None, NETWORK, "NAMES", "What the columns are: source, target, weight, time, layer or -."
    )
    weight: str | None = option(
        None, NETWORK, "NAME", "The attribute or column that is the weight."
    )
    unweighted: bool = option(False, NETWORK, None, "Drop the weights.")
    largest_component: bool = option(
        False, NETWORK, None, "Keep the largest group strongly connected in both layers."
    )
