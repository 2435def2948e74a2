"""A local model with mirror planes is solved in parts, and gives what SuperLU gives for the whole."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import fem
from fem.solvers import factorisation
from fem.solvers.mirrors import find_mirrors, fold
from meshes import InputError, ModelWarning
from meshes.specimens import block, mapped, plate_with_hole, tubular_branch
from tests.fem.test_solver_faults import FAULTS, spoil
from tests.tools import STEEL

ENDS = [fem.Support("X0"), fem.Support("X1")]


@pytest.fixture(autouse=True)
def fast_solver_at_any_size(monkeypatch):
    monkeypatch.setattr(factorisation, "_SMALL", 10)


def brick(divisions=(4, 3, 2), **more):
    mesh = block((80, 30, 20), divisions, origin=(1000, -7, 3))
    return fem.Model(mesh, [fem.Solid(STEEL)], **{"supports": ENDS} | more)


def tee(**options):
    specimen = tubular_branch(chord_length=900, branch_length=200, elements_around=16, **options)
    shells = [fem.Shell(STEEL, thickness, cells=name) for name, thickness in specimen.thickness.items()]
    return fem.Model(specimen.mesh, shells or [fem.Solid(STEEL)], list(map(fem.Support, ["GRIP_1", "GRIP_2", "TOP"])))


def nudged(model, by):
    points = model.mesh.points.copy()
    points[np.argmin(np.linalg.norm(points - (1020, 3, 3), axis=1))] += by
    return replace(model, mesh=replace(model.mesh, points=points))


def with_a_softer_cell(model):
    softer = replace(STEEL, youngs_modulus=STEEL.youngs_modulus * (1 - 1e-8))
    sections = [fem.Solid(softer, cells=[0]), fem.Solid(STEEL, cells=np.arange(1, model.mesh.n_cells))]
    return replace(model, sections=sections)


MODELS = {
    "brick with nodes on its mirrors": (brick, 3),
    "brick of linear cells with none there": (lambda: replace(brick(), mesh=block((80, 30, 20), (5, 3, 1), "hex8")), 3),
    "cantilever": (lambda: brick(supports=ENDS[:1]), 2),
    "plane": (lambda: fem.Model(block((80, 30), (6, 3), "quad8"), [fem.Plane(STEEL)], ENDS), 2),
    "hole": (lambda: fem.Model(plate_with_hole(shape="quad8").mesh, [fem.Plane(STEEL)], ENDS), 2),
    "mirrored nodes in triangles that are not": (
        lambda: fem.Model(plate_with_hole().mesh, [fem.Plane(STEEL)], ENDS),
        0,
    ),
    "flat shell": (lambda: fem.Model(block((80, 30), (6, 3), "quad8"), [fem.Shell(STEEL, 2)], ENDS), 2),
    "beam": (lambda: fem.Model(block([80], 8, "line2"), [fem.Beam(STEEL, fem.Tube(10, 1))], ENDS), 1),
    "solid tee": (lambda: tee(elements_through=1), 2),
    "shell tee": (lambda: tee(weld_model="oblique1"), 2),
    "a node moved by a hair": (lambda: nudged(brick(), 2e-8), 0),
    "one cell softer by a hair": (lambda: with_a_softer_cell(brick()), 0),
    "sheared": (lambda: replace(brick(), mesh=mapped(brick().mesh, lambda p: p + 0.1 * p[:, [1, 0, 2]])), 1),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_mirrors_are_found_and_any_load_is_solved_on_the_parts(name):
    build, count = MODELS[name]
    system = build().system
    mirrors = find_mirrors(system.stiffness, system.model.mesh.points, system.independent)
    assert len(mirrors) == count
    loads = np.random.default_rng(3).standard_normal((len(system.independent), 3))
    factor, whole = factorisation.factorise(system.stiffness, mirrors), spsolve(system.stiffness.tocsc(), loads)
    # Past `solve`, whose refinement would mend a slightly wrong factor.
    assert factor.is_fast
    assert np.abs(factor._solve(loads) - whole).max() < 1e-8 * np.abs(whole).max()


def test_the_parts_are_an_orthogonal_change_of_basis():
    system = brick().system
    folded = fold(system.stiffness, find_mirrors(system.stiffness, system.model.mesh.points, system.independent))
    basis = folded.basis.toarray()
    np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-14)
    assert len(folded.values) == 8
    assert folded.pattern.shape[0] < len(basis) / 4


def stress_in_a_piece(local):
    beams = fem.Model(block([400], 4, "line2"), [fem.Beam(STEEL, fem.Rectangle(20, 20), "y")], [fem.Support("X0")])
    cuts = fem.Submodel(local, ["X0", "X1"], (100, 0, 0), feed_back=True)
    (link,) = fem.link_submodels(beams, cuts)
    response = fem.static(link.model, fem.Force("X1", (1000, -50, -20)))
    return response.read(link.probe(fem.stress_at(local, (100, 10, 10))))[0, 0, 0]


def piece():
    return fem.Model(block((200, 20, 20), (10, 2, 2), origin=(0, -10, -10)), [fem.Solid(STEEL)])


BEAM_THEORY = 1000 / 20**2 + (50 + 20) * 200 / (20**3 / 6)


def test_a_symmetric_submodel_under_a_load_with_no_symmetry_gives_beam_theory(monkeypatch):
    kinds = []
    monkeypatch.setattr(factorisation, "fold", lambda *given: kinds.append(2 ** len(given[1])) or fold(*given))
    assert stress_in_a_piece(piece()) == pytest.approx(BEAM_THEORY, rel=1e-3)
    assert kinds == [8]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_fast_solver_is_noticed_on_the_parts_too(monkeypatch, fault):
    spoil(monkeypatch, **FAULTS[fault])
    with pytest.warns(ModelWarning, match="SuperLU is used"):
        assert stress_in_a_piece(piece()) == pytest.approx(BEAM_THEORY, rel=1e-3)


def test_a_symmetric_mechanism_is_still_refused():
    mesh = block((200, 20, 20), (10, 1, 1), origin=(0, -10, -10))
    submodel = fem.Submodel(fem.Model(mesh, [fem.Solid(STEEL, integration="reduced")]), ["X0"])
    with pytest.raises(InputError, match="mechanism"):
        submodel.expand(np.ones((len(submodel.interface), 1)))


def test_a_soft_mount_beside_a_penalty_spring_is_not_mirrored():
    mesh = block((1000, 10, 10), (40, 2, 2))
    left, right = (int(np.argmin(np.linalg.norm(mesh.points - (x, 5, 5), axis=1))) for x in (250, 750))
    springs = [fem.Spring(left, 1e14, "y", to=right), fem.Spring(right, 50.0, "y")]
    system = fem.Submodel(fem.Model(mesh, [fem.Solid(STEEL)], springs=springs), ["X0", "X1"]).held.system
    load = np.ones(len(system.independent))
    whole = spsolve(system.stiffness.tocsc(), load)
    assert np.abs(system.factor.solve(load) - whole).max() < 1e-3 * np.abs(whole).max()
