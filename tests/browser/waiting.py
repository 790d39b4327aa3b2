"""Wait for what a session does in the background."""

from coevo_abm.visualization.session import Session


def opened(address=""):
    """Return a new session that has followed an address."""
    session = Session()
    session.open(address)
    return settled(session)


def settled(session):
    """Wait for a session's background work, and for any that follows from it."""
    while True:
        running = session.work_under_way()
        if not running:
            return session
        running[0].thread.join(120)
        assert not running[0].thread.is_alive()
