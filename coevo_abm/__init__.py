"""Coevolving actions and opinions on a two-layer network, steered by a broadcaster."""

__version__ = "0.1.0"
