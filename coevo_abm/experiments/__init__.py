"""Runs on either engine, comparisons, sweeps and the paper's results."""
