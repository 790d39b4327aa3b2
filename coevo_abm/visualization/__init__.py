"""Make a checkout's ``visualization/`` folder importable as ``coevo_abm.visualization``.

The wheel holds that folder in the place of this one.
"""

from pathlib import Path

__path__ = [str(Path(__file__).parents[2] / "visualization")]
