"""Make a checkout's ``visualization/`` folder importable as ``coevo_abm.visualization``.

The wheel holds that folder in this file's place.
"""

from pathlib import Path

__path__ = [str(Path(__file__).parent.parent / "visualization")]
