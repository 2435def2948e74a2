"""Modes kept from run to run, with the static corrections that would otherwise need the factorisation again."""

import logging
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fem
from meshes.arrays import FloatArray
from meshes.errors import warn
from weldlife.cache.keys import Unhashable, key_of
from weldlife.cache.store import Store, user_store
from weldlife.messages import collected_warnings

logger = logging.getLogger(__name__)

FEWEST_UNKNOWNS = 2000  # a smaller model is solved in a blink


def cached_modal(model: fem.Model, count: int | None, up_to_hz: float | None, sturm: bool | None) -> fem.Modes:
    """As `fem.modal`, warnings included."""
    store = user_store()
    if store is None or len(model.reduction.independent) < FEWEST_UNKNOWNS:
        return fem.modal(model, count, up_to_hz, sturm)
    try:
        key = key_of(model, count, up_to_hz, sturm)
    except (Unhashable, PackageNotFoundError):
        return fem.modal(model, count, up_to_hz, sturm)

    kept, factor = store.read(key), None
    if kept is None:
        with collected_warnings() as warnings:
            modes = fem.modal(model, count, up_to_hz, sturm)
            kept, factor = _arrays(modes), modes.factor
        del modes
        kept["warnings"] = np.array(warnings, dtype=str)
        store.write(key, kept)
    else:
        logger.info("Reusing the modes kept in %s", store.folder)
    for message in kept["warnings"].tolist():
        warn(message)
    shapes, base = (spread(model, kept[name]) for name in ("shapes", "base_corrections"))
    return _KeptModes(model, kept["frequencies_hz"], shapes, float(kept["complete_to_hz"]), factor, base, store, key)


def _arrays(modes: fem.Modes) -> dict[str, NDArray[Any]]:
    model, supported = modes.model, modes.frequencies_hz[0] > 0
    base = modes.static_correction(_base_inertia(model)) if supported else modes.shapes[:, :0]
    return {
        "frequencies_hz": modes.frequencies_hz,
        "shapes": modes.shapes[model.active],
        "complete_to_hz": np.array(modes.complete_to_hz),
        "base_corrections": base[model.active],
    }


def spread(model: fem.Model, rows: FloatArray) -> FloatArray:
    """Files hold the rows of the active DOF alone."""
    whole = np.zeros((model.size, rows.shape[1]))
    whole[model.active] = rows
    return whole


def _base_inertia(model: fem.Model) -> FloatArray:
    """(DOF, 6): the forces of the six rigid accelerations, scaled to be of like size."""
    motions = model.rigid_shapes(model.mesh.points.mean(axis=0)) / np.repeat([1.0, model.mesh.size or 1.0], 3)
    return (model.mass @ motions) * model.active[:, None]


@dataclass(frozen=True, eq=False, repr=False)
class _KeptModes(fem.Modes):
    """Any motion of the whole base is a mix of the six kept with the modes. Other loads are kept as they come."""

    base_corrections: FloatArray  # (DOF, 6), or (DOF, 0) for a free model
    store: Store
    key: str

    def static_correction(self, forces: FloatArray) -> FloatArray:
        corrections, unknown = np.empty_like(forces), {}
        for column, force in enumerate(forces.T):
            if (mix := self._as_base_motion(force)) is not None:
                corrections[:, column] = self.base_corrections @ mix
            elif (kept := self.store.read(key := key_of(self._identity, force))) is not None:
                corrections[:, [column]] = spread(self.model, kept["correction"])
            else:
                unknown[column] = key
        if unknown:
            corrections[:, list(unknown)] = super().static_correction(forces[:, list(unknown)])
        for column, key in unknown.items():
            self.store.write(key, {"correction": corrections[self.model.active, column, None]})
        return corrections

    @cached_property
    def _identity(self) -> str:
        """A correction belongs to these very shapes: where the last frequency is repeated, others are as valid."""
        return key_of(self.key, self.shapes)

    @cached_property
    def _inertia(self) -> FloatArray:
        return _base_inertia(self.model)

    def _as_base_motion(self, force: FloatArray) -> FloatArray | None:
        if not self.base_corrections.size:
            return None
        # DOF by DOF, or a force on a huge point mass could pass for the inertia of the whole model.
        scale = np.abs(self._inertia).max(axis=1)
        heavy = scale > 0
        if force[~heavy].any():
            return None
        inertia, wanted = self._inertia[heavy] / scale[heavy, None], force[heavy] / scale[heavy]
        mix = np.linalg.lstsq(inertia, wanted, rcond=1e-10)[0]
        return mix if np.abs(inertia @ mix - wanted).max() <= 1e-9 * np.abs(wanted).max() else None
