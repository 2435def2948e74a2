"""Refine a job's mesh until its stresses and lives settle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from pydantic import PrivateAttr

import fem
from meshes import Mesh
from meshes.arrays import FloatArray
from meshes.errors import warn
from meshes.specimens import Specimen
from weldlife.events.base import shape_sizes
from weldlife.job.geometry import ModelTable
from weldlife.job.schema import Job
from weldlife.job.submodel import SubmodelTable
from weldlife.messages import at, collected_warnings
from weldlife.problem import Problem, job_problem
from weldlife.results.lives import Finding, find
from weldlife.results.maps import node_maps, with_map_recipe
from weldlife.results.submodels import local_problem

MAP = "the map's worst"

Owner = TypeVar("Owner", Job, SubmodelTable)


class _Meshed(ModelTable):
    """Stands in for a table whose mesh has been refined."""

    _specimen: Specimen = PrivateAttr()

    def build_mesh(self, length_factor: float) -> Specimen:
        return self._specimen

    @classmethod
    def of(cls, table: ModelTable, specimen: Specimen) -> "_Meshed":
        made = cls.model_construct(**dict(table))
        made._specimen = specimen
        return made


@dataclass(frozen=True, eq=False)
class _Displacements(fem.Probe):
    """Reads an event's basis itself, less the shapes that strain nothing."""

    def __call__(self, shapes: FloatArray) -> FloatArray:
        return shapes[None].copy()


@dataclass(frozen=True, eq=False, kw_only=True)
class _Solved(fem.WeightedShapes):
    problem: Problem


@dataclass(frozen=True)
class Measure:
    """What a watched value is."""

    location: str
    key: str  # its name in results.json
    label: str
    unit: str

    @property
    def name(self) -> str:
        return f"the {'life' if self.label == 'life' else 'stress'} at {self.location}"


@dataclass(frozen=True, eq=False)
class Adapted:
    problem: Problem  # on the last mesh, and not yet solved
    submodel: str | None  # whose mesh was refined
    adaptation: fem.Adaptation
    measures: list[Measure]
    tolerances: tuple[float, float]  # on a stress and on a life


def adapted(problem: Problem) -> Adapted:
    """The warnings of the meshes on the way are dropped: solving the last one gives its own."""
    job, target = problem.job, problem.refinable
    assert job is not None and job.adapt is not None and target is not None
    table, specimen = job.adapt, target.specimen
    measures: dict[str, Measure] = {}

    def on(mesh: Mesh) -> Problem:
        def meshed(owner: Owner) -> Owner:
            # The mesh has its added sets and nodes already, and carries them from one refinement to the next.
            model = _Meshed.of(owner.model, replace(specimen, mesh=mesh))
            return owner.model_copy(update={"model": model, "set": (), "node": ()})

        parts = tuple(meshed(each) if each.name == target.submodel else each for each in job.submodel)
        changed = (job if target.submodel else meshed(job)).model_copy(update={"submodel": parts, "adapt": None})
        return replace(job_problem(changed, problem.title), files=problem.files, job=job)

    def solve(mesh: Mesh) -> _Solved:
        with collected_warnings():
            return _solved(_part(on(mesh), target.submodel))

    def quantity(solved: _Solved) -> dict[str, fem.Watched]:
        with collected_warnings():
            pairs = list(_watched(solved.problem, table.map, table.life_tolerance))
        measures.update({measure.name: measure for measure, _ in pairs})
        return {measure.name: value for measure, value in pairs}

    with at(f'adapt, in the coordinates of the submodel "{target.submodel}"' if target.submodel else "adapt"):
        adaptation = fem.adapt(
            specimen.mesh,
            solve,
            quantity,
            tolerance=table.tolerance,
            max_nodes=table.max_nodes,
            max_steps=table.max_steps,
            circles=target.circles,
            corner_deg=target.corner_deg,
        )
    if others := [f'"{each.name}"' for each in problem.locations if problem.homes.get(each.name) != target.submodel]:
        with at("adapt"):
            warn(f"Only one model is refined, so the mesh is not checked at {', '.join(others)}, in another.")
    tolerances = table.tolerance, table.life_tolerance
    return Adapted(on(adaptation.mesh), target.submodel, adaptation, list(measures.values()), tolerances)


def _part(problem: Problem, submodel: str | None) -> Problem:
    """The problem as one of its models sees it, with that model's locations alone."""
    problem = next((local_problem(problem, each) for each in problem.submodels if each.name == submodel), problem)
    return replace(problem, locations=[each for each in problem.locations if problem.homes.get(each.name) == submodel])


def _solved(problem: Problem) -> _Solved:
    """Every load's shapes, each weighted by the stress that the load would report if that shape's were one."""
    shapes, weights = [], []
    for event in problem.events:
        with at(event.name):
            shapes.append(event.read(_Displacements(np.zeros((1, 3)), ()))[0])
            weights.append(shape_sizes(event, shapes[-1].shape[1]) ** 2)
    return _Solved(problem.model, np.hstack(shapes), np.concatenate(weights), problem=problem)


def _watched(problem: Problem, with_map: bool, life_tolerance: float) -> Iterator[tuple[Measure, fem.Watched]]:
    def values(name: str, finding: Finding, peak: bool, reach: float) -> Iterator[tuple[Measure, fem.Watched]]:
        duty = finding.duty
        event = duty.events[duty.leading]
        stress = fem.Watched(abs(finding.record[event.stress_key]), finding.record["at"], peak, reach)
        yield Measure(name, event.stress_key, event.stress_label, "MPa"), stress
        if duty.damage is not None:
            life = replace(stress, value=float(duty.life()[duty.worst]), tolerance=life_tolerance)
            yield Measure(name, f"life_{duty.unit}", "life", duty.unit), life

    findings = [find(location, problem) for location in problem.locations]
    for location, finding in zip(problem.locations, findings, strict=True):
        peak = location.kind == "notch_stress"
        yield from values(f'"{location.name}"', finding, peak, location.surroundings()[1] * (not peak))
    if with_map or not problem.locations:
        yield from values(MAP, node_maps(with_map_recipe(problem, findings)).worst, True, 0.0)
