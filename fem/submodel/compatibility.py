"""The compatibility matrix, and its file."""

import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fem.probes.base import Probe
from fem.submodel.fingerprints import Sample, fingerprint
from meshes import InputError
from meshes.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from fem.submodel.local import Submodel

FORMAT = 1
FilePath: TypeAlias = str | PathLike[str]
_KEYS = ("format", "matrix", "dofs", "model", "probe", "checksum")
_SAMPLES = ("model_sample", "probe_sample")


@dataclass(frozen=True, eq=False, repr=False)
class Compatibility:
    """`matrix @ interface displacements` is what `probe` reads, point by point and component by component."""

    matrix: FloatArray
    dofs: IntArray  # of each column: 6 * node + component, in the local model's axes
    probe: Probe
    fingerprint: str  # of the local model and its cuts
    _samples: Mapping[str, FloatArray] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Compatibility({self.matrix.shape[0]} x {self.matrix.shape[1]})"

    def save(self, path: FilePath) -> None:
        """Write a NumPy .npz file, for `Submodel.load_compatibility`."""
        values = (FORMAT, self.matrix, self.dofs, self.fingerprint, fingerprint(self.probe), fingerprint(self.matrix))
        arrays: dict[str, Any] = dict(zip(_KEYS, values, strict=True), **self._samples)
        try:
            with Path(path).open("wb") as file:
                np.savez(file, **arrays)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def built(matrix: FloatArray, probe: Probe, submodel: "Submodel") -> Compatibility:
    samples = submodel._sample(), Sample.read_by(probe, submodel.local.size)
    values = {key: each.values for key, each in zip(_SAMPLES, samples, strict=True)}
    return Compatibility(matrix, submodel.interface, probe, submodel.fingerprint, values)


def load(path: FilePath, probe: Probe, submodel: "Submodel") -> Compatibility:
    dofs, model = submodel.interface, submodel.fingerprint
    name, again = Path(path).name, "Build the matrix again."
    damaged = InputError(f"{name} is damaged, or is not a saved compatibility matrix. {again}")
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    with file:
        try:
            archive = zipfile.ZipFile(file)
            saved = {
                key: np.lib.format.read_array(archive.open(f"{key}.npy"), allow_pickle=False)
                for key in (*_KEYS, *_SAMPLES)
                if f"{key}.npy" in archive.namelist()
            }
        except Exception:  # A broken archive or header raises nearly any kind of error.
            raise damaged from None
    if "format" in saved and saved["format"].tolist() != FORMAT:
        raise InputError(f"{name} has format {saved['format']}, and this version reads format {FORMAT}. {again}")
    if not saved.keys() >= set(_KEYS) or str(saved["checksum"]) != fingerprint(saved["matrix"]):
        raise damaged

    def fresh(key: str, digest: str, sample: Callable[[], Sample]) -> bool:
        return str(saved[key]) == digest or (f"{key}_sample" in saved and sample().matches(saved[f"{key}_sample"]))

    if not fresh("model", model, submodel._sample):
        raise InputError(f"{name} is stale: the local model or its cuts have changed since it was saved. {again}")
    submodel.require_own(probe)
    if not fresh("probe", fingerprint(probe), lambda: Sample.read_by(probe, submodel.local.size)):
        raise InputError(f"{name} is stale: it was saved for another probe. {again}")
    if saved["matrix"].shape != (len(probe) * len(probe.components), len(dofs)) or not np.array_equal(
        saved["dofs"], dofs
    ):
        raise damaged
    return Compatibility(saved["matrix"], dofs, probe, model, {key: saved[key] for key in _SAMPLES if key in saved})
