"""Mirror symmetry of a matrix, and the small independent systems into which it splits one.

Whatever the load, the response of a symmetric structure is the sum of a symmetric and an antisymmetric one, and each
is found on one half. With m mirrors there are 2^m kinds of response, each on one part in 2^m (Bossavit, 1986).
Nothing is approximated. The geometry only suggests a mirror: the matrix itself must bear it out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.linalg import hadamard
from scipy.spatial import KDTree

from fem.dofs import Sparse
from meshes.arrays import FloatArray, IntArray

_ROUND_OFF = 1e-12  # of the diagonal: the most by which a matrix may differ from its mirror image


@dataclass(frozen=True, eq=False)
class Mirror:
    """The mirror image of a vector x of unknowns is `sign * x[image]`."""

    image: IntArray
    sign: FloatArray


def find_mirrors(matrix: Sparse, points: FloatArray, dofs: IntArray) -> list[Mirror]:
    """Those square to the axes that leave a matrix as it is. Its rows are the `dofs` (6 * node + component)."""
    candidates = list(_suggested(points, dofs))
    if not candidates:
        return []
    scale = np.sqrt(np.abs(matrix.diagonal()))
    motion = np.random.default_rng(0).standard_normal(len(dofs)) / np.where(scale > 0, scale, 1.0)
    forces = matrix @ np.column_stack([motion, *(each.sign * motion[each.image] for each in candidates)])
    return [
        each
        for each, mirrored in zip(candidates, forces.T[1:], strict=True)
        if (np.abs(mirrored - each.sign * forces[each.image, 0]) <= _ROUND_OFF * scale).all()
    ]


def _suggested(points: FloatArray, dofs: IntArray) -> Iterator[Mirror]:
    """The planes through the middle that take each unknown to another."""
    if not len(dofs):
        return
    nodes, place = np.unique(dofs // 6, return_inverse=True)
    component, own = dofs % 6, points[nodes]
    own = own - (own.min(axis=0) + own.max(axis=0)) / 2
    unknown = np.full((len(nodes), 6), -1)
    unknown[place, component] = np.arange(len(dofs))
    tree, near = KDTree(own), 1e-9 * np.abs(own).max()
    for axis, flip in enumerate(1 - 2 * np.eye(3)):
        twin = tree.query(own * flip, distance_upper_bound=near)[1]
        if np.abs(own[:, axis]).max() <= near or twin.max() == len(nodes):
            continue
        image = unknown[twin[place], component]
        if image.min() >= 0 and np.array_equal(image[image], np.arange(len(dofs))):
            # A rotation is an axial vector: a mirror reverses the two components that lie in it.
            yield Mirror(image, np.concatenate([flip, -flip])[component])


@dataclass(frozen=True, eq=False)
class Folded:
    """With B = `basis`, B' A B has one block for each kind of response, and the blocks share a pattern."""

    basis: Sparse  # (unknowns, kinds * kept), orthonormal but for zero columns: a kind may hold an unknown still
    pattern: Sparse  # (kept, kept), on and above the diagonal
    values: FloatArray  # (kinds, the pattern's entries), with a 1 on the diagonal for an unknown that is held still


def fold(matrix: Sparse, mirrors: Sequence[Mirror]) -> Folded:
    size = matrix.shape[0]
    images, signs = np.arange(size)[None], np.ones((1, size))
    for each in mirrors:
        images = np.vstack([images, images[:, each.image]])
        signs = np.vstack([signs, signs[:, each.image] * each.sign])
    # Of an unknown and its images, the first stands for all.
    first = images.min(axis=0)
    kept, column = np.unique(first, return_inverse=True)
    kinds = len(images)
    weights = hadamard(kinds) @ (signs * (images == first))
    # On a mirror an unknown is its own image, so there are fewer of them to share a unit length.
    lengths = np.sqrt(np.bincount(column))
    weights = np.sign(weights) / lengths[column]
    columns = column[:, None] + len(kept) * np.arange(kinds)
    basis = Sparse((weights.T.ravel(), columns.ravel(), kinds * np.arange(size + 1)), shape=(size, kinds * len(kept)))
    basis.eliminate_zeros()

    # The forces of a kind of response are of that kind too, so the rows of the kept unknowns tell all.
    starts, indices = _folded_pattern(matrix.indptr, matrix.indices, kept, column)
    values = np.zeros((kinds, len(indices)))
    _add_folded(matrix.indptr, matrix.indices, matrix.data, kept, column, weights, starts, indices, values)
    return Folded(basis, Sparse((values[0], indices, starts), shape=(len(kept), len(kept))), values)


@njit(cache=True)
def _folded_pattern(starts: NDArray, columns: NDArray, kept: IntArray, column: IntArray) -> tuple[NDArray, NDArray]:
    """By way of its transpose, which leaves each row sorted."""
    count = len(kept)
    indptr, indices = np.zeros(count + 1, columns.dtype), np.empty(0, columns.dtype)
    at = np.zeros(count, np.int64)
    for filling in range(2):
        seen = np.full(count, -1)
        for other in range(count):
            for entry in range(starts[kept[other]], starts[kept[other] + 1]):
                row = column[columns[entry]]
                if row <= other and seen[row] != other:
                    seen[row] = other
                    if filling:
                        indices[at[row]] = other
                    at[row] += 1
        if not filling:
            for row in range(count):
                indptr[row + 1], at[row] = indptr[row] + at[row], indptr[row]
            indices = np.empty(indptr[count], columns.dtype)
    return indptr, indices


@njit(cache=True)
def _add_folded(
    starts: NDArray,
    columns: NDArray,
    entries: FloatArray,
    kept: IntArray,
    column: IntArray,
    weights: FloatArray,
    indptr: NDArray,
    indices: NDArray,
    values: FloatArray,
) -> None:
    at = indptr[:-1].copy()
    seen = np.full(len(kept), -1)
    for other in range(len(kept)):
        for entry in range(starts[kept[other]], starts[kept[other] + 1]):
            row = column[columns[entry]]
            if row <= other:
                if seen[row] != other:
                    seen[row] = other
                    at[row] += 1
                for kind in range(len(weights)):
                    own = weights[kind, kept[other]]
                    if own:
                        values[kind, at[row] - 1] += entries[entry] * weights[kind, columns[entry]] / own
                    elif row == other:
                        values[kind, at[row] - 1] = 1.0
