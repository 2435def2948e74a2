"""A submodel that comes from the cache gives what a fresh one gives."""

import pytest

import fem
from tests.weldlife.jobs import BEAM, run_job
from tests.weldlife.test_submodel_jobs import LOADS, PIECE, POINTS

JOB = BEAM + PIECE + "feed_back = true\n" + LOADS["random"] + POINTS.rpartition("[[point]]")[0]
pytestmark = pytest.mark.usefixtures("cache_folder")


@pytest.fixture
def assembled(monkeypatch):
    """One entry for each time that a local model's stiffness is assembled."""
    calls, assemble = [], fem.Model.assemble_stiffness

    def counted(model):
        calls.extend([model] * (model.elements[0].shape.dimension == 2))
        return assemble(model)

    monkeypatch.setattr(fem.Model, "assemble_stiffness", counted)
    return calls


def figures(results):
    (part,) = results.record["submodels"]
    own = [part["first_mode_hz"], part["map"]["stress_rms"], part["cut_forces"][0]["local"][5]]
    return [*own, results.locations["local"]["life_s"], *results.record["frequencies_hz"]]


@pytest.mark.parametrize(
    ("old", "new", "solved"),
    [
        ("[60, 0.1]", "[60, 0.3]", 0),
        ("origin = [430, 0]", "origin = [615, 0]", 0),
        ("feed_back = true", "feed_back = false", 0),
        ("thickness = 20 }", "thickness = 20.2 }", 1),
        ("divisions = [10, 2]", "divisions = [10, 3]", 1),
        ('"X1", free_to_contract = true', '"X1"', 1),
    ],
)
def test_only_a_change_of_the_local_model_solves_it_again(tmp_path, monkeypatch, assembled, old, new, solved):
    assert old in JOB
    run_job(tmp_path, JOB)
    assert len(assembled) == 1
    second = run_job(tmp_path, JOB.replace(old, new))
    assert len(assembled) == 1 + solved
    monkeypatch.setenv("WELDLIFE_CACHE", "off")
    fresh = run_job(tmp_path, JOB.replace(old, new))
    assert figures(second) == pytest.approx(figures(fresh), rel=1e-6)
    assert second.warnings == fresh.warnings


def test_the_modes_of_a_model_with_a_kept_submodel_are_kept_too(tmp_path, monkeypatch):
    first = run_job(tmp_path, JOB)
    monkeypatch.setattr(fem, "modal", lambda *_: pytest.fail("modes were computed"))
    assert figures(run_job(tmp_path, JOB)) == pytest.approx(figures(first), rel=1e-12)


def test_a_damaged_cache_costs_only_time(tmp_path, cache_folder, assembled):
    first = run_job(tmp_path, JOB)
    for path in cache_folder.iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert figures(run_job(tmp_path, JOB)) == pytest.approx(figures(first), rel=1e-9)
    assert len(assembled) == 2
