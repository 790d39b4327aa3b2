"""Batch runs. Start with ``driver``, which uses the other modules in the order of the work."""
