"""Save a figure, in a form that a journal accepts if that is a vector format."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Journals refuse Type 3 fonts. In SVG, text stays text that an editor can change.
_FOR_PRINT: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "coevo-abm"}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(figure: Figure, path: Path) -> None:
    """Write the format that the path's ending names. The same figure gives the same bytes."""
    with matplotlib.rc_context(_FOR_PRINT):
        figure.savefig(path, metadata=_UNDATED.get(path.suffix[1:].lower()))
