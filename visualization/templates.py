"""The Vue templates, with the data that each is given and the events that it sends back.

Those with a ``script`` leave their drawing to the code in ``web/``, which replay files share.
"""

import json
from collections.abc import Callable
from typing import Any

import solara

from .assets import SCRIPT

Data = dict[str, Any]
Event = Callable[..., None]


def as_json(data: object) -> str:
    """Pack bulky data. Solara and Vue would otherwise walk through every number, at every step."""
    return json.dumps(data, separators=(",", ":"))


def use_json(make: Callable[[], object], *dependencies: object) -> str:
    """Return ``as_json`` of some data, made afresh only when a dependency changes."""
    return solara.use_memo(lambda: as_json(make()), list(dependencies))


@solara.component_vue("vue/toolbar.vue", vuetify=False)
def toolbar(
    clock: Data,
    link: str,
    task: Data | None,
    error: str | None,
    event_open: Event,
    event_step: Event,
    event_seek: Event,
    event_reset: Event,
    event_cancel: Event,
    event_dismiss: Event,
    script: str = SCRIPT,
) -> None:
    """The bar along the top."""


@solara.component_vue("vue/controls.vue", vuetify=False)
def controls(
    fields: Data,
    values: Data,
    notes: Data,
    in_use: list[str],
    refusals: int,
    coming: str,
    shown: Data,
    menu: list[Data],
    most_bytes: int,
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
    impossible: str | None = None,
    notices: list[Data] | None = None,
    event_toggle: Event | None = None,
    event_search: Event | None = None,
    event_keep: Event | None = None,
    event_clear: Event | None = None,
    script: str = SCRIPT,
) -> None:
    """The picture in the middle. Without a verdict it stands alone, and nothing can be edited."""


@solara.component_vue("vue/charts.vue", vuetify=False)
def charts(
    series_json: str, now: Data, rivals_json: str, size: int, settled: float, script: str = SCRIPT
) -> None:
    """The four charts."""


@solara.component_vue("vue/notebook.vue", vuetify=False)
def notebook(
    presets: list[str],
    chosen: str | None,
    lesson: Data,
    comparing: bool,
    rows: list[Data] | None,
    command: str | None,
    needs_people: bool,
    file: Data | None,
    event_preset: Event,
    event_compare: Event,
    event_download: Event,
    script: str = SCRIPT,
) -> None:
    """The tabs under the charts."""
