"""A job's submodels. Each is a model of its own, which sees the job's events through its cuts."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, cast

import numpy as np

import fem
from meshes.arrays import FloatArray
from meshes.errors import InputError, suggestion, warn
from weldlife.cache.submodels import cached_submodel
from weldlife.events.base import Event, Setting
from weldlife.job.building import Built, build_model
from weldlife.job.regions import Regions, build_regions
from weldlife.job.schema import Job
from weldlife.locations.base import LocationTable
from weldlife.messages import at


@dataclass(frozen=True, eq=False)
class Local:
    link: fem.SubmodelLink
    built: Built
    regions: Regions

    @property
    def name(self) -> str:
        return self.link.submodel.name

    def sees(self, event: Event) -> Event:
        """The event as this model feels it: every probe that it reads is one of the local model."""
        return cast(Event, _LocalEvent(event, self.link.probe))

    def misses(self, event: Event) -> Event:
        """Like `sees`, for the stress that this model's own weight and inertia would add."""
        loads = list(held_by(event, fem.Load))
        return cast(Event, _LocalEvent(event, lambda probe: self.link.inertia(probe, loads)))


class _LocalEvent:
    def __init__(self, event: Event, as_global: Callable[[fem.Probe], fem.Probe]) -> None:
        self._event, self._as_global = event, as_global

    def __getattr__(self, name: str) -> Any:
        return getattr(self._event, name)

    def read(self, probe: fem.Probe) -> FloatArray:
        return self._event.read(self._as_global(probe))

    def fields(self, probe: fem.NodalStress, stress: FloatArray) -> dict[str, FloatArray]:
        """None: an event's own fields run over the nodes of the global model."""
        return {}


def _own_locations(job: Job, name: str | None) -> dict[str, tuple[LocationTable | None, ...]]:
    """The location tables of one model, by key. Gaps keep their indices, for messages."""
    return {
        key: tuple(table if table.submodel == name else None for table in getattr(job, key))
        for key in {key for key, _, _ in job.location_tables()}
    }


def _as_file_name(name: str) -> str:
    """Windows and macOS take names for one that differ only in case, or in how an accent is stored."""
    return unicodedata.normalize("NFKD", name).upper().casefold()


def build_models(job: Job) -> tuple[Built, fem.Model, dict[str, Local]]:
    """The global model as given, the one to solve, and the submodels by name."""
    names = [table.name for table in job.submodel]
    for index, name in enumerate(names):
        if [_as_file_name(each) for each in names[:index]].count(_as_file_name(name)):
            raise InputError(f'submodel[{index}].name: two submodels are called "{name}". Give each its own name.')
    for key, index, place in job.location_tables():
        if place.submodel not in (None, *names):
            hint = suggestion(str(place.submodel), names)
            raise InputError(f'{key}[{index}].submodel: there is no [[submodel]] "{place.submodel}".{hint}')
    built = build_model(job.model_copy(update={"submodel": (), **_own_locations(job, None)}))

    parts = []
    for index, table in enumerate(job.submodel):
        own = {key: value for key, value in table if key in Job.model_fields}
        own["material"] = table.material or (() if table.model.deck else job.material)
        with at(f"submodel[{index}]"):
            its_job = Job.model_construct(units=job.units, **own, **_own_locations(job, table.name))  # type: ignore[arg-type]
            local = build_model(its_job, is_global=False)
            submodel = cached_submodel(table.build(local.model))
            _ = submodel.cut_dofs
            parts.append((submodel, local, build_regions(table.region, local.model)))
    links = fem.link_submodels(built.model, *(submodel for submodel, _, _ in parts))
    for link, table in zip(links, job.submodel, strict=True):
        covering = [each.on for each in job.region if np.isin(link.cells, link.model.mesh.cells(each.on)).any()]
        if covering and not table.region:
            warn(
                f'The region "{covering[0]}" does not reach into {link.submodel.label}, which so has neither its '
                "curve nor its residual stress. Give it a [[submodel.region]]."
            )
    found = {link.submodel.name: Local(link, *part[1:]) for link, part in zip(links, parts, strict=True)}
    return built, links[0].model if links else built.model, found


def check_loads(submodels: Sequence[Local], events: Sequence[Event]) -> None:
    for event in events:
        for local in submodels:
            with at(event.name):
                local.link.check_loads(*held_by(event, (fem.Load, fem.BaseMotion)))
                require_nodes([local], held_by(event, fem.MatrixProbe))


def require_nodes(submodels: Sequence[Local], probes: Iterable[fem.MatrixProbe]) -> None:
    """A sensor or a response on a node that a fed-back submodel has replaced would read zero."""
    for probe in probes:
        for link in (local.link for local in submodels):
            nodes, idle = np.unique(probe.matrix.indices // 6), link.model.active.reshape(-1, 6).sum(axis=1) == 0
            for _, replaced, _ in link.model.mesh.cell_nodes(link.cells):
                gone = np.intersect1d(nodes[idle[nodes]], replaced)
                if len(gone):
                    raise InputError(
                        f"The motion of {link.model.mesh.name_nodes(gone)} cannot be read: {link.submodel.label} "
                        "has taken its place. Choose a node on a cut or beyond."
                    )


def held_by(thing: object, kinds: type | tuple[type, ...]) -> Iterator[Any]:
    """Whatever of these kinds an event holds, however its own kind of load arranges them."""
    if isinstance(thing, kinds):
        yield thing
    elif isinstance(thing, list | tuple):
        for each in thing:
            yield from held_by(each, kinds)
    elif is_dataclass(thing) and not isinstance(thing, Setting | fem.Model | fem.Probe):
        yield from held_by([getattr(thing, each.name) for each in fields(thing)], kinds)
