"""The Vue templates, with the data that each is given and the events that it sends back."""

from collections.abc import Callable
from typing import Any

import solara

Data = dict[str, Any]
Event = Callable[..., None]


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
    verdict: Data,
    provisional: bool,
    undrawn: str | None,
    notices: list[Data],
    event_toggle: Event,
    event_search: Event,
    event_clear: Event,
) -> None:
    """The picture in the middle."""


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
