"""A submodel's solutions kept from run to run, so that a change in the global model or its loads costs none."""

import logging
from dataclasses import dataclass, fields
from functools import cached_property
from importlib.metadata import PackageNotFoundError

import fem
from fem.submodel.condensed import Condensed
from fem.submodel.local import BATCH
from meshes.arrays import FloatArray
from weldlife.cache import modes
from weldlife.cache.keys import Unhashable, key_of
from weldlife.cache.store import Store, user_store

logger = logging.getLogger(__name__)


def cached_submodel(submodel: fem.Submodel) -> fem.Submodel:
    """One that gives the same answers. Its placement is no part of the key, so one detail serves in many places."""
    store = user_store()
    if store is None:
        return submodel
    try:
        key = key_of(submodel.local, submodel.cuts)
    except (Unhashable, PackageNotFoundError):
        return submodel
    return _KeptSubmodel(*(getattr(submodel, each.name) for each in fields(submodel)), store=store, key=key)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _KeptSubmodel(fem.Submodel):
    store: Store
    key: str

    @property
    def _is_small(self) -> bool:
        return len(self.held.reduction.independent) < modes.FEWEST_UNKNOWNS

    def _solved(self, motions: FloatArray) -> Condensed:
        if motions.shape[1] > BATCH or self._is_small:
            return super()._solved(motions)
        if (kept := self.store.read(self.key)) is not None:
            shapes = modes.spread(self.held, kept["shapes"])
            if found := Condensed(kept["motions"], shapes, kept["reactions"]).under(motions):
                logger.info("Reusing the solutions of %s kept in %s", self.label, self.store.folder)
                return found
        found = super()._solved(motions)
        self.store.write(self.key, vars(found) | {"shapes": found.shapes[self.held.active]})
        return found

    @cached_property
    def _sag(self) -> FloatArray:
        if self._is_small:
            return super()._sag
        key = key_of(self.key, "sag")
        if (kept := self.store.read(key)) is not None:
            return modes.spread(self.held, kept["shapes"])
        shapes = super()._sag
        self.store.write(key, {"shapes": shapes[self.held.active]})
        return shapes

    def _first_mode(self) -> fem.Modes:
        return modes.cached_modal(self.held, 1, None, False)
