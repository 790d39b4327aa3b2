"""The browser view. ``app.py`` is the page, and ``session.py`` is what stands behind it."""
