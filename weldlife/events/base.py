"""An event is one load of a job with its response. It knows no kind of location, and a location no kind of event."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

import fatigue
import fem
from meshes import InputError
from meshes.arrays import FloatArray
from weldlife.cache.modes import cached_modal
from weldlife.job.actions import Cases
from weldlife.job.base import Table
from weldlife.job.modes import ModesTable
from weldlife.job.recipe import Recipe
from weldlife.report.content import Item
from weldlife.sheets import Sheet

Record: TypeAlias = dict[str, Any]
"""A part of results.json."""


@dataclass(frozen=True, eq=False)
class Setting:
    """What the loads of a job share. The modes are found when first asked for."""

    model: fem.Model
    cases: Cases
    units: str
    modes_table: ModesTable | None
    single_load: bool = True  # no more than one load does damage

    @cached_property
    def modes(self) -> fem.Modes:
        table = self._table()
        return cached_modal(self.model, table.count, table.up_to, table.sturm)

    def damping(self) -> fem.Damping:
        return self._table().build_damping()

    def _table(self) -> ModesTable:
        if self.modes_table is None:
            raise InputError("a dynamic load needs a [modes] table, with count or up_to, and damping.")
        return self.modes_table


@dataclass(frozen=True, eq=False)
class Assessment:
    """One value a point. `damage` is that of the whole event, over the allowable sum; None without a curve."""

    stress: FloatArray
    damage: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Motion:
    """What an event says of a response point."""

    record: Record
    items: Sequence[Item]
    sheets: Sequence[Sheet] = ()


@dataclass(frozen=True, eq=False)
class Event(ABC):
    """Making one checks the input and solves nothing: the response is computed when first read."""

    name: str
    setting: Setting

    kind: ClassVar[str]
    stress_key: ClassVar[str]  # what `Assessment.stress` is called in the results
    stress_label: ClassVar[str]
    damaging: ClassVar[bool] = True

    @property
    def duration_s(self) -> float | None:
        """How long the event lasts, if it has a time base."""
        return None

    @property
    def cycles(self) -> float | None:
        """How many cycles it has, if that is known without counting."""
        return None

    @property
    def cycle(self) -> FloatArray | None:
        """(shapes, steps): the factors on the basis through one period, if the load repeats."""
        return None

    @abstractmethod
    def read(self, probe: fem.Probe) -> FloatArray:
        """The probe applied to the event's basis: (points, components, shapes)."""

    @abstractmethod
    def assess(self, stress: FloatArray, recipe: Recipe) -> Assessment:
        """`stress` is (points, 6, shapes), from `read`. Every cycle sits on `recipe.static_mean`."""

    def method(self, recipe: Recipe) -> str | None:
        """The name of the way in which damage is summed."""
        return None

    def curve(self, recipe: Recipe) -> fatigue.SNCurve | None:
        """The form of the recipe's curve that this event uses."""
        return recipe.curve if self.damaging else None

    def feels_preload(self, recipe: Recipe) -> bool:
        """Whether `assess` takes the recipe's preload into account."""
        return recipe.mean_stress is not None

    def describe(self) -> tuple[Record, list[Item]]:
        """The load itself, for results.json and for the report."""
        return {}, []

    def detail(self, stress: FloatArray, recipe: Recipe) -> tuple[Record, list[Item]]:
        """More about the stress (6, shapes) at a location's worst point. The recipe is that of this one point."""
        return {}, []

    def sheets(self, stress: FloatArray, recipe: Recipe, place: str) -> list[Sheet]:
        """CSV tables of the same stress, at the location called `place`."""
        return []

    def motion(self, probe: fem.MatrixProbe, place: str) -> Motion | None:
        """The motion of the response point called `place`; `probe` reads its three displacements."""
        return None

    def fields(self, probe: fem.NodalStress, stress: FloatArray) -> dict[str, FloatArray]:
        """Point data for fields.vtu besides the stress measure, from `read(probe)`."""
        return {}


def shape_sizes(event: Event, count: int) -> FloatArray:
    """For each of the `count` shapes of its basis, the stress that the event would report if that shape's were one."""
    uniaxial = np.eye(count)[:, None, :] * np.eye(6)[0, :, None]
    return np.abs(event.assess(uniaxial, Recipe("von_mises")).stress)


class LoadTable(Table):
    name: str | None = None
    """What the results call this load."""

    damaging: ClassVar[bool] = True

    @property
    def is_bounded(self) -> bool:
        """Whether the table says how much of the load there is. In a duty cycle, every one must."""
        return True

    @abstractmethod
    def event(self, name: str, setting: Setting) -> Event: ...
