"""Two ways to tell that a local model, or a probe, is the one for which a matrix was saved.

A hash is quick, but changes with the last bit of a coordinate, and so between platforms and releases. Where it
differs, what the thing does to a fixed pattern of displacements decides.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fem.dofs import Sparse
from fem.probes.base import Probe
from meshes.arrays import FloatArray

_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Sample:
    """What linear maps make of `pattern`, and the size against which each value's round-off is judged."""

    values: FloatArray
    sizes: FloatArray

    @classmethod
    def of(cls, matrices: Iterable[Sparse]) -> "Sample":
        values, sizes = [], []
        for matrix in matrices:
            rows = abs(matrix).sum(axis=1)
            values.append(matrix @ pattern(matrix.shape[1]))
            sizes.append(rows + 1e-4 * rows.max(initial=0.0))
        return cls(np.concatenate(values), np.concatenate(sizes))

    @classmethod
    def read_by(cls, probe: Probe, size: int) -> "Sample":
        values = probe(pattern(size)[:, None]).ravel()
        return cls(values, np.full(len(values), np.abs(values).max(initial=0.0)))

    def matches(self, saved: FloatArray) -> bool:
        if saved.shape != self.values.shape or saved.dtype.kind != "f":
            return False
        return bool((np.abs(saved - self.values) <= _ROUND_OFF * self.sizes).all())


def pattern(size: int) -> FloatArray:
    """Scattered between -1 and 1 in whole numbers, to be the same everywhere. Saved files depend on it."""
    prime, index = 2**31 - 1, np.arange(1, size + 1, dtype=np.int64)
    return 2 * ((index * index % prime) * 1103515245 % prime) / prime - 1


def fingerprint(*things: object) -> str:
    """SHA-256 of plain data: dataclasses, arrays, containers, numbers and words."""
    known: dict[int, bytes] = {}  # a probe may refer to one mesh many times

    def digest(thing: Any) -> bytes:
        if is_dataclass(thing):
            if id(thing) not in known:
                known[id(thing)] = digest(
                    [type(thing).__name__, *(getattr(thing, each.name) for each in fields(thing))]
                )
            return known[id(thing)]
        if sparse.issparse(thing):
            ordered = Sparse(thing).sorted_indices()
            return digest([ordered.shape, ordered.indptr, ordered.indices, ordered.data])
        if isinstance(thing, Mapping):
            return digest(sorted(thing.items(), key=lambda item: item[0]))
        if isinstance(thing, list | tuple):
            content = b"[" + b"".join(map(digest, thing))
        elif np.asarray(thing).dtype.kind in "biuf":
            content = f"{np.shape(thing)}".encode() + np.asarray(thing, dtype="<f8").tobytes()
        else:
            content = repr(thing).encode()
        return hashlib.sha256(content).digest()

    return digest(things).hex()
