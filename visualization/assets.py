"""The style and the scripts that the page and the replay file have in common."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "web"


def read(*names: str) -> str:
    """Return files from ``web/``, one after another."""
    return "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in names)


STYLE = read("style.css")
SCRIPT = read(
    "pens.js", "marks.js", "camera.js", "painter.js", "card.js", "picture.js", "charts.js",
    "transport.js",
)  # fmt: skip
