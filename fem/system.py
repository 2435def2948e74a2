"""A model's equations over its unknowns, and their factorisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fem import mechanisms
from fem.assembly import submatrix
from fem.dofs import COMPONENTS, Sparse
from fem.solvers.factorisation import Factor, SingularMatrix, factorise
from fem.solvers.mirrors import find_mirrors
from meshes import InputError
from meshes.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from fem.model import Model


def _project(matrix: Sparse, free: Sparse, independent: IntArray, overwrite: bool = False) -> Sparse:
    if free.nnz == len(independent):
        return submatrix(matrix, independent, overwrite)
    return Sparse(free.T.tocsr() @ matrix @ free)


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """displacements = `free` @ unknowns + `model.reduction.driven` @ support motions."""

    model: "Model"
    independent: IntArray  # the DOF that the unknowns stand for
    free: Sparse
    idle: Sparse  # like `free`, for motions with neither stiffness nor mass, such as a rigid bar's spin: they stay 0
    stiffness: Sparse
    support_forces: Sparse  # (DOF, held directions): the nodal forces of a unit motion of each support alone
    seek_mirrors: bool = False  # factorise only a half, a quarter or an eighth, if the stiffness allows

    @classmethod
    def of(cls, model: "Model") -> "System":
        reduction, whole = model.reduction, model.assemble_stiffness()
        independent, free = reduction.independent, reduction.free
        moved = np.flatnonzero(np.diff(reduction.driven.indptr))
        support_forces = Sparse((reduction.driven[moved].T.tocsr() @ whole[moved]).T)
        stiffness = _project(whole, free, independent, overwrite=True)
        idle = (stiffness.diagonal() == 0) & ((free.T @ model.added_mass @ free).diagonal() == 0)
        if idle.any():
            stiffness, free = stiffness[~idle][:, ~idle], free[:, ~idle]
        return cls(model, independent[~idle], free, reduction.free[:, idle], stiffness, support_forces)

    @cached_property
    def mass(self) -> Sparse:
        return _project(self.model.mass, self.free, self.independent)

    @cached_property
    def factor(self) -> Factor:
        """The factorised stiffness. A model that can move without straining is refused."""
        mechanisms.require_support(self.model)
        try:
            points = self.model.mesh.points
            mirrors = find_mirrors(self.stiffness, points, self.independent) if self.seek_mirrors else []
            factor = factorise(self.stiffness, mirrors)
        except SingularMatrix:
            factor = None
        mechanisms.require_stiffness(self, factor)
        assert factor is not None
        return factor

    def reduce(self, forces: FloatArray) -> FloatArray:
        """Nodal forces (DOF, cases) as forces on the unknowns. One that nothing carries is refused."""
        size = 1e-9 * np.abs(forces).max(axis=0, initial=0.0)
        lost = np.flatnonzero(~self.model.active & (np.abs(forces) > size).any(axis=1))
        idling = (np.abs(self.idle.T @ forces) > size).any(axis=1)
        lost = np.concatenate([lost, self.idle[:, idling].tocsc().indices])
        if len(lost):
            component = lost[0] % 6
            nodes = self.model.mesh.name_nodes(lost[lost % 6 == component] // 6)
            hint = " Apply a moment to a solid through a coupling or a rigid body." if component >= 3 else ""
            raise InputError(f'Nothing carries the load in "{COMPONENTS[component]}" on {nodes}.{hint}')
        return self.free.T @ forces

    def support_motions(self, motions: FloatArray) -> FloatArray:
        """What nodal motions (DOF, cases) ask of each held direction. Constraints must allow it."""
        reduction = self.model.reduction
        values = reduction.held @ motions
        broken = np.abs(reduction.conditions @ values) > 1e-6 * (abs(reduction.conditions) @ np.abs(values))
        broken &= np.abs(reduction.conditions @ values) > 1e-9 * np.abs(values).max(axis=0, initial=0.0)
        if broken.any():
            directions = reduction.conditions[broken.any(axis=1)].indices
            nodes = self.model.mesh.name_nodes(reduction.held[directions].indices // 6)
            raise InputError(
                f"The supports on {nodes} conflict: a constraint joins them, and the motion given to them breaks it."
            )
        return values

    def solve(self, forces: FloatArray, motions: FloatArray) -> FloatArray:
        """Static displacements (DOF, cases) under nodal forces, with the supports following `motions`."""
        values = self.support_motions(motions)
        right = self.reduce(forces) - self.free.T @ (self.support_forces @ values)
        return self.free @ self.factor.solve(right) + self.model.reduction.driven @ values
