"""Choose the reader for a file."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from coevo_abm.errors import InputError
from coevo_abm.network.labels import canonical_order
from coevo_abm.network.text import read_text
from coevo_abm.network.ties import Options, Ties, arcs, both_ways


def read_file(path: Path, options: Options) -> Ties:
    """Read a plain edge list, or a contact log with the columns id1 and id2."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    log = "id1" in text[:200]
    rows = pd.read_csv(
        io.StringIO(text.replace(",", " ") if not log else text),
        dtype=str,
        sep="," if log else r"\s+",
        header=0 if log else None,
        na_filter=False,
    )
    rows = rows[["id1", "id2"]] if log else rows
    codes, labels = pd.factorize(rows.iloc[:, :2].to_numpy().ravel())
    order = canonical_order(labels)
    ends = np.argsort(order)[codes].reshape(-1, 2)
    weights = rows.iloc[:, 2].astype(float) if rows.shape[1] > 2 else 1
    matrix = arcs(ends[:, 0], ends[:, 1], weights, len(labels))
    return Ties(
        labels=list(labels[order]),
        layers={"": matrix if options.directed else both_ways(matrix)},
        how="a contact log" if log else "an edge list",
        directed=options.directed,
    )
