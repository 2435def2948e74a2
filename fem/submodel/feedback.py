"""Putting a condensed local model into the global one, in place of the elements between its cuts."""

import logging
from dataclasses import replace

import numpy as np
from scipy import linalg

from fem.elements.superelement import Superelement
from fem.model import Model
from fem.submodel.following import Follower
from fem.submodel.joints import Station, join
from fem.submodel.local import Submodel
from meshes.arrays import IntArray
from meshes.mesh import Block
from meshes.sides import cells_of_dimension

logger = logging.getLogger(__name__)


def with_nodes_at_cuts(model: Model, submodel: Submodel) -> Model:
    """The model with each beam that a cut crosses split there. Old nodes and cells keep their indices."""
    for index in range(len(submodel.cuts)):
        station = join(model, submodel, index).station
        if station is not None and abs(station.xi) < 1:
            model = _split(model, station)
    return model


def _split(model: Model, station: Station) -> Model:
    mesh, shape, cell, xi = model.mesh, station.group.shape, station.cell, station.xi
    old = station.group.nodes[station.row[0]]
    places = np.array([xi, (xi - 1) / 2, (xi + 1) / 2][: 3 if shape.quadratic else 1])
    new = mesh.n_nodes + np.arange(len(places))
    middle = old[2] if shape.quadratic and xi == 0 else new[0]
    first, second = [old[0], middle, *new[1:2]], [middle, old[1], *new[2:]]

    blocks, owner = list(mesh.blocks), np.searchsorted(mesh.block_starts, cell, side="right") - 1
    blocks[owner] = Block(shape, blocks[owner].nodes.copy())
    blocks[owner].nodes[cell - mesh.block_starts[owner]] = first

    def with_second(cells: IntArray) -> IntArray:
        return np.append(cells, mesh.n_cells) if cell in cells else cells

    finer = replace(
        mesh,
        points=np.vstack([mesh.points, shape.values(places[:, None]) @ mesh.points[old]]),
        blocks=(*blocks, Block(shape, np.array([second]))),
        node_ids=np.append(mesh.node_ids, mesh.node_ids.max() + 1 + np.arange(len(new))),
        cell_ids=np.append(mesh.cell_ids, mesh.cell_ids.max() + 1),
        cell_sets={name: with_second(cells) for name, cells in mesh.cell_sets.items()},
    )
    sections = [
        replace(each, cells=with_second(cells_of_dimension(mesh, each.dimension, each.cells)))
        for each in model.sections
    ]
    return replace(model, mesh=finer, sections=sections)


def condense(model: Model, follower: Follower, cells: IntArray) -> Superelement:
    """Static condensation onto the global DOF that move the cuts, with the mass by the same shapes (Guyan, 1965)."""
    submodel, dofs = follower.submodel, follower.dofs
    local, held = submodel.local, submodel.held
    logger.info("Condensing %s onto %d DOF", submodel.label, len(dofs))
    units = follower.condensed()
    shapes, stiffness = units.shapes, units.motions.T @ units.reactions
    scale = np.sqrt(np.maximum(stiffness.diagonal(), 1e-14 * stiffness.diagonal().max()))
    scale = np.where(scale > 0, scale, 1.0)

    # Round-off would leave a free part on feeble springs to the ground, and hide a missing support.
    deforming = np.eye(len(dofs))
    if not (local.supports or local.springs):
        rigid = model.rigid_shapes(model.mesh.points[dofs // 6].mean(axis=0))[dofs] * scale[:, None]
        deforming = linalg.null_space((rigid / np.maximum(np.linalg.norm(rigid, axis=0), 1e-300)).T, 1e-9)
    scaled = deforming / scale[:, None]
    strengths, axes = np.linalg.eigh(scaled.T @ (stiffness + stiffness.T) @ scaled / 2)
    real = strengths > 1e-12
    root = np.sqrt(strengths[real, None]) * (deforming @ axes[:, real]).T * scale
    mass = shapes.T @ (held.mass @ shapes) if submodel.has_density else None
    return Superelement(submodel.label, cells, dofs, root, mass)
