"""Read matrices saved by NumPy, SciPy and MATLAB. Nothing is ever unpickled."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from coevo_abm.errors import InputError
from coevo_abm.network import limits
from coevo_abm.network.core import square_matrix
from coevo_abm.network.files import File, reading
from coevo_abm.network.numbers import weight_fault
from coevo_abm.network.ties import Options, Ties

_LABEL_NAMES = ("labels", "names")
_MATLAB_HEADER_BYTES = 128
_MATLAB_COMPRESSED = 15


def read_npy(file: File, options: Options) -> Ties:
    """Read what ``numpy.save`` wrote."""
    with reading(file, "a NumPy array"):
        _check_header(file.name, io.BytesIO(file.data), len(file.data))
        array = np.load(io.BytesIO(file.data), allow_pickle=False)
    return _from_variables(file.name, {"": array}, "a NumPy array")


def read_npz(file: File, options: Options) -> Ties:
    """Read what ``scipy.sparse.save_npz`` or ``numpy.savez`` wrote."""
    with reading(file, "a NumPy archive"), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                _check_header(file.name, stream, entry.file_size)
        arrays = np.load(io.BytesIO(file.data), allow_pickle=False)
        if "format" in arrays and "shape" in arrays:
            limits.within(limits.PEOPLE, max(arrays["shape"]), "people", file.name)
            variables = {"": sparse.load_npz(io.BytesIO(file.data))}
        else:
            variables = dict(arrays)
    return _from_variables(file.name, variables, "a NumPy archive")


def is_matlab(file: File) -> bool:
    """Recognise the header of version 5 and later, or the name of a binary file without one."""
    headed = file.data.startswith(b"MATLAB") and file.data[126:128] in (b"IM", b"MI")
    return headed or (file.base_name.lower().endswith(".mat") and b"\0\0" in file.data[:8])


def read_matlab(file: File, options: Options) -> Ties:
    """Read the square matrices of a .mat file, and those inside a struct."""
    if file.data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file.name} is in MATLAB's 7.3 format; save it again with '-v7'.")
    with reading(file, "a MATLAB file"), warnings.catch_warnings(action="ignore"):
        _check_unpacked_size(file)
        for _, shape, kind in scipy.io.whosmat(io.BytesIO(file.data)):
            limits.within(limits.PEOPLE, max(shape, default=0), "people", file.name)
            if kind not in ("sparse", "logical"):  # A sparse logical matrix is listed as logical.
                limits.within(limits.CELLS, math.prod(shape), "cells", file.name)
        variables = scipy.io.loadmat(io.BytesIO(file.data), simplify_cells=True)
    for name, value in list(variables.items()):
        if isinstance(value, dict):
            variables.update({f"{name}.{field}": inner for field, inner in value.items()})
    return _from_variables(file.name, variables, "a MATLAB file")


def _check_header(name: str, stream: IO[bytes], stored_bytes: int) -> None:
    """Refuse an array of objects, or one that declares more than its file holds."""
    formats = np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled objects, which are never loaded: they can run code."
        )
    limits.within(limits.CELLS, math.prod(shape), "cells", name)
    if math.prod(shape) * dtype.itemsize > stored_bytes:
        raise InputError(f"{name} is cut short: it declares an array of shape {shape}.")


def _check_unpacked_size(file: File) -> None:
    """Measure a .mat file's compressed variables, keeping none of what comes out."""
    total = 0
    for packed in _compressed_variables(file.data):
        stream = zlib.decompressobj()
        for start in range(0, len(packed), 4096):
            total += len(stream.decompress(packed[start : start + 4096]))
            limits.unpacked_within(len(file.data), total, file.name)


def _compressed_variables(data: bytes) -> Iterator[memoryview]:
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position = _MATLAB_HEADER_BYTES if data.startswith(b"MATLAB") else len(data)
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        position += tag.size + size
        if kind == _MATLAB_COMPRESSED:
            yield memoryview(data)[position - size : position]


def _from_variables(name: str, variables: dict[str, Any], kind: str) -> Ties:
    """Take the largest square matrices as layers, and ``labels`` or ``names`` as their labels."""
    squares = {key: value for key, value in variables.items() if _is_square(value)}
    if not squares:
        shapes = [f"{k} {v.shape}".strip() for k, v in variables.items() if hasattr(v, "shape")]
        held = ", ".join(shapes[:8]) or "no arrays"
        raise InputError(f"{name} holds no square matrix of real numbers: {held}.")
    size = max(matrix.shape[0] for matrix in squares.values())
    layers = {key: _weights(name, m) for key, m in squares.items() if m.shape[0] == size}
    given = next((variables[key] for key in _LABEL_NAMES if key in variables), None)
    labels = range(size) if given is None else [_label(cell) for cell in np.ravel(given).tolist()]
    if len(labels) != size:
        raise InputError(f"{name} has {len(labels)} labels for {size} people.")
    details = [f"matrix {', '.join(layers)}"] if any(layers) else []
    details.append("people numbered from 0" if given is None else "with labels")
    how = f"{kind}: each row listens to its columns, {', '.join(details)}"
    return Ties(labels=labels, layers=layers, how=how, directed=True)


def _is_square(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] > 0 and value.dtype.kind in "biuf"


def _label(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _weights(name: str, given: Any) -> sparse.csr_array:
    matrix = square_matrix(name, given)
    bad = np.flatnonzero(~np.isfinite(matrix.data) | (matrix.data < 0))
    if bad.size:
        cells = matrix.tocoo()
        where = f"row {cells.row[bad[0]]}, column {cells.col[bad[0]]} (counting from 0)"
        raise InputError(f"{name}, {where}: {weight_fault(cells.data[bad[0]])}")
    return matrix
