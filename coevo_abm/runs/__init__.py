"""Runs on either engine, their records and comparisons, and the paper's results."""
