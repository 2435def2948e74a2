"""A local model with its cuts and its placement, and how it answers to motions of the cuts."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fem import surfaces
from fem.analyses.modal import Modes, modal
from fem.constraints.coupling import Coupling
from fem.constraints.supports import Support
from fem.dofs import Sparse, dofs_of, vector3
from fem.model import Model
from fem.probes.base import MatrixProbe, Probe
from fem.probes.field import NodalStress
from fem.solvers.bounds import clear_of_modes
from fem.submodel import compatibility
from fem.submodel.compatibility import Compatibility, FilePath
from fem.submodel.condensed import Condensed
from fem.submodel.fingerprints import Sample, fingerprint
from fem.system import System
from meshes import InputError, Mesh
from meshes.arrays import FloatArray, IntArray
from meshes.mesh import Where

logger = logging.getLogger(__name__)

BATCH = 64  # right-hand sides at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Cut:
    """Faces or edges of a local model, or the end node of a local beam, that follow the global model.

    On a beam the cut is one cross-section and moves rigidly, unless it is `free_to_contract`: then only its mean
    translation and rotation follow. `among` names the global elements meant, and `gap` how far off them it may lie.
    """

    on: Where
    free_to_contract: bool = False
    among: Where | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        if self.gap is not None and not 0 <= self.gap < np.inf:
            raise InputError(f"The gap of a cut must be zero or positive, not {self.gap:g}.")


@dataclass(frozen=True, eq=False)
class Face:
    """A cut as found in the local model. Its points and outward normals are in global coordinates."""

    cut: Cut
    label: str
    sides: IntArray  # none at the end of a beam
    nodes: IntArray
    points: FloatArray
    weights: FloatArray
    normals: FloatArray

    @property
    def centre(self) -> FloatArray:
        return self.weights @ self.points / self.weights.sum()


@dataclass
class _Memory:
    condensed: Condensed | None = None
    clear_to_hz: float = 0.0  # no mode lies below


class _Held(Model):
    """With all its cuts held, a detail keeps its own symmetry, however the structure around it is shaped or loaded."""

    @cached_property
    def system(self) -> System:
        # A soft spring matters, though it may be lost in the round-off of a stiff row, where no asymmetry shows.
        return replace(System.of(self), seek_mirrors=not self.springs)


@dataclass(frozen=True, eq=False, repr=False)
class Submodel:
    """The point p of the `local` model lies at `rotation @ p + translation` in the global one.

    With `feed_back`, the local model's condensed stiffness and mass take the place of the global elements between
    the cuts. A cut may be given by its set alone.
    """

    local: Model
    cuts: Sequence[Cut | str]
    translation: ArrayLike = (0.0, 0.0, 0.0)
    rotation: ArrayLike | None = None
    feed_back: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        given = [self.cuts] if isinstance(self.cuts, str | Cut) else self.cuts
        object.__setattr__(self, "cuts", tuple(given))
        if not self.cuts:
            raise InputError(f"{self.label} needs at least one cut.")
        vector3(self.translation, "A submodel's translation")
        turn = np.eye(3) if self.rotation is None else np.asarray(self.rotation, dtype=float)
        if turn.shape != (3, 3) or not np.allclose(turn @ turn.T, np.eye(3), atol=1e-4) or np.linalg.det(turn) < 0:
            raise InputError("A submodel's rotation is a 3 x 3 matrix that neither stretches nor mirrors.")

    def __repr__(self) -> str:
        return f"Submodel({self.local!r}, {len(self.cuts)} cuts)"

    @property
    def label(self) -> str:
        return f'the submodel "{self.name}"' if self.name else "the submodel"

    @property
    def has_density(self) -> bool:
        return all(group.material.density is not None for group in self.local.elements)

    @cached_property
    def turn(self) -> FloatArray:
        """The rotation, made exactly orthogonal: a matrix typed to five digits would strain the local model."""
        if self.rotation is None:
            return np.eye(3)
        left, _, right = np.linalg.svd(np.asarray(self.rotation, dtype=float))
        return left @ right

    def placed(self, points: ArrayLike) -> FloatArray:
        """Global coordinates of local points (..., 3)."""
        return np.asarray(points, dtype=float) @ self.turn.T + vector3(self.translation, "A translation")

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        return tuple(self._face(cut if isinstance(cut, Cut) else Cut(cut)) for cut in self.cuts)

    def _face(self, cut: Cut) -> Face:
        local, mesh = self.local, self.local.mesh
        label = f'the cut "{cut.on}"' if isinstance(cut.on, str) else f"the cut at {surfaces.label(mesh, cut.on)}"
        nodes, sides = surfaces.nodes_of(mesh, cut.on), surfaces.find_sides(local, cut.on)
        if len(sides):
            if (sides[:, 1] < 0).any() or len(surfaces.nodes_of(mesh, sides)) < len(nodes):
                raise InputError(f"In {self.label}, {label} holds more than outer faces of solids or edges of sheets.")
            area = surfaces.over_area(local, sides, "A cut")
            return Face(cut, label, sides, nodes, self.placed(area.points), area.weights, area.normals @ self.turn.T)
        for group in local.elements:
            rows, ends = np.nonzero(np.isin(group.nodes[:, :2], nodes))
            if len(nodes) == len(rows) == 1 and group.shape.dimension == 1 and not cut.free_to_contract:
                end = group.shape.nodes[ends[0]]
                outward = end * group.shape.gradients(end).T @ group.points(rows)[0] @ self.turn.T
                outward /= np.linalg.norm(outward)
                return Face(cut, label, sides, nodes, self.placed(mesh.points[nodes]), np.ones(1), outward)
        raise InputError(f"In {self.label}, {label} covers no whole face or edge, and is not the end of a beam.")

    @cached_property
    def _handles(self) -> tuple[Mesh, list[IntArray]]:
        """The mesh with a reference node for each free cut, and the nodes by which each cut is moved."""
        mesh, handles = self.local.mesh, []
        for face in self.faces:
            if face.cut.free_to_contract:
                # Not `face.centre`, whose round-off would make the held model depend on the placement.
                area = surfaces.over_area(self.local, face.sides, "A cut")
                centre = area.weights @ area.points / area.weights.sum()
                ids = np.append(mesh.node_ids, mesh.node_ids.max() + 1)
                mesh = replace(mesh, points=np.vstack([mesh.points, centre]), node_ids=ids)
            handles.append(np.array([mesh.n_nodes - 1]) if face.cut.free_to_contract else face.nodes)
        return mesh, handles

    @cached_property
    def held(self) -> Model:
        """The local model with its cuts held. Its one factorisation serves everything."""
        mesh, handles = self._handles
        pairs = zip(self.faces, handles, strict=True)
        couplings = [Coupling(face.sides, nodes) for face, nodes in pairs if face.cut.free_to_contract]
        supports = [*self.local.supports, *map(Support, handles)]
        model = replace(self.local, mesh=mesh, supports=supports, constraints=[*self.local.constraints, *couplings])
        return _Held(*(getattr(model, each.name) for each in fields(Model)))

    @cached_property
    def cut_dofs(self) -> tuple[IntArray, ...]:
        """Each cut's interface DOF, numbered as in `held`. Where cuts meet, the first has the node."""
        left, found = self.held.active.copy(), []
        for face, nodes in zip(self.faces, self._handles[1], strict=True):
            dofs = dofs_of(nodes, range(6))
            found.append(dofs[left[dofs]])
            left[dofs] = False
            if not len(found[-1]):
                raise InputError(f"In {self.label}, {face.label} only repeats the cuts before it.")
        return tuple(found)

    @property
    def interface(self) -> IntArray:
        """The interface DOF, as 6 * node + component: the columns of a compatibility matrix."""
        return np.concatenate(self.cut_dofs)

    @cached_property
    def _driving(self) -> tuple[Sparse, Sparse]:
        """(DOF, interface) twice: what each interface DOF moves directly, and the forces that this takes."""
        motions = self.held.reduction.held[:, self.interface]
        return Sparse(self.held.reduction.driven @ motions), Sparse(self.held.system.support_forces @ motions)

    def expand(self, motions: FloatArray) -> FloatArray:
        """The displacements of `held` (DOF, shapes) under motions of the interface (interface, shapes)."""
        system, (moved, forces) = self.held.system, self._driving
        return moved @ motions - system.free @ system.factor.solve(system.free.T @ (forces @ motions))

    def reactions(self, shapes: FloatArray) -> FloatArray:
        """(interface, shapes): the forces on the local model that hold it in shapes from `expand`."""
        return self._driving[1].T @ shapes

    def _condensed(self, motions: FloatArray) -> Condensed:
        """A few solutions are kept, so that linking to another global model, with like cuts, needs no solve."""
        found = self._memory.condensed and self._memory.condensed.under(motions)
        if found is None:
            found = self._solved(motions)
            if motions.shape[1] <= BATCH:
                self._memory.condensed = found
        return found

    def _solved(self, motions: FloatArray) -> Condensed:
        shapes = np.empty((self.held.size, motions.shape[1]))
        for at in range(0, motions.shape[1], BATCH):
            shapes[:, at : at + BATCH] = self.expand(motions[:, at : at + BATCH])
        return Condensed(motions, shapes, self.reactions(shapes))

    @cached_property
    def _sag(self) -> FloatArray:
        """(DOF of `held`, 6): under unit gravity along each local axis, and about each at the nodes' mean."""
        held = self.held
        forces = held.mass @ held.rigid_shapes(self.local.mesh.points.mean(axis=0))
        return held.system.free @ held.system.factor.solve(held.system.free.T @ forces)

    @cached_property
    def _memory(self) -> _Memory:
        return _Memory()

    @cached_property
    def first_mode_hz(self) -> float:
        """The lowest natural frequency with the cuts held."""
        held = self.held
        if not (abs(held.reduction.free).T @ held.mass.diagonal()).any():
            return np.inf
        return float(self._first_mode().frequencies_hz[0])

    def _first_mode(self) -> Modes:
        return modal(self.held, 1, sturm=False)

    def has_mode_below(self, frequency_hz: float) -> bool:
        """Whether `first_mode_hz` is lower. If it is far higher, two or three solves show that."""
        memory, unknown = self._memory, "first_mode_hz" not in vars(self)
        if unknown and frequency_hz > memory.clear_to_hz and clear_of_modes(self.held.system, frequency_hz):
            memory.clear_to_hz = frequency_hz
        return frequency_hz > memory.clear_to_hz and self.first_mode_hz < frequency_hz

    def compatibility(self, probe: Probe) -> Compatibility:
        """The matrix from the interface DOF to what a probe of the local model reads.

        It takes one solve for each output (the adjoint method) or for each interface DOF, whichever are fewer.
        """
        self.require_own(probe)
        outputs, count = len(probe) * len(probe.components), len(self.interface)
        logger.info("Building a %d x %d compatibility matrix", outputs, count)
        matrix, size = np.zeros((outputs, count)), self.local.size
        if isinstance(probe, MatrixProbe) and outputs < count:
            system, (moved, forces) = self.held.system, self._driving
            loads, coupling = Sparse(probe.matrix @ system.free[:size]), Sparse(forces.T @ system.free)
            matrix += (probe.matrix @ moved[:size]).toarray()
            for start in range(0, outputs, BATCH):
                adjoint = system.factor.solve(loads[start : start + BATCH].T.toarray())
                matrix[start : start + BATCH] -= (coupling @ adjoint).T
        else:
            for start in range(0, count, BATCH):
                units = np.eye(count, min(BATCH, count - start), -start)
                matrix[:, start : start + BATCH] = probe(self.expand(units)[:size]).reshape(outputs, -1)
        return compatibility.built(matrix, probe, self)

    def load_compatibility(self, path: FilePath, probe: Probe) -> Compatibility:
        """What `Compatibility.save` wrote for this local model, these cuts and this probe. Any other is refused."""
        return compatibility.load(path, probe, self)

    @cached_property
    def fingerprint(self) -> str:
        """Of the local model and its cuts. The placement plays no part in a compatibility matrix."""
        return fingerprint(self.local, [(face.nodes, face.cut.free_to_contract) for face in self.faces])

    def _sample(self) -> Sample:
        """Of all that `expand` depends on. Springs count apart too: a soft one may not show in a stiff row."""
        system = self.held.system
        return Sample.of([system.stiffness, system.free, *self._driving, self.held.spring_extensions])

    def require_own(self, probe: Probe) -> None:
        sizes = [probe.matrix.shape[1]] if isinstance(probe, MatrixProbe) else []
        if isinstance(probe, NodalStress):
            sizes = [6 * patch.group.cells.mesh.n_nodes for patch, _, _ in probe.readings]
        if any(size != self.local.size for size in sizes):
            raise InputError(f"The probe was not made for the local model of {self.label}.")
