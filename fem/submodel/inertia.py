"""The acceleration of the place where a local model lies, gravity included, from the global displacements alone.

At a node that nothing loads or holds, the elastic force is the weight less the mass times the acceleration:
K u = M (g - a). So g - a is a linear map of the displacements, under any kind of load. Here it is fitted as the
motion of one rigid body, which suits a local model whose own modes lie well above the excitation.
"""

import numpy as np

from fem.dofs import Sparse, dofs_of, stack_rows
from fem.model import Model
from fem.probes.welds.free_body import nodal_forces
from fem.submodel.region import incidence
from meshes.arrays import FloatArray, IntArray


def apparent_gravity(model: Model, nodes: IntArray, centre: FloatArray) -> Sparse:
    """(6, DOF): g - a at the centre and its angular counterpart, from those of these unloaded nodes that are free."""
    bound = stack_rows([model.reduction.held, model.equations.matrix], model.size)
    nodes = np.setdiff1d(nodes, bound.indices // 6)
    dofs, rigid = dofs_of(nodes, range(6)), model.rigid_shapes(centre)
    springs = model.spring_extensions
    stiffness = nodal_forces(model, np.unique(incidence(model)[:, nodes].nonzero()[0])) + springs.T @ springs
    inertia = rigid[dofs].T @ (model.mass[dofs] @ rigid)
    scale = np.sqrt(np.abs(inertia.diagonal()))
    scale = np.where(scale > 0, scale, 1.0)
    inverse = np.linalg.pinv(inertia / np.outer(scale, scale), 1e-6) / np.outer(scale, scale)
    return Sparse(Sparse(inverse @ rigid[dofs].T) @ stiffness[dofs])
