"""A local model is solved once, and whatever is taken from that equals a fresh solution."""

from dataclasses import replace

import numpy as np
import pytest

import fem
from fem.solvers.bounds import clear_of_modes
from meshes.specimens import block
from tests.fem.test_submodel import STEEL, TIP, cantilever, plain


def count_solves(monkeypatch, submodel):
    factor, columns = submodel.held.system.factor, []
    solve = factor.solve
    monkeypatch.setattr(factor, "solve", lambda right: columns.append(right.shape[1]) or solve(right))
    return columns


def stress_and_forces(model, submodel):
    (link,) = fem.link_submodels(model, submodel)
    response = fem.static(link.model, TIP)
    return response.read(link.probe(fem.nodal_stress(submodel.local))), link.check(response)[0].local


@pytest.mark.parametrize("feed_back", [False, True])
@pytest.mark.parametrize("free", [False, True])
def test_other_beams_need_no_solve_of_the_local_model(monkeypatch, free, feed_back):
    submodel = plain(free=free, feed_back=feed_back)
    stress_and_forces(cantilever(7), submodel)
    columns = count_solves(monkeypatch, submodel)
    other = cantilever(3, "line3", springs=[fem.Spring("X1", 3.0, "y")])
    reused, fresh = stress_and_forces(other, submodel), stress_and_forces(other, replace(submodel))
    assert not columns
    for ours, theirs in zip(reused, fresh, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-7 * np.abs(theirs).max())


def test_cuts_that_may_bend_are_not_answered_from_rigid_ones(monkeypatch):
    submodel = plain()
    stress_and_forces(cantilever(), submodel)
    columns = count_solves(monkeypatch, submodel)
    sheet = fem.Model(block([700, 20], (35, 1), "quad8", (0, -10)), [fem.Plane(STEEL, 10)], [fem.Support("X0")])
    reused, fresh = stress_and_forces(sheet, submodel), stress_and_forces(sheet, replace(submodel))
    assert sum(columns) == 12
    assert reused[0] == pytest.approx(fresh[0], abs=1e-9 * np.abs(fresh[0]).max())


def clamped_beam():
    profile = fem.Rectangle(10, 10)
    local = fem.Model(block([1000], 40, "line2"), [fem.Beam(STEEL, profile, "y")])
    bending = np.sqrt(STEEL.youngs_modulus * 10**2 / 12 / STEEL.density)
    return fem.Submodel(local, ["X0", "X1"]), 4.7300**2 / (2 * np.pi * 1000**2) * bending


@pytest.mark.parametrize("share", [1e-3, 0.1, 0.5, 0.99, 1.01, 2, 1e3])
def test_a_mode_below_a_frequency_is_told_as_beam_theory_tells_it(share):
    submodel, first_hz = clamped_beam()
    assert submodel.has_mode_below(share * first_hz) == (share > 1)
    assert submodel.has_mode_below(1.01 * first_hz)


def test_a_mode_far_above_is_cleared_without_being_found():
    submodel, first_hz = clamped_beam()
    assert not submodel.has_mode_below(first_hz / 10)
    assert "first_mode_hz" not in vars(submodel)


def test_a_tiny_mass_on_a_soft_spring_is_not_cleared():
    """Random motions would hardly stir it. Forces that are scaled by the mass do."""
    submodel, first_hz = clamped_beam()
    held, mass = submodel.held, 1e-15
    mesh = replace(held.mesh, points=np.vstack([held.mesh.points, [500, 9, 0]]), node_ids=np.arange(1, 43))
    spring = fem.Spring(41, mass * (2 * np.pi * first_hz / 100) ** 2, "y")
    system = replace(held, mesh=mesh, masses=[fem.PointMass(41, mass)], springs=[spring]).system
    assert not clear_of_modes(system, first_hz / 99)
    assert clear_of_modes(system, first_hz / 1000)
