"""A pipe frame under random vibration: beams with the welded branch as a hex20 submodel, against solids throughout.

A header along x runs over guides between two anchors. A branch rises from it, bends towards y and ends at an anchor.
All the dimensions and the PSD are assumed. Run `python -m benchmarks.pipe_frame [--spans N] [--size N] [--json]`.
"""

import argparse
import json
import sys
import time
from dataclasses import dataclass, replace
from statistics import median

import numpy as np
from scipy.spatial.transform import Rotation

import fem
from meshes import Mesh
from meshes.arrays import FloatArray
from meshes.specimens import Specimen, extruded, joined, mapped, tubular_branch
from meshes.specimens.spacing import evenly

STEEL = fem.Material(207e3, 0.3, 7.85e-9)
HEADER, BRANCH = fem.Tube(88.9, 7.62), fem.Tube(48.3, 5.08)
CUT, TOP = 180.0, 150.0  # the submodel reaches this far along the header each way, and up from its axis
LEFT, RIGHT, SPAN = 1500.0, 2500.0, 2500.0  # from the branch to the nearest supports, and between further ones
RISE, BEND, RUN = 800.0, 500.0, 1200.0  # the branch: straight up from the header's axis, the bend's radius, level
PATH = RISE + BEND * np.pi / 2 + RUN
SHAKER = fem.RandomLoad(fem.BaseMotion((1, 1, 1)), [10, 100], [0.01 * 9806.65**2] * 2)
TOLERANCE, SPEED_UP = 0.05, 10.0
WAYS = ("solid", "fed back", "no mirrors", "one way", "reused")
ROUNDS = 3  # the times are medians


def joint(size: float) -> Specimen:
    return tubular_branch(
        chord_diameter=HEADER.diameter,
        chord_thickness=HEADER.wall,
        chord_length=2 * CUT,
        branch_diameter=BRANCH.diameter,
        branch_thickness=BRANCH.wall,
        branch_length=TOP - HEADER.diameter / 2,
        hole=True,
        largest_size=size * HEADER.wall,
    )


def along_branch(points: FloatArray) -> FloatArray:
    """A straight pipe along z, bent into the branch."""
    x, y, length = points.T
    angle = np.clip((length - RISE) / BEND, 0, np.pi / 2)
    level = np.maximum(length - RISE - BEND * np.pi / 2, 0)
    return np.column_stack(
        [x, BEND - (BEND - y) * np.cos(angle) + level, np.minimum(length, RISE) + (BEND - y) * np.sin(angle)]
    )


def _branch_levels(start: float, size: float) -> FloatArray:
    return evenly([start, RISE, PATH - RUN, PATH], size)


def _supports(span: float, spans: int) -> FloatArray:
    """How far from the branch the header's supports lie on one side: the guides, and last the anchor."""
    return span + SPAN * np.arange(spans + 1)


def beam_frame(spans: int) -> fem.Model:
    def line(points: FloatArray, name: str) -> Mesh:
        pairs = np.arange(len(points) - 1)[:, None] + [0, 1]
        return Mesh.from_arrays(points, {"line2": pairs}).with_sets(cells={name: np.arange(len(pairs))})

    stations = evenly([*-_supports(LEFT, spans)[::-1], 0, *_supports(RIGHT, spans)], 100)
    header = line(np.outer(stations, [1, 0, 0]), "HEADER")
    branch = line(along_branch(np.outer(_branch_levels(0, 70), [0, 0, 1])), "BRANCH")
    sections = [fem.Beam(STEEL, HEADER, cells="HEADER"), fem.Beam(STEEL, BRANCH, cells="BRANCH")]
    return _supported(joined(header, branch), sections, spans)


def solid_frame(tee: Mesh, spans: int, size: float) -> fem.Model:
    """The joint's own mesh, with its three ends drawn out in elements `size` wall thicknesses long."""

    def drawn_out(end: str, across: list[int], levels: FloatArray) -> Mesh:
        faces = np.vstack([nodes for _, nodes, _ in tee.side_nodes(tee.side_sets[end])])
        nodes, cells = np.unique(faces, return_inverse=True)
        return extruded(Mesh.from_arrays(tee.points[nodes][:, across], {"quad8": cells.reshape(faces.shape)}), levels)

    def header(end: str, span: float, sign: int) -> Mesh:
        pipe = drawn_out(end, [1, 2], evenly([CUT, *_supports(span, spans)], size * HEADER.wall))
        return mapped(pipe, lambda points: points[:, [2, 0, 1]] * [sign, 1, 1])

    branch = mapped(drawn_out("TOP", [0, 1], _branch_levels(TOP, size * BRANCH.wall)), along_branch)
    mesh = joined(tee, branch, header("GRIP_1", LEFT, -1), header("GRIP_2", RIGHT, 1))
    return _supported(mesh, [fem.Solid(STEEL)], spans)


def _supported(mesh: Mesh, sections: list[fem.Beam] | list[fem.Solid], spans: int) -> fem.Model:
    """A guide holds the mean sideways motion of the header's cross-section, through a reference node."""
    (x, y, _), left, right = mesh.points.T, -_supports(LEFT, spans), _supports(RIGHT, spans)
    ends = np.isclose(x, left[-1]) | np.isclose(x, right[-1]) | np.isclose(y, BEND + RUN)
    guides = np.concatenate([left[:-1], right[:-1]])
    references = mesh.n_nodes + np.arange(len(guides))
    points = np.vstack([mesh.points, np.outer(guides, [1, 0, 0])])
    rings = [np.flatnonzero(np.isclose(x, guide)) for guide in guides]
    return fem.Model(
        replace(mesh, points=points, node_ids=1 + np.arange(len(points))),
        sections,
        [fem.Support(np.flatnonzero(ends)), *(fem.Support(int(node), "y z") for node in references)],
        [fem.Coupling(ring, int(node), np.ones(len(ring))) for ring, node in zip(rings, references, strict=True)],
    )


@dataclass(frozen=True)
class Answer:
    """The largest von Mises hot-spot stresses along the header's toe, in MPa."""

    static: float  # under 1 g along each axis at once
    rms: float
    first_mode_hz: float
    dof: int
    seconds: float


def toe_stress(model: fem.Model, specimen: Specimen) -> fem.Probe:
    toe = fem.weld_toe(model, "TOE_CHORD", specimen.toes["TOE_CHORD"].plate, HEADER.wall)
    return fem.hot_spot(toe, np.array([0.4, 1.0]) * HEADER.wall, [1.67, -0.67])


def detail(size: float, feed_back: bool = True, askew: bool = False) -> tuple[fem.Submodel, fem.Probe]:
    """The joint and its hot spots. Meshed `askew` to its own axes, and turned back, it shows no mirror plane."""
    specimen = joint(size)
    turn = Rotation.from_rotvec([0.3, 0.4, 0.5]).as_matrix() if askew else np.eye(3)
    local = fem.Model(replace(specimen.mesh, points=specimen.mesh.points @ turn), [fem.Solid(STEEL)])
    submodel = fem.Submodel(local, ["GRIP_1", "GRIP_2", "TOP"], rotation=turn, feed_back=feed_back)
    return submodel, toe_stress(local, specimen)


def _answer(start: float, model: fem.Model, probe: fem.Probe, link: fem.SubmodelLink | None = None) -> Answer:
    modes = fem.modal(model, up_to_hz=200)
    random = fem.random_response(modes, SHAKER, 0.02)
    static = fem.von_mises(fem.static(model, fem.Gravity([9806.65] * 3)).read(probe)).max()
    if link:
        link.check(random)
    rms, dof = random.rms(probe).max(), int((link.submodel.local if link else model).active.sum())
    return Answer(float(static), float(rms), float(modes.frequencies_hz[0]), dof, time.perf_counter() - start)


def _linked(start: float, spans: int, submodel: fem.Submodel, probe: fem.Probe) -> Answer:
    (link,) = fem.link_submodels(beam_frame(spans), submodel)
    return _answer(start, link.model, link.probe(probe), link)


def solve(way: str, spans: int, size: float) -> Answer:
    """By one of `WAYS`. The time runs from meshing to the stresses and the submodel's checks.

    "reused" alone leaves work out: its joint has already served in a longer frame.
    """
    start = time.perf_counter()
    if way == "solid":
        specimen = joint(size)
        model = solid_frame(specimen.mesh, spans, size)
        return _answer(start, model, toe_stress(model, specimen))
    parts = detail(size, feed_back=way != "one way", askew=way == "no mirrors")
    if way == "reused":
        _linked(start, spans + 1, *parts)
        start = time.perf_counter()
    return _linked(start, spans, *parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument(
        "--spans", type=int, default=0, choices=range(9), help="further spans at each end of the header"
    )
    parser.add_argument(
        "--size", type=int, default=6, choices=range(2, 7), help="the largest solids, in wall thicknesses"
    )
    arguments = parser.parse_args()
    solve("fed back", 0, 6)  # loads the compiled kernels
    rounds = [{way: solve(way, arguments.spans, arguments.size) for way in WAYS} for _ in range(ROUNDS)]
    answers = {way: replace(rounds[0][way], seconds=median(each[way].seconds for each in rounds)) for way in WAYS}
    fed, solid = answers["fed back"], answers["solid"]
    speed_up = solid.seconds / fed.seconds
    if arguments.json:
        print(json.dumps({**{way: vars(each) for way, each in answers.items()}, "speed_up": speed_up}, indent=2))
    else:
        print(f"{'model':11}{'solid DOF':>10}{'mode 1, Hz':>12}{'static, MPa':>18}{'RMS, MPa':>18}   time, s  speed-up")
        for way, each in answers.items():
            static = f"{each.static:.2f} ({each.static / solid.static - 1:+.1%})"
            rms = f"{each.rms:.2f} ({each.rms / solid.rms - 1:+.1%})"
            times = f"{each.seconds:>10.2f}{solid.seconds / each.seconds:>10.1f}"
            print(f"{way:11}{each.dof:>10}{each.first_mode_hz:>12.2f}{static:>18}{rms:>18}{times}")
        print(f"From nothing, the fed-back submodel is {speed_up:.1f} times as fast; the aim is {SPEED_UP:g}.")
    accurate = abs(fed.static / solid.static - 1) <= 0.03 and abs(fed.rms / solid.rms - 1) <= TOLERANCE
    return 0 if accurate and speed_up >= SPEED_UP else 1


if __name__ == "__main__":
    sys.exit(main())
