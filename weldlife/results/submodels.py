"""A submodel's locations, its life map, and the checks on whether they can be believed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import cast

import numpy as np

import fem
from fem.submodel.link import MISMATCH_LIMIT, highest_hz
from meshes.arrays import FloatArray
from meshes.errors import warn
from weldlife.events.base import Event, Record, shape_sizes
from weldlife.events.static import StaticEvent
from weldlife.job.recipe import Recipe
from weldlife.locations.base import Location
from weldlife.messages import at, collected_warnings
from weldlife.problem import Problem
from weldlife.report.content import Item, Section, Table, View
from weldlife.results.base import Part
from weldlife.results.lives import Finding, find
from weldlife.results.maps import Maps, node_maps, unnamed_place
from weldlife.results.modes import model_record, model_words
from weldlife.submodels import Local, held_by
from weldlife.wording import figure

INERTIA_LIMIT = 0.05
_LIKELY = 32  # points
_NO_STRESS = 1e-6  # MPa

_MAP_NOTE = (
    "The local model, in its own axes. The plain stress at a node depends on the mesh at sharp corners such as weld "
    "toes, and is disturbed next to a cut."
)
_CUT_NOTE = (
    "Sizes about each cut's centre, in the load's own measure of stress (a value, a range or an RMS). The mismatch "
    "compares the tractions that these make, over those on the most loaded cut; it should stay below "
    f"{MISMATCH_LIMIT:.0%}."
)


@dataclass(frozen=True, eq=False)
class LocalResults:
    local: Local
    findings: Sequence[Finding]
    maps: Maps | None
    elsewhere: str | None
    record: Record
    section: Section
    cuts: Table


def local_problem(problem: Problem, local: Local) -> Problem:
    """The problem as a submodel sees it."""
    return replace(
        problem,
        model=local.link.submodel.local,
        events=[local.sees(event) for event in problem.events],
        preload=problem.preload and cast(StaticEvent, local.sees(problem.preload)),
        regions=local.regions,
    )


def _locations_in(problem: Problem, local: Local) -> list[Location]:
    return [each for each in problem.locations if problem.homes.get(each.name) == local.name]


def local_findings(problem: Problem, local: Local) -> list[Finding]:
    """In the local model's coordinates."""
    own = local_problem(problem, local)
    return [find(location, own) for location in _locations_in(problem, local)]


def local_results(problem: Problem, local: Local, findings: Sequence[Finding], with_map: bool = True) -> LocalResults:
    link, submodel = local.link, local.link.submodel
    locations, own = _locations_in(problem, local), local_problem(problem, local)
    markers = [(each.record["name"], np.asarray(each.record["at"])) for each in findings]
    for location, finding in zip(locations, findings, strict=True):
        with at(location.name):
            _check_inertia(problem, local, location.stress, finding)
    findings = [_placed(each, local) for each in findings]
    for each in findings:
        with at(each.record["name"]):
            link.check_clearance(each.record["at"])

    size = model_record(submodel.local) | {"unknowns": len(submodel.held.reduction.independent)}
    checks, cuts = _cut_checks(link, [*problem.events, *([problem.preload] if problem.preload else [])])
    dynamic = [event for event in problem.events if any(True for _ in held_by(event, fem.Damping))]
    mode = None
    if dynamic:
        # Found first, it spares the check solves of its own.
        mode = submodel.first_mode_hz if submodel.has_density else None
        link.check_band(max(map(_highest_hz, dynamic)))
    record: Record = {
        "name": local.name,
        "model": size,
        "interface_dof": len(submodel.interface),
        "feed_back": submodel.feed_back,
        "first_mode_hz": mode,
        "cut_forces": checks,
    }
    words = f"{model_words(size)}; {len(submodel.interface):,} DOF on its cuts. "
    words += "Its stiffness and mass are fed back." if submodel.feed_back else "It is driven one way."
    items: list[Item] = [words + (f" With the cuts held, its first mode is {figure(mode)} Hz." if mode else "")]

    maps = elsewhere = None
    if with_map and problem.events:
        with at(f'submodel "{local.name}"'):
            maps = node_maps(own)
            _check_inertia(problem, local, methodcaller("read", maps.probe), maps.worst)
        elsewhere = _elsewhere(maps, locations, findings, local)
        maps = replace(maps, worst=_placed(maps.worst, local))
        maps.worst.record["name"] += f' of "{local.name}"'
        record["map"] = maps.worst.record
        title = "Local stress map" if maps.worst.damage is None else "Local life map"
        items += [View(title, submodel.local.mesh, submodel.local.cells, maps.pictures, markers, note=_MAP_NOTE), cuts]
    return LocalResults(local, findings, maps, elsewhere, record, Section(f"Submodel: {local.name}", items), cuts)


def submodels_part(submodels: Sequence[LocalResults]) -> Part:
    record = {"submodels": [each.record for each in submodels]} if submodels else {}
    return Part(record, {}, [each.section for each in submodels], [each.cuts for each in submodels if each.maps])


def worst_map(maps: Maps | None, submodels: Sequence[LocalResults]) -> Maps | None:
    """Of the global map and the local ones, that with the shortest life or else the largest stress."""

    def severity(each: Maps) -> tuple[float, float]:
        duty = each.worst.duty
        return -1.0 if each.worst.damage is None else each.worst.damage, duty.severity[duty.worst]

    return max(filter(None, [maps, *(each.maps for each in submodels)]), key=severity, default=None)


def _placed(finding: Finding, local: Local) -> Finding:
    own = finding.record["at"]
    placed = {"at": local.link.submodel.placed(own), "submodel": local.name, "at_in_submodel": own}
    return replace(finding, record=finding.record | placed)


def _elsewhere(maps: Maps, locations: Sequence[Location], findings: Sequence[Finding], local: Local) -> str | None:
    words = unnamed_place(maps, locations, findings)
    return words and f'In the submodel "{local.name}", and in its coordinates: {words}'


def _highest_hz(event: Event) -> float:
    """An event that keeps no response of its own is taken to reach as far as the job's modes can be trusted."""
    responses = [getattr(event, name) for name in ("response", "tones") if hasattr(event, name)]
    responses = [each for each in responses if len(getattr(each, "frequency_hz", [0]))]
    return max(map(highest_hz, responses)) if responses else float(event.setting.modes.frequencies_hz[-1]) / 1.5


def _sizes(event: Event, probe: fem.Probe) -> FloatArray:
    """The event's own measure of each of the probe's readings, as if it were a uniaxial stress."""
    return _measure(event, np.pad(event.read(probe), ((0, 0), (0, 5), (0, 0))))[:, None]


def _measure(event: Event, stress: FloatArray) -> FloatArray:
    # No life rests on these, so whatever the event has to say of them is beside the point.
    with collected_warnings():
        return event.assess(stress, Recipe("von_mises")).stress


def _check_inertia(problem: Problem, local: Local, read: Callable[[Event], FloatArray], finding: Finding) -> None:
    """Warn where the stress that the local model's own mass causes, and that is left out, is not small."""
    if not local.link.submodel.has_density:
        return
    for event, assessment in zip(problem.events, finding.duty.assessments, strict=True):
        if not any(True for _ in held_by(event, (fem.Damping, fem.Gravity))):
            continue
        missed = read(local.misses(event))
        # The sum over the shapes bounds the stress, and picks the few points that are worth assessing.
        with collected_warnings():
            bounds = fem.von_mises(missed) @ shape_sizes(event, missed.shape[2])
        most = np.abs(_measure(event, missed[np.argsort(bounds)[-_LIKELY:]])).max()
        found = np.abs(assessment.stress).max()
        if most > INERTIA_LIMIT * found + _NO_STRESS:
            warn(
                f"Under {event.name}, the weight and inertia of {local.link.submodel.label} itself cause about "
                f"{figure(most)} MPa {event.stress_label}. That is left out of the {figure(found)} MPa found, since a "
                "local model is loaded through its cuts alone. Move the cuts in, so that less mass lies between them."
            )


def _cut_checks(link: fem.SubmodelLink, events: Sequence[Event]) -> tuple[list[Record], Table]:
    records: list[Record] = []
    rows: list[list[str | float | None]] = []
    for event in events:
        with at(event.name):
            found = link.check(partial(_sizes, event))
        for cut in found:
            records.append(
                {
                    "load": event.name,
                    "cut": cut.cut,
                    "local": cut.local,
                    "global": cut.global_,
                    "mismatch": cut.mismatch,
                }
            )
            sizes = np.linalg.norm(np.reshape([cut.local, cut.global_], (2, 2, 3)), axis=2).T.ravel()
            rows.append([event.name, cut.cut, *sizes * (sizes > 1e-7 * sizes.max()), f"{100 * cut.mismatch:.1f}"])
    headings = ["load", "cut", "local force, N", "global force, N", "local moment, N mm", "global moment, N mm"]
    return records, Table(f"Cut forces of {link.submodel.name}", [*headings, "mismatch, %"], rows, _CUT_NOTE)
