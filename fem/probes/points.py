"""Stress and displacement at any point. No node needs to lie there."""

import numpy as np
from numpy.typing import ArrayLike

from fem.dofs import COMPONENTS, Sparse, dofs_of, rigid_motion, sparse_rows, stack_rows
from fem.elements.base import Elements, Fibre, chunks
from fem.model import Model
from fem.probes.base import TENSOR, MatrixProbe
from fem.probes.recovery import find_slots
from meshes import InputError
from meshes.arrays import FloatArray, IntArray
from meshes.locate import Matches, locate
from meshes.mesh import Where

_SLACK = 0.02  # of a cell's least width: a point on a curved surface lies a little off the mesh


def as_points(points: ArrayLike) -> FloatArray:
    given = np.atleast_2d(np.asarray(points, dtype=float))
    if given.ndim != 2 or given.shape[1] > 3 or not np.isfinite(given).all():
        raise InputError("A point is given by up to three finite coordinates.")
    return np.pad(given, ((0, 0), (0, 3 - given.shape[1])))


def find_cells(model: Model, points: FloatArray, cells: Where | None = None) -> Matches:
    """The elements that hold each point, with cell indices as `place`. A point outside them all is refused."""
    mesh = model.mesh
    searched = np.intersect1d(model.cells, mesh.cells(cells))
    reach = np.zeros(mesh.n_cells)
    for group in model.elements:
        ends = mesh.points[group.nodes[:, [edge[:2] for edge in group.shape.edges]]]
        widths = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2).min(axis=1)
        reach[group.cells.indices] = group.half_depth + _SLACK * widths + 1e-9 * mesh.size
    found = locate(mesh, points, searched, reach[searched])
    lost = np.setdiff1d(np.arange(len(points)), found.point)
    if len(lost):
        point = points[lost[0]]
        for part in model.superelements:
            if len(locate(mesh, point, part.replaces, np.full(len(part.replaces), reach.max())).point):
                raise InputError(
                    f"The point {point_words(point)} lies where {part.name} has taken the place of the elements. "
                    "Read it in the submodel, in that model's own coordinates."
                )
        nearest = np.argmin(np.linalg.norm(mesh.points - point, axis=1))
        where = f'the set "{cells}"' if isinstance(cells, str) else "the mesh" if cells is None else "the chosen cells"
        raise InputError(
            f"The point {point_words(point)} lies outside {where}. "
            f"The nearest node is {mesh.node_ids[nearest]}, at {point_words(mesh.points[nearest])}."
        )
    return Matches(found.point, searched[found.place], found.xi, found.distance)


def point_words(point: FloatArray) -> str:
    return "(" + ", ".join(f"{value:g}" for value in point) + ")"


def _group_of(model: Model, cell: int) -> Elements:
    return next(group for group in model.elements if cell in group.cells.indices)


def stress_in_cells(
    model: Model, cells: IntArray, xi: FloatArray, fibre: Fibre | None = None, among: Where | None = None
) -> MatrixProbe:
    """The averaged stress at natural coordinates (spots, 3) of cells (spots,). Only cells `among` share in averages."""
    mesh = model.mesh
    touched = np.zeros(mesh.n_nodes, dtype=bool)
    for _, nodes, _ in mesh.cell_nodes(cells):
        touched[nodes] = True
    around = np.concatenate([group.cells.indices[touched[group.nodes].any(axis=1)] for group in model.elements])
    patches, slot_nodes = find_slots(model, np.union1d(np.intersect1d(around, mesh.cells(among)), cells))

    # From slots to spots, by the shape functions.
    weights = Sparse((len(cells), len(slot_nodes)))
    for patch in patches:
        own = patch.group.cells.indices[patch.rows]
        inside, order = np.isin(cells, own), np.argsort(own)
        rows = order[np.searchsorted(own, cells, sorter=order).clip(max=len(own) - 1)]
        values = patch.group.shape.values(xi[:, : patch.group.shape.dimension])
        values *= inside[:, None] & (np.abs(values) > 1e-10)
        weights += sparse_rows(patch.slots[rows], values, len(slot_nodes))

    # From the elements' own nodal stresses to the slots that matter, by averaging.
    shares = np.bincount(np.concatenate([patch.slots.ravel() for patch in patches]))
    needed = np.isin(np.arange(len(shares)), weights.indices)
    blocks, slots = [], []
    for patch in patches:
        for at in chunks(np.flatnonzero(needed[patch.slots].any(axis=1)), 64):
            dofs = patch.group.dofs(patch.rows[at])
            unit = np.tile(np.eye(dofs.shape[1]), (len(at), 1, 1))
            stress = patch.group.nodal_stress(patch.rows[at], unit, _one_fibre(patch.group, fibre))
            element, node = np.nonzero(needed[patch.slots[at]])
            blocks.append(sparse_rows(dofs[element, None, :], stress[element, node], model.size))
            slots.append(patch.slots[at][element, node])
    slot = np.concatenate(slots)
    own_stress = MatrixProbe(mesh.points[slot_nodes[slot]], TENSOR, stack_rows(blocks, model.size))
    average = sparse_rows(slot[:, None], 1 / shares[slot, None], len(shares)).T
    return own_stress.combine(weights @ average, weights @ mesh.points[slot_nodes])


def _one_fibre(group: Elements, fibre: Fibre | None) -> Fibre:
    if fibre is not None:
        group.check_fibre(fibre)
        return fibre
    if len(group.fibres) > 1:
        raise InputError(f"Say in which fibre the stress is wanted: {', '.join(map(repr, group.fibres))}.")
    return group.fibres[0]


def stress_at(model: Model, points: ArrayLike, fibre: Fibre | None = None, cells: Where | None = None) -> MatrixProbe:
    """The stress tensor in global axes at each point. A shell or a beam needs a `fibre`.

    Where the stress jumps, as between two materials, `cells` says which side is meant.
    """
    found = find_cells(model, as_points(points), cells).nearest()
    return stress_in_cells(model, found.place, found.xi, fibre, cells)


def stresses_around(
    model: Model, point: ArrayLike, fibre: Fibre | None = None, cells: Where | None = None
) -> tuple[MatrixProbe, list[tuple[int, Fibre]]]:
    """Every stress that one point may stand for, and the cell and fibre of each, so that the worst can be taken.

    They are those of each patch that meets there, in `fibre` or in all fibres.
    """
    found = find_cells(model, as_points(point), cells)
    close = found.distance <= found.distance[0] + 1e-6 * model.mesh.size
    probes: list[MatrixProbe] = []
    sources = []
    for cell, xi in zip(found.place[close], found.xi[close], strict=True):
        for each in _group_of(model, cell).fibres if fibre is None else [fibre]:
            probe = stress_in_cells(model, np.array([cell]), xi[None], each, cells)
            size = abs(probe.matrix).max()
            if all(abs(probe.matrix - other.matrix).max() > 1e-6 * size for other in probes):
                probes.append(probe)
                sources.append((int(cell), each))
    matrix = stack_rows([probe.matrix for probe in probes], model.size)
    return MatrixProbe(np.vstack([probe.points for probe in probes]), TENSOR, matrix), sources


def displacement_at(model: Model, points: ArrayLike) -> MatrixProbe:
    """The translations x, y and z at each point. Off a shell's or a beam's axis they include its rotation."""
    targets = as_points(points)
    found = find_cells(model, targets).nearest()
    blocks, order = [], []
    for shape, nodes, places in model.mesh.cell_nodes(found.place):
        values = shape.values(found.xi[places, : shape.dimension])
        arms = targets[places] - np.einsum("pa,pai->pi", values, model.mesh.points[nodes])
        weights = values[:, None, :, None] * rigid_motion(arms)[:, :3, None, :]
        blocks.append(sparse_rows(dofs_of(nodes, range(6))[:, None], weights.reshape(len(places), 3, -1), model.size))
        order.append((3 * places[:, None] + np.arange(3)).ravel())
    matrix = stack_rows(blocks, model.size)[np.argsort(np.concatenate(order))]
    return MatrixProbe(targets, COMPONENTS[:3], matrix, motion=True)


def displacement_of(model: Model, nodes: Where) -> MatrixProbe:
    """The translations x, y and z of nodes, reference nodes included."""
    chosen = model.mesh.nodes(nodes)
    matrix = sparse_rows(dofs_of(chosen, range(3))[:, None], 1.0, model.size)
    return MatrixProbe(model.mesh.points[chosen], COMPONENTS[:3], matrix, motion=True)
