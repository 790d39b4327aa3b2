"""The page. Open it with ``coevo-abm serve`` or ``solara run visualization/app.py``."""

import solara
from mesa.visualization import SolaraViz

from coevo_abm.visualization import panels, privacy  # type: ignore[attr-defined]

privacy.restrict_solara()

Layout = panels.Desk  # In place of Solara's own, which would add Mesa's stock sidebar.


@solara.component
def Page() -> None:
    """Every browser tab renders this once, and so has a session and a model of its own."""
    model = panels.use_model()
    panels.Toolbar()
    panels.Controls()
    if model.value is not None:
        SolaraViz(model, components=[panels.NetworkView, panels.Charts])
    panels.Notebook()
