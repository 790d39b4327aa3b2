"""Read GML through NetworkX, allowing the repeated edges and missing labels of real files."""

import re

from coevo_abm.files.contents import File, reading
from coevo_abm.files.graphs import edges_of, from_edges, names_or_ids
from coevo_abm.network.ties import Options, Ties


def read(file: File, options: Options) -> Ties:
    """Read the graph. People get their ``label`` or ``name``, or failing that their ``id``."""
    import networkx as nx

    text = file.data.decode()
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"(?m)(^|\s)graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    # To NetworkX, 1e-05 is the number 1 and then an attribute e of -5.
    text = re.sub(r'("[^"]*")|(?<=\s)([+-]?\d+)([eE][+-]?\d+)\b', _with_point, text)
    with reading(file, "GML"):
        graph = nx.parse_gml(text, label=None)
    names = {id_: data.get("label", data.get("name")) for id_, data in graph.nodes(data=True)}
    return from_edges(file.name, names_or_ids(names), edges_of(graph), options, kind="GML")


def _with_point(match: re.Match[str]) -> str:
    return match[1] or f"{match[2]}.0{match[3]}"
