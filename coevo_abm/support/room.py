"""Whether some work would fit in this computer's memory."""

import os
import sys

_SHARE_TO_USE = 0.75
_ASSUMED_ON_WINDOWS = 16e9


def memory_bytes() -> float:
    """Return the size of the memory, or the limit that this process is under if that is less."""
    if sys.platform == "win32":
        return _ASSUMED_ON_WINDOWS
    import resource

    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return installed if limit == resource.RLIM_INFINITY else min(installed, limit)


def has_room_for(size: float) -> bool:
    """Tell whether so many bytes would leave enough for everything else."""
    return size <= _SHARE_TO_USE * memory_bytes()
