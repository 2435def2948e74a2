"""The modes cache gives what a fresh solution gives, or is not used."""

import errno
import json
import os
import warnings
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

import fem
import weldlife
from fem.elements.superelement import Superelement
from meshes import ModelWarning
from meshes.specimens import block
from tests.tools import STEEL, bar
from tests.weldlife import jobs
from weldlife.cache import keys, store
from weldlife.cache.modes import cached_modal

JOB = f"""
units = "mm"
[model.block]
size = [100, 12, 8]
divisions = [6, 1, 1]
{jobs.STEEL}
[[support]]
on = "X0"
[modes]
count = 4
damping = 0.02
[[load]]
kind = "random"
base_acceleration = "z"
unit = "g^2/Hz"
psd = [[20, 0.04], [1000, 0.04]]
[[point]]
at = [20, 12, 8]
curve = "IIW:FAT90"
"""
pytestmark = pytest.mark.usefixtures("cache_folder")


@pytest.fixture
def solved(monkeypatch):
    """One entry for each time that modes are computed."""
    calls, modal = [], fem.modal
    monkeypatch.setattr(fem, "modal", lambda *arguments: calls.append(arguments) or modal(*arguments))
    return calls


def forbid_stiffness(monkeypatch):
    monkeypatch.setattr(fem.Model, "assemble_stiffness", lambda _: pytest.fail("the stiffness was assembled"))


def modes_of(model=None, count=3, up_to_hz=None, sturm=None):
    return cached_modal(model or bar((100, 12, 8), (4, 1, 1)), count, up_to_hz, sturm)


def assert_same_basis(modes, inputs):
    """The static correction is that of modes which never saw the cache."""
    plain = fem.Modes(replace(modes.model), modes.frequencies_hz, modes.shapes, modes.complete_to_hz, None)
    ours, theirs = (fem.harmonic_response(each, inputs, [10.0], 0.02).basis.shapes for each in (modes, plain))
    assert (np.abs(ours - theirs).max(axis=0) <= 1e-7 * np.abs(theirs).max(axis=0)).all()


@pytest.mark.parametrize(
    ("old", "new"),
    [('"z"', '"y"'), ("[1000, 0.04]", "[900, 0.3]"), ("FAT90", "FAT71"), ("0.02", "0.05"), ("[20, 12", "[35, 12")],
)
def test_another_load_curve_damping_or_place_needs_no_stiffness_and_gives_the_fresh_life(
    old, new, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setenv("WELDLIFE_CACHE", "off")
        fresh = jobs.run_job(tmp_path, JOB.replace(old, new)).record
    first = jobs.run_job(tmp_path, JOB).record
    forbid_stiffness(monkeypatch)
    again = jobs.run_job(tmp_path, JOB.replace(old, new)).record
    assert again["locations"][0]["life_s"] == pytest.approx(fresh["locations"][0]["life_s"], rel=1e-7)
    assert again["locations"][0]["life_s"] != pytest.approx(first["locations"][0]["life_s"], rel=1e-2)
    assert again["warnings"] == fresh["warnings"]


def test_a_second_run_writes_the_same_results(tmp_path):
    job = jobs.write_job(tmp_path, JOB)
    assert json.dumps(weldlife.run(job).record) == json.dumps(weldlife.run(job).record)


def test_every_kind_of_input_gets_its_own_static_correction():
    def model():
        return bar((100, 12, 8), (4, 1, 1), supports=[fem.Support("X0"), fem.Support("X1", "z")])

    inputs = [
        fem.BaseMotion((1, 2, 3)),
        fem.BaseMotion("y", about=(30, -50, 7)),
        fem.BaseMotion("z", nodes="X1"),
        fem.Force("Z1", (0, 1, 2)),
        fem.Force("Z1", (0, 1, 2.001)),
    ]
    for _ in range(2):
        assert_same_basis(modes_of(model()), inputs)


def test_a_force_on_a_huge_mass_is_not_taken_for_a_base_acceleration():
    model = bar((100, 12, 8), (4, 1, 1), masses=[fem.PointMass(30, 1e6)])
    assert modes_of(model)._as_base_motion(fem.Force(30, (0, 0, 1)).forces(model).ravel()) is None


def test_a_force_that_was_applied_before_needs_no_stiffness(monkeypatch):
    push = [fem.Force("X1", (0, 1, 2))]
    first = fem.harmonic_response(modes_of(), push, [10.0], 0.02)
    forbid_stiffness(monkeypatch)
    np.testing.assert_array_equal(
        fem.harmonic_response(modes_of(), push, [10.0], 0.02).basis.shapes, first.basis.shapes
    )


def test_a_free_model_is_factorised_with_its_shift_when_a_new_force_comes(solved):
    for force in ((0, 1, 0), (0, 0, 1)):
        assert_same_basis(modes_of(bar((100, 12, 8), (4, 1, 1), supports=[]), 9), [fem.Force("X1", force)])
    assert len(solved) == 1


def test_warnings_come_again_with_the_modes(solved):
    def model():
        mesh = block((100, 12, 8), (4, 1, 1))
        cells = mesh.blocks[0].nodes
        pair = type(mesh).from_arrays([*mesh.points, *mesh.points + 50], {"hex20": [*cells, *cells + mesh.n_nodes]})
        return fem.Model(pair, [fem.Solid(STEEL)], [fem.Support(mesh.nodes("X0"))])

    for _ in range(2):
        with pytest.warns(ModelWarning, match="come out at 0 Hz") as caught:
            fem.harmonic_response(modes_of(model(), 12), [fem.Force(40, (0, 0, 1))], [10.0], 0.02)
        assert len(caught) == 1
    assert len(solved) == 1


def whole_model():
    return bar(
        (100, 12, 8),
        (4, 1, 1),
        constraints=[fem.Equation([(40, "z", 1.0), (41, "z", -1.0)])],
        masses=[fem.PointMass(45, 1e-5)],
        springs=[fem.Spring(50, 100.0, "z")],
    )


def with_mesh(model, **changes):
    return replace(model, mesh=replace(model.mesh, **changes))


def with_steel(model, **changes):
    return replace(model, sections=[fem.Solid(replace(STEEL, **changes))])


CHANGES = {
    "mesh, a coordinate": lambda m: with_mesh(
        m, points=m.mesh.points + 1e-9 * (np.arange(m.mesh.n_nodes) == 20)[:, None]
    ),
    "mesh, cells": lambda m: with_mesh(m, blocks=(replace(m.mesh.blocks[0], nodes=m.mesh.blocks[0].nodes[::-1]),)),
    "mesh, a set": lambda m: with_mesh(m, node_sets={**m.mesh.node_sets, "X0": m.mesh.nodes("X1")}),
    "mesh, the numbers that warnings quote": lambda m: with_mesh(m, node_ids=m.mesh.node_ids + 1),
    "sections, modulus": lambda m: with_steel(m, youngs_modulus=210e3 + 1e-6),
    "sections, Poisson's ratio": lambda m: with_steel(m, poisson_ratio=0.29),
    "sections, density": lambda m: with_steel(m, density=7.8e-9),
    "sections, integration": lambda m: replace(m, sections=[fem.Solid(STEEL, incompatible_modes=False)]),
    "supports, place": lambda m: replace(m, supports=[fem.Support("X1")]),
    "supports, one more": lambda m: replace(m, supports=[*m.supports, fem.Symmetry("Y0")]),
    "constraints": lambda m: replace(m, constraints=[fem.Equation([(40, "z", 1.0), (41, "z", -1.1)])]),
    "masses, size": lambda m: replace(m, masses=[fem.PointMass(45, 2e-5)]),
    "masses, place": lambda m: replace(m, masses=[fem.PointMass(46, 1e-5)]),
    "springs, stiffness": lambda m: replace(m, springs=[fem.Spring(50, 101.0, "z")]),
    "springs, direction": lambda m: replace(m, springs=[fem.Spring(50, 100.0, "y")]),
    "lumped_mass": lambda m: replace(m, lumped_mass=True),
    "superelements": lambda m: replace(
        m, superelements=[Superelement("part", np.zeros(0, int), np.array([300]), np.ones((1, 1)), np.zeros((1, 1)))]
    ),
}


def test_the_changes_below_cover_every_field_of_a_model():
    assert {name.split(",")[0] for name in CHANGES} == {field.name for field in fields(fem.Model)}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_of_the_model_finds_the_modes_again(change, solved):
    for model in (whole_model(), whole_model(), CHANGES[change](whole_model()), CHANGES[change](whole_model())):
        modes_of(model)
    assert len(solved) == 2


def test_another_request_or_other_code_finds_the_modes_again(solved, monkeypatch):
    for request in ({}, {"count": 4}, {"up_to_hz": 1e3}, {"up_to_hz": 2e3}, {"sturm": False}, {}):
        modes_of(**request)
    monkeypatch.setattr(keys, "code_version", lambda: b"later")
    modes_of()
    assert len(solved) == 6


def test_the_code_version_follows_the_source(tmp_path, monkeypatch):
    monkeypatch.setattr(fem, "__file__", str(tmp_path / "__init__.py"))
    versions = set()
    for text in ("a = 1", "a = 2"):
        (tmp_path / "kernel.py").write_text(text)
        versions.add(keys.code_version.__wrapped__())
    assert len(versions) == 2


def test_the_dimensions_of_shells_and_beams_are_in_the_key():
    sections = [fem.Shell(STEEL, 2), fem.Shell(STEEL, 3), fem.Shell(STEEL, 2, 0.5)]
    sections += [fem.Beam(STEEL, each) for each in (fem.Tube(20, 2), fem.Tube(20, 3), fem.Round(20))]
    assert len({keys.key_of(each) for each in sections}) == len(sections)


def test_a_deck_is_reused_until_a_file_that_it_includes_changes(tmp_path, solved):
    model = whole_model()
    fem.write_deck(tmp_path / "part.inp", model, [fem.FrequencyStep("modes", model, 3)])
    (tmp_path / "main.inp").write_text("*INCLUDE, INPUT=part.inp\n")
    first, second = (weldlife.run(tmp_path / "main.inp").record["frequencies_hz"] for _ in range(2))
    assert (second, len(solved)) == (first, 1)
    stiffer = with_steel(model, youngs_modulus=4 * 210e3)
    fem.write_deck(tmp_path / "part.inp", stiffer, [fem.FrequencyStep("modes", stiffer, 3)])
    assert weldlife.run(tmp_path / "main.inp").record["frequencies_hz"][0] > 1.5 * first[0]


def test_a_class_of_the_users_own_is_never_cached(cache_folder):
    @dataclass(frozen=True, eq=False)
    class Mine(fem.Solid):
        pass

    modes_of(bar(sections=[Mine(STEEL)]))
    assert not cache_folder.exists()


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[:-100],
    "one bit": lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
    "another format": lambda data: data.replace(b"cache 1", b"cache 2", 1),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_made_again(damage, cache_folder, solved):
    first = modes_of()
    (file,) = cache_folder.iterdir()
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for _ in range(2):
        np.testing.assert_allclose(modes_of().frequencies_hz, first.frequencies_hz, rtol=1e-12)
    assert len(solved) == 2


def test_a_file_under_another_key_or_with_pickled_objects_is_not_read(cache_folder):
    kept = store.Store(cache_folder)
    kept.write("a" * 64, {"x": np.ones(3)})
    (cache_folder / f"{'a' * 64}.modes").rename(cache_folder / f"{'b' * 64}.modes")
    kept.write("c" * 64, {"x": np.array([{}])})
    assert kept.read("b" * 64) is None
    assert kept.read("c" * 64) is None


def test_the_least_lately_used_files_go_first_and_no_others(cache_folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 26_000)
    kept = store.Store(cache_folder)
    for age, letter in enumerate("abc"):
        kept.write(letter * 64, {"x": np.ones(1000)})
        os.utime(cache_folder / f"{letter * 64}.modes", (age, age))
    (cache_folder / "thesis.modes").write_bytes(bytes(50_000))
    kept.read("a" * 64)
    kept.write("d" * 64, {"x": np.ones(1000)})
    kept.write("e" * 64, {"x": np.ones(5000)})
    assert sorted(path.name[0] for path in cache_folder.iterdir()) == list("acdt")


def test_a_folder_that_cannot_be_made_costs_only_time(cache_folder):
    cache_folder.write_text("a file is in the way")
    assert len(modes_of()) == 3


def test_a_full_disk_costs_only_time_and_leaves_nothing(cache_folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "_head", full)
    with warnings.catch_warnings(action="error"):
        assert len(modes_of()) == 3
    assert not list(cache_folder.iterdir())


def test_it_can_be_turned_off(cache_folder, monkeypatch, tmp_path, solved):
    monkeypatch.setenv("WELDLIFE_CACHE", "off")
    monkeypatch.chdir(tmp_path)
    modes_of(), modes_of()
    assert (len(solved), list(tmp_path.iterdir())) == (2, [])
