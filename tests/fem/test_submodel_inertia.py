"""The stress that a local model's own weight and inertia cause, against beam theory and whole models."""

from dataclasses import replace

import numpy as np
import pytest

import fem
from meshes import ModelWarning
from meshes.specimens import block, joined
from tests.fem.test_submodel import STEEL, cantilever, plain

G = 9810.0


@pytest.mark.parametrize("feed_back", [False, True])
def test_with_its_own_weight_a_piece_has_the_stress_of_beam_theory(feed_back):
    (link,) = fem.link_submodels(cantilever(), plain(free=True, feed_back=feed_back))
    loads = [fem.Gravity((0, -G, 0)), fem.Force("X1", (0, -1, 0))]
    response, top = fem.static(link.model, loads), fem.stress_at(link.submodel.local, (80, 10))
    carried, missed = (response.read(each)[0, 0, 0] for each in (link.probe(top), link.inertia(top, loads)))
    weight, modulus = STEEL.density * G * 200, 10 * 20**2 / 6
    # Half way between two clamps, the moment is w L^2 / 24.
    assert missed == pytest.approx(-weight * 160**2 / 24 / modulus, rel=0.03)
    assert carried + missed == pytest.approx((weight * 400**2 / 2 + 400) / modulus, rel=1e-3)


@pytest.mark.parametrize("feed_back", [False, True])
def test_a_force_on_a_cut_is_not_taken_for_an_acceleration(feed_back):
    (link,) = fem.link_submodels(cantilever(), plain(length=200, start=200, free=True, feed_back=feed_back))
    force, top = fem.Force(4, (300, -100, 0)), fem.stress_at(link.submodel.local, (80, 10))
    response = fem.static(link.model, force)
    assert np.abs(response.read(link.inertia(top, force))).max() < 1e-6 * response.read(link.probe(top)).max()


def strip_with_a_stub(start, stop):
    """A plane strip 20 deep, from which a thin stub stands 60 high at x = 300."""
    strip = block([stop - start, 20], (round((stop - start) / 4), 4), "quad8", (start, -10))
    mesh = joined(strip, block([4, 60], (1, 15), "quad8", (300, 10)))
    ends = {name: np.flatnonzero(np.isclose(mesh.points[:, 0], x)) for name, x in (("LEFT", start), ("RIGHT", stop))}
    return mesh.with_sets(nodes=ends), [fem.Plane(STEEL, 10)]


@pytest.mark.parametrize("feed_back", [False, True])
@pytest.mark.parametrize("direction", ["x", "y"])
def test_a_stub_between_two_cuts_gets_its_stress_from_inertia_alone(direction, feed_back):
    """Shaken along the strip, it goes with the base. Shaken across, it turns with the strip's first mode."""
    shaker = fem.RandomLoad(fem.BaseMotion(direction), [10, 80], [1e6, 1e6])
    whole, local = fem.Model(*strip_with_a_stub(0, 700), [fem.Support("LEFT")]), fem.Model(*strip_with_a_stub(260, 340))
    (link,) = fem.link_submodels(cantilever(14), fem.Submodel(local, ["LEFT", "RIGHT"], feed_back=feed_back))
    true, response = (fem.random_response(fem.modal(each, 6), shaker, 0.02) for each in (whole, link.model))
    expected, root = true.rms(fem.stress_at(whole, (300, 30)))[0], fem.stress_at(local, (300, 30))
    assert response.rms(link.probe(root))[0] < 0.01 * expected
    assert response.rms(link.inertia(root, fem.BaseMotion(direction)))[0] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("feed_back", [False, True])
def test_one_regular_hex20_whose_corner_masses_are_negative_shows_gravity(feed_back):
    plate = fem.Model(block((400, 300, 10), (8, 6, 1)), [fem.Solid(STEEL)], [fem.Support("X0")])
    local, edges = fem.Model(block((50, 50, 10), (4, 4, 2)), [fem.Solid(STEEL)]), ["X0", "X1", "Y0", "Y1"]
    (link,) = fem.link_submodels(plate, fem.Submodel(local, edges, (150, 100, 0), feed_back=feed_back))
    weight, top = fem.Gravity((0, 0, -G)), fem.stress_at(local, (25, 25, 10))
    clamped = fem.static(replace(local, supports=list(map(fem.Support, edges))), weight).read(top)
    found = fem.static(link.model, weight).read(link.inertia(top, weight))
    assert found == pytest.approx(clamped, abs=1e-3 * np.abs(clamped).max())


def test_a_direction_that_is_held_at_every_cut_is_warned_of_and_the_others_are_estimated():
    held = replace(cantilever(), supports=[fem.Support("X0"), fem.Support([2, 4], "x")])
    (link,) = fem.link_submodels(held, plain(length=200, start=200, free=True, feed_back=True))
    weight, top = fem.Gravity((0, -G, 0)), fem.stress_at(link.submodel.local, (100, 10))
    with pytest.warns(ModelWarning, match="cannot be estimated in every direction"):
        missed = fem.static(link.model, weight).read(link.inertia(top, weight))[0, 0, 0]
    assert missed == pytest.approx(-STEEL.density * G * 200 * 200**2 / 24 / (10 * 20**2 / 6), rel=0.03)
