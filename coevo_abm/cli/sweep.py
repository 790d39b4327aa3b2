"""``coevo-abm sweep``: batch runs."""


def sweep() -> None:
    """Run every combination in a spec file."""
    raise NotImplementedError
