"""A fast factorisation that is broken, interrupted, or too large for the memory."""

import signal
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
import rslab

import fem
from fem.checks.size import memory_estimate
from fem.solvers import factorisation, memory
from meshes import InputError, ModelWarning, specimens

STEEL = fem.Material(210e3, 0.0, 7.85e-9)


def bar():
    return fem.Model(specimens.block((400, 10, 10), (40, 2, 2)), [fem.Solid(STEEL)], [fem.Support("X0")])


def spoil(monkeypatch, solve=None, factor=None):
    """`solve` is given the right solution, and how many came before it."""
    analyze = rslab.analyze

    def analysis(matrix, **settings):
        real, calls = analyze(matrix, **settings), []

        def factorise(matrix, **settings):
            made = real.factor(matrix, **settings)

            def solve_many(right):
                calls.append(None)
                return solve(made.solve_many(right), len(calls) - 1)

            return SimpleNamespace(solve_many=solve_many, inertia=made.inertia)

        return SimpleNamespace(memory_plan=real.memory_plan, factor=factor or factorise)

    monkeypatch.setattr(rslab, "analyze", analysis)


def broken(*_, **__):
    raise RuntimeError("index out of bounds")


def noisy(solution, size):
    return solution * (1 + size * np.random.default_rng(1).standard_normal(solution.shape))


FAULTS = {
    "garbage": {"solve": lambda solution, _: noisy(solution, 1.0)},
    "not a number": {"solve": lambda solution, _: np.nan * solution},
    "garbage after the first": {"solve": lambda solution, count: noisy(solution, 1.0 * (count > 1))},
    "solving raises": {"solve": broken},
    "factorising raises": {"factor": broken},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_fast_solver_falls_back_and_says_so(monkeypatch, fault):
    spoil(monkeypatch, **FAULTS[fault])
    with pytest.warns(ModelWarning, match="SuperLU is used"):
        response = fem.static(bar(), fem.TotalForce("X1", (1000, 0, 0)))
    assert response.displacements[:, 0].max() == pytest.approx(1000 * 400 / (210e3 * 100), rel=1e-8)


def test_modes_from_solves_that_are_wrong_only_when_unchecked_are_found_again(monkeypatch):
    sound = fem.modal(bar(), 4, sturm=False).frequencies_hz
    spoil(monkeypatch, solve=lambda solution, count: solution * (1.002 if count in (3, 4) else 1.0))
    with pytest.warns(ModelWarning, match="modes that failed their residual check"):
        found = fem.modal(bar(), 4, sturm=False).frequencies_hz
    np.testing.assert_allclose(found, sound, rtol=1e-8)


def test_the_sturm_count_survives_a_broken_fast_solver(monkeypatch):
    system = bar().system
    spoil(monkeypatch, factor=broken)
    # By beam theory the bar has two modes at 52 Hz, and the next at 327 Hz.
    with pytest.warns(ModelWarning, match="SuperLU is used"):
        assert factorisation.negative_eigenvalues(system.stiffness - (2 * np.pi * 150) ** 2 * system.mass) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_does_not_wait_for_the_ordering(monkeypatch):
    stiffness, release, finished = bar().system.stiffness, threading.Event(), []

    def endless(*_, **__):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        finished.append(release.wait(30))

    monkeypatch.setattr(rslab, "analyze", endless)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            factorisation.factorise(stiffness)
        assert not finished
    finally:
        release.set()
        signal.signal(signal.SIGINT, before)


def test_a_factor_that_cannot_fit_is_refused_before_it_is_made(monkeypatch):
    spoil(monkeypatch, factor=broken)
    monkeypatch.setenv("WELDLIFE_MEMORY_GB", "0.001")
    with pytest.raises(InputError, match=r"Factorising [\d,]+ equations needs about [\d.]+ GB .* 0.001 GB is free"):
        fem.static(bar(), fem.TotalForce("X1", (1000, 0, 0)))


def test_too_many_frequency_lines_are_refused(monkeypatch):
    modes = fem.modal(bar(), 2, sturm=False)
    with pytest.raises(InputError, match="frequency lines, and the limit is 2,000,000"):
        fem.frequency_grid(modes, 0.02, 1, 100, np.linspace(1, 100, 2_000_001))
    monkeypatch.setenv("WELDLIFE_MEMORY_GB", "0.001")
    with pytest.raises(InputError, match="50,000 frequency lines needs about"):
        fem.harmonic_response(modes, [fem.BaseMotion("z")], np.linspace(1, 30, 50_000), 0.02)


def test_the_early_estimate_covers_the_solvers_own_plan_and_its_matrix():
    model = fem.Model(specimens.block((1, 1, 1), 7), [fem.Solid(STEEL)], [fem.Support("X0")])
    estimate, stiffness = memory_estimate(model) - 3e8, model.system.stiffness
    plan = (
        rslab.analyze(stiffness.T, path="ldlt", ordering="metis", threads=1).memory_plan()["peak_bytes"]
        + 12 * stiffness.nnz
    )
    assert plan < estimate < 2 * plan


@pytest.mark.parametrize(
    ("entry", "top", "files"),
    [
        ("0::/queue/job", "sys/fs/cgroup", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/queue/job",
            "sys/fs/cgroup/memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_limit_of_an_enclosing_control_group_counts_less_what_is_in_use(tmp_path, entry, top, files):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"9:cpu:/\n{entry}\n")
    for group, limit in (("queue/job", "max"), ("queue", "1000")):
        folder = tmp_path / top / group
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in ((files[0], limit), (files[1], "400"), ("memory.stat", f"anon 1\n{files[2]} 50")):
            (folder / name).write_text(text + "\n")
    assert list(memory.container_room(tmp_path)) == [650]
    assert list(memory.container_room(tmp_path / "no such system")) == []
