"""The page's panels. Each hands a part of the session to a template in ``vue/``."""

from typing import Any

import solara
from mesa.visualization.utils import force_update, update_counter

from coevo_abm.dynamics.rest import SETTLED
from coevo_abm.model import CoevolutionModel
from coevo_abm.runs.compare import Comparison

from . import captions, curves, form, templates
from .people import broadcast_now, people_now
from .presets import PRESETS
from .session import Session
from .sources import MOST_UPLOAD_BYTES, name_of, reading_of
from .templates import use_json

_session_context: Any = solara.create_context(None)
_model_context: Any = solara.create_context(None)


@solara.component
def Desk(children: list[solara.Element]) -> None:
    """Hold the panels, and the session that they share for as long as the tab is open."""
    model: solara.Reactive[CoevolutionModel | None] = solara.use_reactive(None)

    def redraw() -> None:
        model.value = session.model
        force_update()

    def open_session() -> Any:
        session.start()
        return session.close

    session: Session = solara.use_memo(lambda: Session(redraw), [])
    _session_context.provide((session, update_counter.value))  # All panels in one pass.
    _model_context.provide(model)
    solara.use_effect(open_session, [])
    with solara.Div(classes=["desk"]):
        solara.Style(templates.STYLE)
        solara.Div(children=children)


def use_model() -> solara.Reactive[CoevolutionModel | None]:
    """Return this tab's model, which is None until the first is ready."""
    return solara.use_context(_model_context)


def use_session() -> Session:
    """Return this tab's session, and render again whenever Mesa's components do."""
    return solara.use_context(_session_context)[0]


@solara.component
def Toolbar() -> None:
    """Step, Play and Reset, how the run stands, and any work under way."""
    session = use_session()
    model = session.model
    task = next((work.task for work in list(session.work.values())), None)
    templates.toolbar(
        clock={
            "run": session.runs,
            "tick": session.ticks,
            "step": model.steps_taken if model else 0,
            "summary": captions.about_the_run(model) if model else "",
            "ready": model is not None,
            "can_step": bool(model and not model.ending and not session.provisional),
        },
        task={"description": task.description, "share": task.share} if task else None,
        error=session.error,
        event_step=session.step,
        event_reset=lambda _: session.reset(),
        event_cancel=lambda _: session.cancel(),
        event_dismiss=lambda _: session.dismiss_error(),
    )


@solara.component
def Controls() -> None:
    """The network and the settings."""
    session = use_session()
    scene = session.scene
    shown = session.sources.as_shown(scene.settings if scene else session.wanted)
    templates.controls(
        values=form.values_of(session.wanted),
        coming=name_of(session.sources.as_shown(session.wanted)),
        choices=form.CHOICES,
        refusals=session.refusals,
        shown={"source": name_of(shown), **reading_of(shown)},
        menu=session.sources.menu(),
        most_bytes=MOST_UPLOAD_BYTES,
        people_file=shown.people is not None,
        budget_note=captions.about_the_budget(scene) if scene else None,
        event_change=lambda change: session.change(change["name"], change["value"]),
        event_load=session.choose_network,
        event_upload=lambda name, buffers=(b"",): session.upload(str(name), bytes(buffers[0])),
    )


@solara.component
def NetworkView(model: CoevolutionModel) -> None:
    """The people and their ties, under Algorithm 1's verdict."""
    session = use_session()
    scene = session.judged
    assert scene is not None
    drawing, steps = scene.loaded.drawing, model.steps_taken
    drawn = drawing is not None and scene.loaded.network is model.network
    drawing_json = use_json(lambda: drawing, scene.loaded)
    marks_json = use_json(lambda: scene.marks() if drawing else None, scene)
    people_json = use_json(
        lambda: people_now(model, broadcast_now(model)) if drawn else None, model, steps, drawn
    )
    templates.network(
        run=session.runs,
        step=steps,
        drawing_json=drawing_json,
        marks_json=marks_json,
        people_json=people_json,
        verdict=captions.verdict(scene),
        provisional=session.provisional,
        undrawn=None if drawing else captions.why_undrawn(scene.holdouts.size),
        notices=[vars(notice) for notice in scene.notices],
        event_toggle=session.toggle,
        event_search=lambda _: session.search(),
        event_clear=lambda _: session.clear_targets(),
    )


@solara.component
def Charts(model: CoevolutionModel) -> None:
    """What the model's ``DataCollector`` has recorded, over the comparison if that is open."""
    session = use_session()
    runs = session.comparison.runs if session.comparison and session.comparing else ()
    collected = model.datacollector.model_vars
    rivals_json = use_json(lambda: curves.rival_curves(runs), model, bool(runs))
    series_json = use_json(lambda: curves.thinned(collected), model, len(collected["effort"]))
    templates.charts(
        series_json=series_json,
        rivals_json=rivals_json,
        size=model.network.size,
        settled=SETTLED,
    )


@solara.component
def Notebook() -> None:
    """The guide with its presets, the comparison, and how to take the run away."""
    session = use_session()
    file: solara.Reactive[dict[str, Any]] = solara.use_reactive({"number": 0})
    scene, comparison, preset = session.scene, session.comparison, PRESETS.get(session.preset or "")

    def download(kind: str) -> None:
        live = session.model and Comparison(runs=(session.model.result,))
        if runs := session.comparison if kind == "comparison" else live:
            name = "comparison.csv" if kind == "comparison" else "timeseries.csv"
            file.set(
                {"number": file.peek()["number"] + 1, "name": name, "text": curves.as_csv(runs)}
            )

    templates.notebook(
        presets=list(PRESETS),
        chosen=session.preset,
        lesson={"notice": preset.notice, "attempt": preset.attempt} if preset else None,
        comparing=session.comparing,
        rows=curves.comparison_rows(comparison) if comparison else None,
        command=session.sources.as_shown(scene.settings).command() if scene else None,
        file=file.value,
        event_preset=session.use_preset,
        event_compare=session.show_comparison,
        event_download=download,
    )
