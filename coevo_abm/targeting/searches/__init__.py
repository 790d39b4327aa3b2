"""The searches. Each is a function of a ``Problem`` and a ``Budget``."""
