"""The Vue templates, with the data that each is given and the events that it sends back."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara

Data = dict[str, Any]
Event = Callable[..., None]

STYLE = (Path(__file__).parent / "style.css").read_text(encoding="utf-8")


def as_json(data: object) -> str:
    """Pack bulky data. Solara and Vue would otherwise walk through every number, at every step."""
    return json.dumps(data, separators=(",", ":"))


def use_json(make: Callable[[], object], *dependencies: object) -> str:
    """Return ``as_json`` of some data, made afresh only when a dependency changes."""
    return solara.use_memo(lambda: as_json(make()), list(dependencies))


@solara.component_vue("vue/toolbar.vue", vuetify=False)
def toolbar(
    clock: Data,
    task: Data | None,
    error: str | None,
    event_step: Event,
    event_reset: Event,
    event_cancel: Event,
    event_dismiss: Event,
) -> None:
    """The bar along the top."""


@solara.component_vue("vue/controls.vue", vuetify=False)
def controls(
    values: Data,
    coming: str,
    choices: Data,
    refusals: int,
    shown: Data,
    menu: list[Data],
    most_bytes: int,
    people_file: bool,
    budget_note: str | None,
    event_change: Event,
    event_load: Event,
    event_upload: Event,
) -> None:
    """The column on the left."""


@solara.component_vue("vue/network.vue", vuetify=False)
def network(
    run: int,
    step: int,
    drawing_json: str,
    marks_json: str,
    people_json: str,
    undrawn: str | None,
    verdict: Data | None = None,
    provisional: bool = False,
    notices: list[Data] | None = None,
    event_toggle: Event | None = None,
    event_search: Event | None = None,
    event_clear: Event | None = None,
) -> None:
    """The picture in the middle. Without a verdict it stands alone, and takes no clicks."""


@solara.component_vue("vue/charts.vue", vuetify=False)
def charts(series_json: str, rivals_json: str, size: int, settled: float) -> None:
    """The four charts."""


@solara.component_vue("vue/notebook.vue", vuetify=False)
def notebook(
    presets: list[str],
    chosen: str | None,
    lesson: Data | None,
    comparing: bool,
    rows: list[Data] | None,
    command: str | None,
    file: Data,
    event_preset: Event,
    event_compare: Event,
    event_download: Event,
) -> None:
    """The tabs under the charts."""
