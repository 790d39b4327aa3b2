"""Searches for a small set of people whose being addressed moves everyone."""
