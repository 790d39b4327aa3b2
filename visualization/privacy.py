"""Switch off the parts of Solara that reach beyond the page."""

from typing import Any, NoReturn

from ipyvue.VueTemplateWidget import Events
from solara.server import cdn_helper, settings

_handle_message = Events._handle_event  # noqa: SLF001


def restrict_solara() -> None:
    """Send no telemetry, fetch nothing from a CDN, and let a browser send only events."""
    settings.telemetry.mixpanel_enable = False
    vars(cdn_helper)["fetch_from_cdn"] = _fetch_nothing
    Events._handle_event = _handle_only_events  # noqa: SLF001


def _fetch_nothing(url: str) -> NoReturn:
    raise FileNotFoundError(url)


def _handle_only_events(self: Events, widget: Any, content: dict[str, Any], buffers: Any) -> None:
    """ipyvue's other messages let a browser build any Python object. This page needs none."""
    if content.keys() <= {"event", "data"}:
        _handle_message(self, widget, content, buffers)
