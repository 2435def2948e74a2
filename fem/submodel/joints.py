"""How a cut follows the global model: as a beam's plane section, or by shape functions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem import surfaces
from fem.constraints.mortar import blocks, crossing, half_depths, spread
from fem.dofs import Sparse, dofs_of, rigid_motion, sparse_rows
from fem.elements.beam import Beams
from fem.elements.shell import Shells
from fem.model import Model
from fem.probes.points import point_words
from fem.submodel.local import Face, Submodel
from meshes import InputError, Mesh
from meshes.arrays import BoolArray, FloatArray, IntArray
from meshes.locate import Matches, locate
from meshes.sides import cells_of_dimension

_SNAP = 2e-4  # of an element: a cut typed to a few digits still lies on its boundary
_SLACK = 0.05  # of an element's size: a curved surface lies a little off a coarse mesh
_SQUARE = np.cos(np.radians(3))


@dataclass(frozen=True, eq=False)
class Station:
    """A cross-section of a beam."""

    group: Beams
    row: IntArray  # (1,)
    xi: float

    @property
    def cell(self) -> int:
        return int(self.group.cells.indices[self.row[0]])

    @property
    def frame(self) -> tuple[FloatArray, FloatArray]:
        """The centroid, and the beam's axes as rows."""
        centroids, axes, _ = self.group._frames(self.row, np.array([self.xi]))
        return centroids[0, 0], axes[0, 0]

    def motion(self, points: FloatArray, size: int) -> Sparse:
        """(6 * points, DOF): points that ride on this section, by the beam's exact deflected shape."""
        group, mesh = self.group, self.group.cells.mesh
        ends = group._segments[-1 if self.xi > 0 else 0]
        start, stop = group.shape.nodes[ends, 0]
        share, nodes = (self.xi - start) / (stop - start), group.nodes[self.row[0], ends]
        first, last = rigid_motion(points - mesh.points[nodes, None])
        if share == 1:
            values = np.concatenate([0 * first, last], axis=2)
        else:
            values = last @ (group._flexibility(self.row, ends, share) @ group._tip(self.row, ends)[1])[0]
            values[..., :6] += first
        return sparse_rows(dofs_of(nodes, range(6)), values * np.isin(np.arange(12) % 6, group.components), size)


@dataclass(frozen=True, eq=False)
class Joint:
    face: Face
    matrix: Sparse  # (the cut's interface DOF, global DOF)
    inner: IntArray  # the global cells just inside the cut
    outer: IntArray  # and just outside it; a cell that the cut crosses is in both
    clearance: float  # how far the cut disturbs the stress
    station: Station | None = None
    spots: Matches | None = None  # off a beam: where each of the face's points lies

    @property
    def nodes(self) -> IntArray:
        """The global nodes that move the cut."""
        return np.unique(self.matrix.indices // 6).astype(np.int64)


def cell_sizes(mesh: Mesh) -> FloatArray:
    """The diagonal of each cell's box."""
    return np.concatenate([np.linalg.norm(np.ptp(mesh.points[each.nodes], axis=1), axis=1) for each in mesh.blocks])


def join(model: Model, submodel: Submodel, cut: int) -> Joint:
    if len(submodel.local.components) == 3 and (len(model.components) > 3 or abs(submodel.turn[2, 2]) < 1 - 1e-9):
        raise InputError(
            f"The local model of {submodel.label} is plane, so it would miss whatever the global model does out of "
            "that plane. Make the global model plane and turn the local one about z only, or use shells or solids."
        )
    face, dofs = submodel.faces[cut], submodel.cut_dofs[cut]
    nodes, place = np.unique(dofs // 6, return_inverse=True)
    points, words = submodel.placed(submodel.held.mesh.points[nodes]), f"In {submodel.label}, {face.label}"
    to_local = Sparse(sparse.kron(sparse.eye_array(2 * len(nodes)), submodel.turn.T))[6 * place + dofs % 6]
    to_local.eliminate_zeros()
    cells = np.intersect1d(model.cells, model.mesh.cells(face.cut.among))
    bodies = _Bodies(model, np.setdiff1d(cells, cells_of_dimension(model.mesh, 1)), face.cut.gap)
    corners = submodel.placed(submodel.local.mesh.points[face.nodes])
    lost = np.setdiff1d(np.arange(len(corners)), bodies.find(corners).point)

    if len(face.sides) and not len(lost):
        if face.cut.free_to_contract:
            raise InputError(f"{words} lies in shells or solids. Only a cut through a beam can be free to contract.")
        found = bodies.find(points)
        plane = len(model.components) == 3
        turning = np.isin(found.place, bodies.shells)
        if plane != (len(submodel.local.components) == 3) or not turning[place[dofs % 6 >= 3]].all():
            raise InputError(
                f"{words} lies in {model.mesh.name_cells(found.place)}, which cannot drive it. Plane elements drive "
                "plane elements, solids drive solids, and shells drive shells or solids."
            )
        spots, sizes = bodies.find(face.points), cell_sizes(model.mesh)[found.place]
        step = 5 * _SNAP * sizes.max() * face.normals
        inner, outer = (np.unique(bodies.find(face.points + each).place) for each in (-step, step))
        if not len(np.setdiff1d(outer, inner)) and not len(np.setdiff1d(inner, outer)) and bodies.ends_at(face, step):
            outer = outer[:0]
        depth = half_depths(model)[found.place].max()
        clearance = 4 * depth if depth else float(np.median(sizes)) / 2
        matrix = Sparse(to_local @ _interpolation(model, points, found, turning))
        return Joint(face, matrix, inner, outer, clearance, spots=spots)

    inside, outside = _stations(model, face, cells)
    if not inside:
        point = corners[lost[0]] if 0 < len(lost) < len(corners) else face.centre
        nearest = np.argmin(np.linalg.norm(model.mesh.points - point, axis=1))
        raise InputError(
            f"{words} finds no element of the global model at {point_words(point.round(9) + 0.0)}. The nearest global "
            f"node is {model.mesh.node_ids[nearest]}, at {point_words(model.mesh.points[nearest])}. Check the "
            "placement and the units. A cut through a beam is one flat cross-section, square to its axis."
        )
    station = inside[0]
    matrix = Sparse(to_local @ station.motion(points, model.size))
    matrix.eliminate_zeros()
    depth = 2 * np.linalg.norm(corners - face.centre, axis=1).max()
    outer = np.array([each.cell for each in outside], dtype=np.int64)
    return Joint(face, matrix, np.array([station.cell]), outer, float(depth), station)


def _stations(model: Model, face: Face, cells: IntArray) -> tuple[list[Station], list[Station]]:
    """The beams that run from the cut inwards, and outwards, the nearest first. One that it crosses does both."""
    normal, sizes = face.weights @ face.normals / face.weights.sum(), cell_sizes(model.mesh)
    inside, outside = [], []
    for group in model.elements:
        if not isinstance(group, Beams):
            continue
        own = np.intersect1d(cells, group.cells.indices)
        found = locate(model.mesh, face.centre, own, group.half_depth + (face.cut.gap or 0.0))
        for cell, xi, distance in zip(own[found.place], found.xi[:, 0], found.distance, strict=True):
            nearest = group.shape.nodes[np.argmin(np.abs(group.shape.nodes - xi)), 0]
            station = Station(
                group, surfaces.rows_in(group, cell[None]), nearest if abs(nearest - xi) < 2 * _SNAP else xi
            )
            centroid, axes = station.frame
            facing, beyond = axes[0] @ normal, np.abs((face.points - centroid) @ axes[0])
            past_end = abs((face.centre - centroid) @ axes[0]) > 2 * _SNAP * sizes[cell]
            if abs(facing) < _SQUARE or past_end or beyond.max() > 0.1 * group.half_depth + _SNAP * sizes[cell]:
                continue
            if station.xi != -np.sign(facing):
                inside.append((distance, station))
            if station.xi != np.sign(facing):
                outside.append((distance, station))
    inside.sort(key=lambda pair: pair[0])
    same = inside[0][0] + 1e-6 * model.mesh.size if inside else 0.0
    return [station for _, station in inside], [station for distance, station in outside if distance <= same]


@dataclass(frozen=True, eq=False)
class _Bodies:
    """The solids, shells and plane elements in which a cut may lie."""

    model: Model
    cells: IntArray
    gap: float | None

    @property
    def shells(self) -> IntArray:
        own = [group.cells.indices for group in self.model.elements if isinstance(group, Shells)]
        return np.concatenate([np.zeros(0, dtype=np.int64), *own])

    def find(self, points: FloatArray) -> Matches:
        """The nearest cell of each point that has one, with cell indices as `place`."""
        mesh = self.model.mesh
        slack = _SLACK * cell_sizes(mesh) if self.gap is None else self.gap + _SNAP * cell_sizes(mesh)
        # A weld bead that runs through the cut stands up to a thickness proud of the shells.
        found = locate(mesh, points, self.cells, (slack + 3 * half_depths(self.model))[self.cells]).nearest()
        found = Matches(found.point, self.cells[found.place], found.xi, found.distance)
        _, feet, normals = on_cells(mesh, found)
        misses = points[found.point] - feet
        misses -= normals * np.sum(misses * normals, axis=1, keepdims=True) * np.isin(found.place, self.shells)[:, None]
        near = np.linalg.norm(misses, axis=1) <= slack[found.place]
        return Matches(found.point[near], found.place[near], found.xi[near], found.distance[near])

    def ends_at(self, face: Face, step: FloatArray) -> bool:
        """Whether the cut lies on the global model's own boundary, so that a step outwards leaves the mesh."""
        found = self.find(face.points + step)
        left = np.sum(
            (face.points + step)[found.point] * step[found.point]
            - on_cells(self.model.mesh, found)[1] * step[found.point],
            axis=1,
        )
        return bool((left > 0.5 * np.sum(step[found.point] ** 2, axis=1)).all())


def on_cells(mesh: Mesh, found: Matches) -> tuple[Sparse, FloatArray, FloatArray]:
    """At each match: the shape functions (matches, nodes), the point, and a surface cell's unit normal or else zero."""
    values, normals = Sparse((len(found.place), mesh.n_nodes)), np.zeros((len(found.place), 3))
    for shape, nodes, places in mesh.cell_nodes(found.place):
        xi = found.xi[places, : shape.dimension]
        own = shape.values(xi)
        own *= np.abs(own) > _SNAP
        rows = sparse_rows(nodes, own / own.sum(axis=1, keepdims=True), mesh.n_nodes)
        values += sparse_rows(places[:, None], 1.0, len(found.place)).T @ rows
        if shape.dimension == 2:
            tangents = shape.gradients(xi).swapaxes(1, 2) @ mesh.points[nodes]
            across = np.cross(tangents[:, 0], tangents[:, 1])
            normals[places] = across / np.linalg.norm(across, axis=1, keepdims=True)
    return Sparse(values), values @ mesh.points, normals


def _interpolation(model: Model, points: FloatArray, found: Matches, turning: BoolArray) -> Sparse:
    """(6 * points, DOF). A point off its cell rides on a rigid arm, so that no rigid motion strains the local model."""
    mesh = model.mesh
    values, feet, normals = on_cells(mesh, found)
    arms = points - feet
    arms *= np.linalg.norm(arms, axis=1, keepdims=True) > 1e-12 * mesh.size
    spins = Sparse(spread(values * turning[:, None], 3))
    if arms[~turning].any():
        mean = surfaces.mean_motion(model, np.unique(values.indices), "A cut", np.ones(len(np.unique(values.indices))))
        spins += sparse.kron(1.0 * (~turning & arms.any(axis=1))[:, None], mean.matrix[3:], format="csr")
    moving = spread(values, 0) - blocks(crossing(arms)) @ spins

    # Linked interpolation: the deflection gains one order from the rotations, or a coarse edge would shear the cut.
    order = np.zeros(len(points))
    for shape, _, places in mesh.cell_nodes(found.place):
        order[places] = 3 if shape.quadratic else 2
    terms = values.tocoo()
    point, node = terms.row.astype(np.int64), terms.col.astype(np.int64)
    slopes = (
        np.cross(feet[point] - mesh.points[node], normals[point]) * (terms.data * (turning / order)[point])[:, None]
    )
    deflection = sparse_rows(point[:, None], 1.0, len(points)).T @ sparse_rows(
        dofs_of(node[:, None], (3, 4, 5)), slopes, model.size
    )
    moving += sparse_rows(np.arange(3 * len(points)).reshape(-1, 3), normals, 3 * len(points)).T @ deflection

    rows = np.arange(6 * len(points)).reshape(2, -1, 3).swapaxes(0, 1).ravel()
    matrix = Sparse(Sparse(sparse.vstack([moving, spins]))[rows] * model.element_dofs.ravel())
    matrix.eliminate_zeros()
    return matrix
