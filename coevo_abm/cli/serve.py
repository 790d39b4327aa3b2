"""``coevo-abm serve``: the browser view."""


def serve() -> None:
    """Watch and steer a campaign in the browser."""
    raise NotImplementedError
