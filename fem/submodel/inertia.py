"""The acceleration of the place where a local model lies, gravity included, from the global displacements alone.

At a DOF that nothing loads or holds, the elastic force is the weight less the mass times the acceleration:
K u = M (g - a). So g - a is a linear map of the displacements, under any kind of load. Here it is fitted as the
motion of one rigid body, which suits a local model whose own modes lie well above the excitation.
"""

import numpy as np

from fem.dofs import Sparse, stack_rows
from fem.model import Model
from fem.probes.welds.free_body import nodal_forces
from fem.submodel.region import incidence
from meshes.arrays import FloatArray, IntArray


def apparent_gravity(model: Model, dofs: IntArray, centre: FloatArray, size: float) -> tuple[Sparse, int]:
    """(6, DOF): g - a at the centre of a region of this size, and its angular counterpart; and how many of the six
    these unloaded DOF show. Those that they do not show read zero."""
    bound, masses = stack_rows([model.reduction.held, model.equations.matrix], model.size), model.mass.diagonal()
    dofs = np.setdiff1d(dofs[masses[dofs] > 0], bound.indices)
    springs, cells = model.spring_extensions, np.unique(incidence(model)[:, np.unique(dofs // 6)].nonzero()[0])
    stiffness = Sparse(nodal_forces(model, cells) + springs.T @ springs)[dofs]
    # Least squares, not a sum of the forces: the negative corner masses of quadratic cells can cancel in that.
    weights, scale = masses[dofs, None] ** -0.5, np.repeat([1.0, 1 / size], 3)
    left, sizes, right = np.linalg.svd(weights * (model.mass[dofs] @ model.rigid_shapes(centre)) * scale, False)
    seen = sizes > 1e-5 * sizes.max(initial=0.0)
    fit = (scale * right[seen]).T / sizes[seen] @ (weights * left[:, seen]).T
    return Sparse(Sparse(fit) @ stiffness), int(seen.sum())
