"""Read GraphML and GEXF.

NetworkX's readers refuse files that mix directed and undirected edges or have a newer namespace,
and leave out default weights, so the few elements that matter are read here.
"""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, XMLParser, iterparse

from coevo_abm.files.contents import File, reading
from coevo_abm.files.export import FORMAT_KEY, FORMAT_VERSION
from coevo_abm.files.graphs import Edge, from_edges, names_or_ids
from coevo_abm.files.workbook import refuse_entities
from coevo_abm.network.ties import Options, Ties
from coevo_abm.support.errors import InputError

Attributes = dict[str, str]


@dataclass
class _Graph:
    """What has been read so far."""

    one_way: bool = False
    titles: dict[str, str] = field(default_factory=dict)  # Attributes' names by their ids.
    defaults: Attributes = field(default_factory=dict)  # For edges.
    nodes: dict[str, str | None] = field(default_factory=dict)  # Names by id.
    edges: list[tuple[str, str, bool, Attributes]] = field(default_factory=list)


def read(file: File, options: Options) -> Ties:
    """Read whichever of the two formats the file is in."""
    refuse_entities(file)
    with reading(file, "XML"):
        elements = _elements(file)
        root = next(elements)[1]
        if root not in _READERS:
            raise InputError(f"{file.name} is XML of the kind <{root}>, not GraphML or GEXF.")
        kind, read_graph = _READERS[root]
        graph = read_graph(file.name, elements)
    for source, target, _, _ in graph.edges:
        graph.nodes.setdefault(source)
        graph.nodes.setdefault(target)
    row = {id_: index for index, id_ in enumerate(graph.nodes)}
    edges = [Edge(row[a], row[b], way, graph.defaults | data) for a, b, way, data in graph.edges]
    return from_edges(file.name, names_or_ids(graph.nodes), edges, options, kind=kind)


Events = Iterator[tuple[str, str, Element]]


def _elements(file: File) -> Events:
    """Yield each start and end of an element, with its tag freed of the namespace."""
    stream, parser = io.BytesIO(file.data.lstrip()), XMLParser(encoding="utf-8")
    for event, element in iterparse(stream, ("start", "end"), parser):
        tag = element.tag.rpartition("}")[2]
        yield event, tag, element
        if event == "end" and tag in ("node", "edge"):
            element.clear()


def _needed(name: str, element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        raise InputError(f"{name} has a node or an edge without its {attribute}.")
    return value


def _graphml(name: str, elements: Events) -> _Graph:
    graph, depth, graphs = _Graph(), 0, 0
    for event, tag, element in elements:
        if tag == "graph":
            depth += 1 if event == "start" else -1
            if event == "start" and depth == 1:
                graph.one_way, graphs = element.get("edgedefault") == "directed", graphs + 1
        elif event == "start":
            continue
        elif tag == "hyperedge" or graphs > 1:
            raise InputError(f"{name} holds hyperedges or several graphs, not one network.")
        elif tag == "key":
            _declare(graph, element, "attr.name", element.get("for", "all") in ("edge", "all"))
        elif tag == "data" and graph.titles.get(element.get("key", "")) == FORMAT_KEY:
            _check_version(name, element.text or "")
        elif tag in ("node", "edge"):
            data = {d.get("key", ""): d.text or "" for d in element.iterfind("{*}data")}
            data = {graph.titles.get(key, key): value for key, value in data.items()}
            _add(name, graph, tag, element, data, element.get("directed"))
    # Ids are the labels, unless they are only igraph's or yEd's n0, n1, n2 and on.
    if any(id_ != f"n{position}" for position, id_ in enumerate(graph.nodes)):
        graph.nodes = dict.fromkeys(graph.nodes)
    return graph


def _gexf(name: str, elements: Events) -> _Graph:
    graph, about_edges = _Graph(), False
    for event, tag, element in elements:
        if event == "start":
            if tag == "graph":
                graph.one_way = element.get("defaultedgetype") == "directed"
            about_edges = element.get("class") == "edge" if tag == "attributes" else about_edges
        elif tag == "attribute" and about_edges:
            _declare(graph, element, "title", for_edges=True)
        elif tag == "node":
            _add(name, graph, tag, element, dict(element.attrib), None)
        elif tag == "edge":
            values = element.iterfind("{*}attvalues/{*}attvalue")
            data = {v.get("for", v.get("id", "")): v.get("value", "") for v in values}
            data = {graph.titles.get(key, key): value for key, value in data.items()}
            if "weight" in element.attrib:
                data["weight"] = element.attrib["weight"]
                graph.defaults.setdefault("weight", "1")  # Gephi leaves out weights of 1.
            _add(name, graph, tag, element, data, element.get("type"))
    return graph


def _declare(graph: _Graph, element: Element, title_key: str, for_edges: bool) -> None:
    id_ = element.get("id", "")
    graph.titles[id_] = element.get(title_key, id_)
    default = element.findtext("{*}default")
    if default is not None and for_edges:
        graph.defaults[graph.titles[id_]] = default


def _add(
    name: str, graph: _Graph, tag: str, element: Element, data: Attributes, way: str | None
) -> None:
    if tag == "node":
        graph.nodes[_needed(name, element, "id")] = data.get("label") or data.get("name")
    else:
        one_way = graph.one_way if way is None else way.lower() in ("directed", "true", "1")
        ends = _needed(name, element, "source"), _needed(name, element, "target")
        graph.edges.append((*ends, one_way, data))


def _check_version(name: str, version: str) -> None:
    if version.strip() != str(FORMAT_VERSION):
        raise InputError(
            f"{name} was exported in format {version.strip()[:20]}, and this version reads format "
            f"{FORMAT_VERSION}; upgrade coevo-abm."
        )


_READERS: dict[str, tuple[str, Callable[[str, Events], _Graph]]] = {
    "graphml": ("GraphML", _graphml),
    "gexf": ("GEXF", _gexf),
}
