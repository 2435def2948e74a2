"""All that a link needs of a local model, for some motions of its cuts."""

from dataclasses import dataclass

import numpy as np

from meshes.arrays import FloatArray

_ROUND_OFF = 1e-12
_DISTINCT = 1e-4  # a smaller difference between motions is not drawn on: that would magnify round-off


@dataclass(frozen=True, eq=False, repr=False)
class Condensed:
    """One column for each motion."""

    motions: FloatArray  # (interface, motions)
    shapes: FloatArray  # (DOF of the held model, motions)
    reactions: FloatArray  # (interface, motions)

    def under(self, motions: FloatArray) -> "Condensed | None":
        """The same for other motions, if each is a mix of these. A rigid cut has the same six on any beam."""
        if np.array_equal(motions, self.motions):
            return self
        lengths = np.linalg.norm(self.motions, axis=0)
        mix = np.linalg.lstsq(self.motions / lengths, motions, rcond=_DISTINCT)[0] / lengths[:, None]
        missed = np.linalg.norm(self.motions @ mix - motions, axis=0)
        if (missed > _ROUND_OFF * np.linalg.norm(motions, axis=0)).any():
            return None
        return Condensed(motions, self.shapes @ mix, self.reactions @ mix)
