"""The local model's displacements, and the forces on its cuts, under displacements of the global model."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fem.dofs import Sparse
from fem.submodel.condensed import Condensed
from fem.submodel.local import BATCH, Submodel
from meshes.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Follower:
    """Where few global DOF move the cuts, as on beams, one solve for each serves every load. Otherwise each shape
    that is read takes a solve."""

    submodel: Submodel
    drive: Sparse  # (interface DOF, global DOF)
    _recent: dict[bytes, FloatArray] = field(default_factory=dict)

    @cached_property
    def dofs(self) -> IntArray:
        """The global DOF that move the cuts."""
        return np.unique(self.drive.indices).astype(np.int64)

    def condensed(self) -> Condensed:
        """Under a unit motion of each of `dofs`."""
        return self.submodel._condensed(self.drive[:, self.dofs].toarray())

    @cached_property
    def _units(self) -> Condensed | None:
        return self.condensed() if len(self.dofs) <= BATCH else None

    def shapes(self, shapes: FloatArray) -> FloatArray:
        """(DOF of `submodel.held`, shapes)."""
        if self._units:
            return self._units.shapes @ shapes[self.dofs]
        motions = self.drive @ shapes
        # Every probe of a run reads the same basis, so its local shapes are solved for once.
        key = motions.tobytes()
        if key not in self._recent:
            if len(self._recent) >= 4:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = self.submodel.expand(motions)
        return self._recent[key]

    def reactions(self, shapes: FloatArray) -> FloatArray:
        """(interface, shapes)."""
        if self._units:
            return self._units.reactions @ shapes[self.dofs]
        return self.submodel.reactions(self.shapes(shapes))
