"""One browser tab: what it shows, and all that its visitor can do. Nothing here needs Solara."""

import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from coevo_abm.model import CoevolutionModel
from coevo_abm.runs.compare import Comparison
from coevo_abm.support.errors import InputError, one_of
from coevo_abm.support.settings import Settings

from . import form
from .background import Work, collecting_notices
from .presets import PRESETS
from .scene import Scene, build_scene
from .sources import Sources, same_source

_MOST_STEPS_AT_ONCE = 100


class Session:
    """Calls ``redraw`` after every change. Whatever may be slow happens in the background.

    Attributes:
        wanted: The settings last asked for. They fall back to the scene's if they are refused.
        scene: What ``model`` is a run of.
        judged: The latest scene that Algorithm 1 has judged, whose model may not be ready yet.
        provisional: Whether the scene only shows a new network while its targets are sought.
        work: The background work under way, by kind.
        runs, ticks, refusals: Counts by which the browser notices a new run, a step or an error.
    """

    def __init__(self, redraw: Callable[[], None] = lambda: None) -> None:
        self.sources = Sources()
        self.wanted = replace(self.sources.served, policy=("feedback",))
        self.scene: Scene | None = None
        self.judged: Scene | None = None
        self.model: CoevolutionModel | None = None
        self.provisional = False
        self.comparing = False
        self.comparison: Comparison | None = None
        self.preset: str | None = None
        self.error: str | None = None
        self.work: dict[str, Work] = {}
        self.runs = self.ticks = self.refusals = 0
        self._redraw, self._lock = redraw, threading.RLock()

    def start(self) -> None:
        """Set up the first run."""
        with self._changing():
            self._ask_for(self.wanted)

    def change(self, name: str, value: object) -> None:
        """Change one setting."""
        with self._changing():
            self._ask_for(form.changed(self.wanted, name, value))

    def choose_network(self, request: Mapping[str, Any]) -> None:
        """Load another network and search it for targets."""
        with self._changing():
            self._ask_for(replace(self.wanted, targets=None, **self.sources.choose(request)))
            self.preset = None

    def upload(self, file_name: str, content: bytes) -> None:
        """Load a visitor's own network."""
        with self._changing():
            self.choose_network({"source": self.sources.keep(file_name, content)})

    def use_preset(self, name: str) -> None:
        """Replace all the settings with those of a preset."""
        with self._changing():
            preset = PRESETS[one_of("The preset", name, PRESETS)]
            self._ask_for(preset.settings)
            self.preset, self.comparing = name, preset.compares

    def toggle(self, index: int) -> None:
        """Add a person on show to the targets, or take them out."""
        with self._changing():
            if self.judged is None or not same_source(self.wanted, self.judged.settings):
                return
            network, targets = self.judged.loaded.network, self.wanted.targets
            if index in range(network.size):
                chosen = network.indices_of(
                    self.judged.campaign.targets if targets is None else targets
                )
                labels = network.labels_of(sorted({*chosen.tolist()} ^ {index}))
                self._ask_for(replace(self.wanted, targets=tuple(map(str, labels))))

    def clear_targets(self) -> None:
        """Leave nobody targeted."""
        with self._changing():
            self._ask_for(replace(self.wanted, targets=()))

    def search(self) -> None:
        """Let the search choose the targets."""
        with self._changing():
            self._ask_for(replace(self.wanted, targets=None))

    def step(self, count: int = 1) -> None:
        """Take some steps, or as many as are left."""
        with self._changing():
            self.ticks += 1
            for _ in range(min(count, _MOST_STEPS_AT_ONCE)):
                if self.model and not self.model.ending:
                    self.model.step()

    def reset(self) -> None:
        """Go back to step 0 of the same run."""
        with self._changing():
            if self.scene:
                self.model, self.runs = self.scene.new_model(), self.runs + 1

    def show_comparison(self, wanted: bool) -> None:
        """Start or stop keeping a comparison of the policies up to date."""
        with self._changing():
            self.comparing = wanted
            self._update_comparison()

    def cancel(self) -> None:
        """Give up the work under way, and keep the run on show."""
        with self._changing():
            self.comparing = self.comparing and "comparison" not in self.work
            self._stop("comparison")
            self._fall_back()

    def dismiss_error(self) -> None:
        """Take the error off the page."""
        with self._changing():
            self.error = None

    def work_under_way(self) -> list[Work]:
        """Return the background work, at a moment when none is handing over to the next."""
        with self._lock:
            return list(self.work.values())

    def close(self) -> None:
        """Stop all work and delete the uploads."""
        for work in list(self.work.values()):
            work.cancelled = True
        self.sources.close()

    @contextmanager
    def _changing(self, work: Work | None = None) -> Iterator[None]:
        """Make a change, one thread at a time, and show its outcome or its error."""
        with self._lock:
            if work:
                work.stop_if_cancelled()
            try:
                yield
            except Exception as error:
                self._refuse(error)
            self._redraw()

    def _ask_for(self, settings: Settings) -> None:
        self.wanted, self.error = settings, None
        self._stop("comparison")
        self._begin("scene", "Setting up", lambda work: self._prepare(settings, work))

    def _prepare(self, settings: Settings, work: Work) -> None:
        previous = self.judged
        if previous and not same_source(previous.settings, settings):
            previous = None
        loaded = previous.loaded if previous else self.sources.load(settings)
        if settings.targets is None and not previous:
            policy = ("none",) if "adaptive" in settings.policy else settings.policy  # No search.
            previous = build_scene(replace(settings, targets=(), policy=policy), loaded)
            self._show(previous, work, provisional=True)
        scene = build_scene(settings, loaded, previous)
        if previous:
            with self._changing(work):
                self.judged = scene
        self._show(scene, work)

    def _show(self, scene: Scene, work: Work, *, provisional: bool = False) -> None:
        if "adaptive" in scene.settings.policy:
            with collecting_notices():  # The page has its own words for having no guarantee.
                _ = scene.campaign.guaranteed  # It may search, and the page reads it later.
        model = scene.new_model()
        with self._changing(work):
            self.scene = self.judged = scene
            self.model, self.runs = model, self.runs + 1
            self.provisional, self.comparison = provisional, None
            if not provisional:
                del self.work["scene"]
                self._update_comparison()

    def _update_comparison(self) -> None:
        self._stop("comparison")
        scene = self.scene
        if not (scene and self.comparing) or self.comparison or "scene" in self.work:
            return

        def compare(work: Work) -> None:
            comparison = scene.compare()
            with self._changing(work):
                self.comparison = comparison
                del self.work["comparison"]

        self._begin("comparison", "Comparing policies", compare)

    def _begin(self, kind: str, description: str, function: Callable[[Work], None]) -> None:
        """Start work in place of any other of its kind."""

        def guarded(work: Work) -> None:
            try:
                function(work)
            except Exception as error:
                with self._changing(work):
                    self.work.pop(kind, None)
                    self.comparing = self.comparing and kind != "comparison"
                    self._refuse(error)
                    self._fall_back()

        def report() -> None:
            with self._changing(work):
                pass

        self._stop(kind)
        work = self.work[kind] = Work(description, guarded, report)
        work.thread.start()

    def _stop(self, kind: str) -> None:
        if work := self.work.pop(kind, None):
            work.cancelled = True

    def _fall_back(self) -> None:
        self._stop("scene")
        if self.scene:
            self.wanted, self.judged, self.provisional = self.scene.settings, self.scene, False
            self._update_comparison()

    def _refuse(self, error: Exception) -> None:
        self.error, self.refusals = str(error), self.refusals + 1
        if not isinstance(error, InputError):
            traceback.print_exception(error)
            self.error = (
                f"Something went wrong ({type(error).__name__}); see the server's terminal."
            )
