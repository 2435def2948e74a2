"""A submodel in its global model: probes that pass through it, and checks on whether it can be believed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fem.analyses.harmonic import HarmonicResponse
from fem.analyses.modal import Modes
from fem.analyses.random import RandomResponse
from fem.analyses.sine import SineResponse
from fem.analyses.static import StaticResponse
from fem.analyses.transient import TransientResponse
from fem.constraints.supports import Support
from fem.dofs import Sparse, stack_rows
from fem.loads.base import Force, Gravity, Load
from fem.loads.shaking import BaseMotion, Input
from fem.model import Model
from fem.probes.base import MatrixProbe, Probe
from fem.probes.points import as_points, point_words
from fem.submodel.compatibility import Compatibility
from fem.submodel.feedback import condense, with_nodes_at_cuts
from fem.submodel.following import Follower
from fem.submodel.forces import CutRows, cut_rows
from fem.submodel.inertia import apparent_gravity
from fem.submodel.joints import Joint, join
from fem.submodel.local import Submodel
from fem.submodel.region import Region, check_contents, complain, find_region, incidence, unseen
from meshes import InputError
from meshes.arrays import FloatArray, IntArray
from meshes.errors import warn

MISMATCH_LIMIT = 0.05
_MODE_MARGIN = 3.0  # at a third of its frequency, a mode is amplified by 12%

Response: TypeAlias = (
    StaticResponse
    | RandomResponse
    | HarmonicResponse
    | SineResponse
    | TransientResponse
    | Callable[[Probe], FloatArray]
)


@dataclass(frozen=True, eq=False)
class CutForces:
    """The force and the moment on a cut, in global axes about its centre: signed in statics, else as sizes."""

    cut: str  # its set; cuts that touch are checked as one, "X0 + Y0"
    local: FloatArray  # (6,)
    global_: FloatArray  # (6,)
    mismatch: float  # the RMS traction of their difference, over that of the global forces on the most loaded cut


@dataclass(frozen=True, eq=False, repr=False)
class SubmodelLink:
    """`model` is the global model to solve. It differs from the one given only if a submodel is fed back."""

    model: Model
    submodel: Submodel
    drive: Sparse  # (interface DOF, global DOF)
    _whole: Model  # with all its elements
    _joints: Sequence[Joint]
    _region: Region
    _follower: Follower
    _gravities: dict[bytes, Sparse] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"SubmodelLink({self.submodel!r}, {self.drive.shape[0]} interface DOF)"

    @property
    def cells(self) -> IntArray:
        """The global cells that lie between the cuts, wholly or in part."""
        return np.union1d(self._region.cells, self._region.crossed)

    def _require_own(self, shapes: FloatArray) -> None:
        if len(shapes) != self.model.size:
            raise InputError(f"The response is not that of the model to which {self.submodel.label} is linked.")

    def local_shapes(self, shapes: FloatArray) -> FloatArray:
        """The local model's displacements (DOF, shapes), in its own axes, under those of the global model."""
        self._require_own(shapes)
        return self._follower.shapes(shapes)[: self.submodel.local.size].copy()

    def probe(self, local: Probe | Compatibility) -> Probe:
        """A probe of the local model as one of the global model. Its points are placed; its axes stay as they were.

        Given a `Compatibility`, it needs no solve. Given a probe, it forms the same product from the other end, with
        one solve for each global DOF that moves the cuts or, if those are many, for each shape that it reads.
        """
        if isinstance(local, Compatibility):
            if local.fingerprint != self.submodel.fingerprint:
                raise InputError(f"The compatibility matrix was not built for {self.submodel.label}.")
            own, matrix = local.probe, Sparse(Sparse(local.matrix) @ self.drive)
            return MatrixProbe(self.submodel.placed(own.points), own.components, matrix, own.feels_rigid_motion)
        self.submodel.require_own(local)
        return _Through(self.submodel.placed(local.points), local.components, self, local)

    def inertia(self, local: Probe, *inputs: Input) -> Probe:
        """What `probe(local)` misses: the part that the local model's own weight and inertia cause, with its cuts held.

        It is an estimate, from the rigid-body acceleration of the global model there. Give all the inputs of the
        response that it is to read, since a force would be taken for an acceleration.
        """
        self.submodel.require_own(local)
        around = np.repeat(self._region.inside, 6)
        around[self._follower.dofs] = True
        for load in _each_of(inputs):
            if isinstance(load, Load) and not isinstance(load, Gravity):
                around &= load.forces(self.model).ravel() == 0
        if (key := around.tobytes()) not in self._gravities:
            self._gravities[key] = self._gravity(np.flatnonzero(around))
        readings = local(self.submodel._sag[: self.submodel.local.size])
        return _Weighed(self.submodel.placed(local.points), local.components, self, readings, self._gravities[key])

    def _gravity(self, dofs: IntArray) -> Sparse:
        submodel, mesh = self.submodel, self.submodel.local.mesh
        gravity, seen = apparent_gravity(self.model, dofs, submodel.placed(mesh.points.mean(axis=0)), mesh.size)
        if seen < len(submodel.local.components) and submodel._sag.any():
            warn(
                f"The stress from the weight and inertia of {submodel.label} itself is left out, and cannot be "
                "estimated in every direction: the global model is held, loaded or massless there. Move a cut to a "
                "place that is free and unloaded."
            )
        return Sparse(Sparse(np.kron(np.eye(2), submodel.turn.T)) @ gravity)

    def check(self, response: Response, hot_spots: ArrayLike | None = None) -> list[CutForces]:
        """Compare the cut forces, and warn of all that the response shows. `hot_spots` are global points.

        Of several static cases or harmonic inputs, each cut reports its worst. In place of a response, a function may
        give the size of what a probe of one component reads: (points, cases).
        """
        if getattr(_modes_of(response) or response, "model", self.model) is not self.model:
            raise InputError(f"The response is not that of `link.model`, to which {self.submodel.label} is linked.")
        if not (callable(response) or isinstance(response, StaticResponse)):
            self.check_band(highest_hz(response))
        if hot_spots is not None:
            self.check_clearance(hot_spots)
        rows = self._rows
        counts = np.cumsum([3 * len(each.local) for each in rows])
        values = _sizes(response, _CutProbe(np.zeros((counts[-1], 3)), ("force",), self))
        parts = [each.reshape(3, -1, values.shape[1]) for each in np.split(values, counts[:-1])]
        tractions = np.array([np.linalg.norm(each[:, 6:], axis=1) for each in parts])
        # Under a rigid motion, or in an unloaded part, both forces are round-off.
        floor = 1e-10 * min(group.material.youngs_modulus for group in self.submodel.local.elements)
        reference = tractions[:, 1].max(axis=0)
        mismatches = tractions[:, 2] / np.maximum(reference, floor)
        found = [
            CutForces(each.name, part[0, :6, case], part[1, :6, case], float(mismatch[case]))
            for each, part, mismatch, case in zip(rows, parts, mismatches, mismatches.argmax(axis=1), strict=True)
        ]
        worst = max(found, key=lambda each: each.mismatch)
        if worst.mismatch > MISMATCH_LIMIT:
            cause = (
                "Inertia or a load between the cuts, which the local model does not feel, or a load on a cut does that."
                if self.submodel.feed_back
                else "The local model is softer or stiffer than what it replaces, so its stress is off by about as "
                "much. Feed its stiffness back (feed_back), or move the cuts further out."
            )
            warn(
                f'The forces of {self.submodel.label} on the cut "{worst.cut}" miss those of the global model by '
                f"{worst.mismatch:.1%}. {cause}"
            )
        return found

    @cached_property
    def _rows(self) -> list[CutRows]:
        return list(cut_rows(self.model, self.submodel, self._joints, self._region, self.drive))

    def check_band(self, highest_hz: float) -> None:
        """Warn if the local model has dynamics of its own, which motions of its cuts do not show."""
        self._check_inertia()
        submodel = self.submodel
        if not submodel.has_density:
            warn(f"A material of {submodel.label} has no density, so its own modes cannot be checked. Give one.")
        elif submodel.has_mode_below(_MODE_MARGIN * highest_hz):
            warn(
                f"With its cuts held, {submodel.label} has a mode at {submodel.first_mode_hz:.4g} Hz, and the "
                f"excitation reaches {highest_hz:.4g} Hz. It follows its cuts statically, so its stress may be too "
                f"low. Make it smaller, until that mode lies above {_MODE_MARGIN * highest_hz:.4g} Hz."
            )

    def _check_inertia(self) -> None:
        ends = self._region.inside & (incidence(self._whole).sum(axis=0) == 1)
        lines = [group.nodes[:, :2].ravel() for group in self._whole.elements if group.shape.dimension == 1]
        alone = len(self._rows) == 1 and np.linalg.norm(self._joints[0].face.normals.mean(axis=0)) > 0.9
        if self.submodel.local.masses or alone or any(ends[nodes].any() for nodes in lines):
            warn(
                f"A mass or a free end lies within {self.submodel.label}. The local model feels no weight or inertia, "
                "so the stress that these cause is missing. Put a cut between that part and the hot spot."
            )

    def check_clearance(self, points: ArrayLike) -> None:
        """Warn if one of the points, in global coordinates, lies where a cut disturbs the stress."""
        targets, mesh = as_points(points), self.submodel.local.mesh
        for joint in self._joints:
            distances = KDTree(self.submodel.placed(mesh.points[joint.face.nodes])).query(targets)[0]
            if distances.min() < 0.999 * joint.clearance:
                warn(
                    f"The point {point_words(targets[distances.argmin()].round(9) + 0.0)} lies {distances.min():.3g} "
                    f"from {joint.face.label} of {self.submodel.label}, which disturbs the stress for about "
                    f"{joint.clearance:.3g}. Move the cut further out."
                )
                return

    def check_loads(self, *inputs: Input) -> None:
        """Warn of loads that act between the cuts. With the stiffness fed back, one on a node there is an error."""
        model, region, local = self._whole, self._region, self.submodel.local
        uses = incidence(model)[self.cells]
        for load in _each_of(inputs):
            if isinstance(load, Gravity):
                self._check_inertia()
                continue
            if isinstance(load, BaseMotion):
                loaded = np.zeros(model.mesh.n_nodes, dtype=bool)
                moved = loaded if load.nodes is None else load.motion(model).reshape(-1, 6).any(axis=1)
            else:
                loaded, moved = (
                    np.count_nonzero(each, axis=1) > 0 for each in (load.forces(model), load.motions(model))
                )
            acting = (loaded | moved) & region.inside
            if acting.any():
                complain(model, self.submodel, "A load", np.flatnonzero(acting))
            elif not isinstance(load, Force) and (covered := uses @ ~loaded == 0).any():
                # Only a warning: loads on its two neighbours reach all the nodes of an element too.
                warn(unseen(model, self.submodel, "A distributed load", uses[covered].indices))
            elif moved.any() and any(isinstance(each, Support) for each in local.supports):
                warn(
                    f"A load moves supports of the global model, while those of {self.submodel.label} stay still. "
                    "If they are the same, make that face a cut instead."
                )


def _each_of(inputs: Sequence[Input]) -> list[Load | BaseMotion]:
    return [each for case in inputs for each in ([case] if isinstance(case, Load | BaseMotion) else case)]


@dataclass(frozen=True, eq=False)
class _Weighed(Probe):
    link: SubmodelLink
    readings: FloatArray  # (points, components, 6)
    gravity: Sparse

    def __call__(self, shapes: FloatArray) -> FloatArray:
        self.link._require_own(shapes)
        return self.readings @ (self.gravity @ shapes)


@dataclass(frozen=True, eq=False)
class _Through(Probe):
    link: SubmodelLink
    local: Probe

    def __call__(self, shapes: FloatArray) -> FloatArray:
        return self.local(self.link.local_shapes(shapes))

    @property
    def feels_rigid_motion(self) -> bool:
        return self.local.feels_rigid_motion


@dataclass(frozen=True, eq=False)
class _CutProbe(Probe):
    """Cut by cut: the rows of `CutRows` for the local model, for the global model, and for their difference."""

    link: SubmodelLink

    def __call__(self, shapes: FloatArray) -> FloatArray:
        self.link._require_own(shapes)
        forces, values = self.link._follower.reactions(shapes), []
        for rows in self.link._rows:
            local, outer = rows.local @ forces, rows.shared @ forces + rows.outer @ shapes
            values += [local, outer, local - outer]
        return np.vstack(values)[:, None]


def _sizes(response: Response, probe: Probe) -> FloatArray:
    if isinstance(response, StaticResponse):
        return response.read(probe)[:, 0]
    if isinstance(response, RandomResponse):
        return response.rms(probe)[:, None]
    if isinstance(response, HarmonicResponse):
        # Each input at the line where the cuts carry most: at an antiresonance any ratio is large.
        sizes = np.abs(response.frf(probe)[:, 0])
        return sizes[:, np.linalg.norm(sizes, axis=0).argmax(axis=0), np.arange(sizes.shape[2])]
    if isinstance(response, SineResponse):
        return np.abs(response.amplitude(probe)).max(axis=2)
    if isinstance(response, TransientResponse):
        return np.abs(response.history(probe)).max(axis=2)
    return response(probe)


def _modes_of(response: object) -> Modes | None:
    return getattr(getattr(response, "basis", None), "modes", None)


def highest_hz(response: object) -> float:
    """How far a response reaches: its last line or, in time, as far as its modes or its samples can be trusted."""
    lines, modes = getattr(response, "frequency_hz", None), _modes_of(response)
    if lines is not None:
        return min(float(np.max(lines, initial=0.0)), np.inf if modes is None else modes.complete_to_hz)
    return min(getattr(response, "rate_hz", np.inf) / 2, np.inf if modes is None else modes.frequencies_hz[-1] / 1.5)


def link_submodels(model: Model, *submodels: Submodel) -> tuple[SubmodelLink, ...]:
    """Find each submodel's cuts in the global model, and condense those fed back. The links share one `model`."""
    for submodel in submodels:
        if submodel.feed_back:
            model = with_nodes_at_cuts(model, submodel)
    found, parts = [], []
    for submodel in submodels:
        joints = [join(model, submodel, cut) for cut in range(len(submodel.cuts))]
        region, drive = find_region(model, submodel, joints), stack_rows([each.matrix for each in joints], model.size)
        check_contents(model, submodel, region)
        if submodel.feed_back and len(region.crossed):
            raise InputError(
                f"A cut of {submodel.label} passes through {model.mesh.name_cells(region.crossed)}. To feed the "
                "stiffness back, cuts in shells, solids and plane elements must follow the global elements' boundaries."
            )
        found.append((submodel, Follower(submodel, drive), joints, region))
    for submodel, follower, _, region in found:
        if submodel.feed_back:
            for other, _, _, theirs in found:
                if other is not submodel and np.isin(region.cells, np.union1d(theirs.cells, theirs.crossed)).any():
                    raise InputError(
                        f"No other submodel may overlap {submodel.label}, which is fed back; {other.label} does."
                    )
            parts.append(condense(model, follower, region.cells))
    solved = replace(model, superelements=[*model.superelements, *parts]) if parts else model
    return tuple(
        SubmodelLink(solved, submodel, follower.drive, model, joints, region, follower)
        for submodel, follower, joints, region in found
    )
