"""Wait for what a session does in the background."""


def settled(session):
    """Wait for a session's background work, and for any that follows from it."""
    while True:
        running = session.work_under_way()
        if not running:
            return session
        running[0].thread.join(120)
        assert not running[0].thread.is_alive()
