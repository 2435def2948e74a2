from dataclasses import replace

import numpy as np
import pytest

import meshes
import weldlife
from meshes import InputError
from meshes.specimens import plate_with_hole
from tests.weldlife.jobs import STEEL, results_in, run_job, write_job
from weldlife import examples

HOWLAND = 3.14
SECTION = '[[section]]\nkind = "plane_stress"\nthickness = 1\n'
SPECIMEN = '[model.specimen]\nkind = "plate_with_hole"\nlength = 400\nnodes_per_side = 5\n'
HELD = '[[support]]\non = "X0"\nhold = "x"\n[[support]]\non = [-200, 0]\nhold = "y"\n'
STRIP = f'units = "mm"\n{SPECIMEN}{STEEL}{SECTION}{HELD}'
PULL = '[[load]]\nkind = "static"\non = "X1"\nforce = [100, 0]\n'
CYCLED = '[[load]]\nkind = "constant_amplitude"\nratio = 0\non = "X1"\nforce = [3000, 0]\n'
TOP = '[[point]]\nname = "top"\nat = [0, 10]\ncurve = "k=3,C=2e12,range"\n'


def test_the_life_at_a_hole_settles_on_howlands_and_the_history_is_kept(tmp_path):
    results = weldlife.run(write_job(tmp_path, STRIP + CYCLED + TOP + '[adapt]\nlife_tolerance = "3 %"'), tmp_path)
    assert not results.warnings
    assert results.locations["top"]["life_cycles"] == pytest.approx(2e12 / (30 * HOWLAND) ** 3, rel=0.03)
    record = results_in(tmp_path)
    stress, life = record["adapt"]["watched"]
    assert record["adapt"]["settled"]
    assert (life["location"], life["quantity"], life["status"]) == ("top", "life_cycles", "settled")
    assert life["values"][0] > 2 * life["values"][-1]
    assert stress["values"][-1] == pytest.approx(results.locations["top"]["stress_range"])
    assert record["adapt"]["nodes"][-1] == results.mesh.n_nodes
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(title in page for title in ("Mesh by mesh", "Convergence of the life", "The last mesh"))


@pytest.mark.parametrize("circles", ['circles = ["RIM"]\ncorner_deg = 0', ""])
def test_a_mesh_from_a_file_in_metres_is_refined_onto_its_hole(tmp_path, circles):
    mesh = plate_with_hole(length=400, shape="tri3", nodes_per_side=5).mesh
    meshes.write(tmp_path / "strip.msh", replace(mesh, points=mesh.points / 1000))
    rim = '[[set]]\nname = "RIM"\ncylinder = { point = [0, 0], axis = "z", radius = 0.01 }\n'
    job = STRIP.replace(SPECIMEN, '[model]\nmesh = "strip.msh"\n').replace('"mm"', '"m"').replace("-200", "-0.2")
    results = run_job(tmp_path, f"{job}{rim}{PULL.replace('100', '1e5')}[adapt]\ntolerance = 0.05\n{circles}")
    assert results.record["map"]["stress_static"] == pytest.approx(HOWLAND, rel=0.05)
    assert "strip.msh" in results.record["inputs"]
    np.testing.assert_allclose(np.linalg.norm(results.mesh.points[results.mesh.nodes("RIM")], axis=1), 10)


def test_a_slow_random_force_settles_on_the_static_peak(tmp_path):
    load = '[modes]\ncount = 2\ndamping = 0.02\n[[load]]\nkind = "random"\nforce = "x"\non = "X1"\n'
    results = run_job(tmp_path, STRIP + load + "psd = [[1, 1e4], [5, 1e4]]\n[adapt]")
    assert results.record["map"]["stress_rms"] == pytest.approx(2 * HOWLAND, rel=0.01)


@pytest.mark.parametrize(
    "load",
    [
        'kind = "history"\n[[load.input]]\nfrequency = 2',
        'kind = "transient"\nperiod = 1\n[[load.input]]\nfrequency = 2',
        'kind = "dwell"\nfrequency = 2',
        'kind = "sweep"\nband = [1, 3]\noctaves_per_minute = 1',
    ],
)
def test_other_slow_loads_settle_on_the_same_stress_range(tmp_path, load):
    load = f'[modes]\ncount = 2\ndamping = 0.02\n[[load]]\n{load}\nforce = "x"\non = "X1"\namplitude = 1500\n'
    results = run_job(tmp_path, STRIP + load + TOP + "[adapt]\ntolerance = 0.05\nlife_tolerance = 0.2")
    stress, _ = results.record["adapt"]["watched"]
    assert results.record["adapt"]["settled"]
    to_range = 2 if "amplitude" in stress["quantity"] else 1
    assert to_range * stress["values"][-1] == pytest.approx(30 * HOWLAND, rel=0.05)


def test_a_hot_spot_stress_settles_though_its_toe_is_singular(tmp_path):
    job = f"""
    units = "mm"
    model.specimen = {{ kind = "inclined_bracket", angle_deg = 0, radius = 0, arm_width = 10, element_size = 5 }}
    {STEEL}{SECTION}
    [[support]]
    on = "BASE"
    [[load]]
    kind = "static"
    on = "TIP"
    force = [0, -1]
    [[hot_spot]]
    toe = "UPPER_FILLET"
    plate = "x"
    thickness = 10
    rule = "a_coarse"
    [adapt]
    tolerance = 0.03
    """
    results = run_job(tmp_path, job)
    assert results.record["adapt"]["settled"]
    assert results.locations["UPPER_FILLET"]["stress_static"] == pytest.approx(180 * 6 / 10**2, rel=0.05)


def test_stopping_short_is_a_warning(tmp_path):
    results = run_job(tmp_path, STRIP + CYCLED + TOP + "[adapt]\nmax_nodes = 500")
    (warning,) = results.warnings
    assert warning.startswith("adapt: Refinement stopped at max_nodes = 500")
    assert 'the life at "top"' in warning
    assert not results.record["adapt"]["settled"]


def test_a_sharp_corner_is_called_a_singularity_beside_the_answer(tmp_path):
    text = examples.job_file("inclined_bracket").read_text("utf-8").replace("radius = 5", "radius = 0")
    results = run_job(tmp_path, text.partition("\n[[point]]")[0])
    (warning,) = results.warnings
    assert warning.startswith('adapt, in the coordinates of the submodel "joint": ')
    assert "(20, 118.87): a re-entrant corner of 300 degrees" in warning
    (watched,) = results.record["adapt"]["watched"]
    # Williams (1952): the least root of sin(5 pi s / 3) = s sin(pi / 3) is 0.512.
    assert watched["singularity"]["growth"] == pytest.approx(2 ** (1 - 0.512), rel=0.02)
    assert "NOT SETTLED" in dict(results.report.facts)["mesh"]


def test_the_example_settles_at_the_worst_place_of_its_map():
    results = weldlife.run(examples.job_file("inclined_bracket"))
    assert not results.warnings
    assert results.record["adapt"]["settled"]
    assert list(results.locations) == ["SAE 1045", "SAE 5660", "SAE 4340"]
    shortest = min(each["life_s"] for each in results.locations.values())
    assert shortest == pytest.approx(results.record["submodels"][0]["map"]["life_s"], rel=0.02)


def test_the_example_has_the_stress_of_the_whole_bracket_in_triangles(tmp_path):
    example = examples.job_file("inclined_bracket")
    loads = example.read_text("utf-8").partition("[modes]")[2].partition("\n[[point]]")[0]
    whole = f"""
    units = "mm"
    model.specimen = {{ kind = "inclined_bracket" }}
    material = [{{ youngs_modulus = 207e3, poisson_ratio = 0.3, density = 7.85e-9 }}]
    section = [{{ kind = "plane_stress", thickness = 10 }}]
    support = [{{ on = "BASE" }}, {{ on = "TOP" }}]
    mass = [{{ on = "TIP", mass = "4 kg" }}]
    point = [{{ name = "fillet", at = [25.59, 182.563] }}]
    [modes]{loads.replace("[173.205081, 250]", '"TIP"')}
    """
    fine, linked = run_job(tmp_path, whole), weldlife.run(example)
    stress = fine.locations["fillet"]["stress_rms"]
    assert linked.locations["SAE 1045"]["stress_rms"] == pytest.approx(stress, rel=0.01)
    assert linked.record["frequencies_hz"][:2] == pytest.approx(fine.record["frequencies_hz"][:2], rel=0.01)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (STRIP + PULL + "[adapt]\ntolerance = 1", "adapt.tolerance: needs a fraction"),
        (STRIP + PULL + '[adapt]\ncircles = ["HOEL"]', 'adapt: .* Did you mean "HOLE"'),
        (STRIP + PULL + '[adapt]\ncircles = ["X1"]', 'adapt: the set "X1" is not a circular arc'),
        (STRIP + "[modes]\ncount = 2\n[adapt]", r"adapt: .* needs a \[\[load\]\]"),
        (STRIP.replace("= 400", '= 400\nshape = "quad8"') + PULL + "[adapt]", "adapt: .* this one has quad8"),
    ],
)
def test_a_job_that_cannot_be_refined_is_refused_before_any_solve(tmp_path, job, words):
    with pytest.raises(InputError, match=words):
        weldlife.check(write_job(tmp_path, job))


PANEL = f"""
units = "mm"
[[model.member]]
start = [0, 0]
end = [1000, 0]
elements = 7
{STEEL}
[[section]]
kind = "beam"
plane = true
profile = {{ kind = "rectangle", width = 1, height = 100 }}
[[support]]
on = [0, 0]
[[submodel]]
name = "panel"
origin = [500, 0]
cuts = ["X0", "X1"]
feed_back = true
{SPECIMEN.replace("[model", "[submodel.model")}{SECTION.replace("[[", "[[submodel.")}
{CYCLED.replace('"X1"', "[1000, 0]")}
"""


def test_a_submodel_under_beams_is_refined_until_it_gives_howlands_stress(tmp_path):
    results = run_job(tmp_path, f'{PANEL}{TOP}submodel = "panel"\n[adapt]')
    assert not results.warnings
    assert results.locations["top"]["stress_range"] == pytest.approx(30 * HOWLAND, rel=0.01)
    assert results.record["adapt"]["submodel"] == "panel"
    assert results.record["adapt"]["nodes"][-1] == results.record["submodels"][0]["model"]["nodes"]


def test_a_location_outside_the_refined_model_is_not_passed_as_settled(tmp_path):
    job = f'{PANEL}[[point]]\nname = "beam"\nat = [100, 0]\n[adapt]\ntolerance = 0.1\nsubmodel = '
    (warning,) = run_job(tmp_path, job + '"panel"').warnings
    assert 'the mesh is not checked at "beam"' in warning
    with pytest.raises(InputError, match='Did you mean "panel"'):
        run_job(tmp_path, job + '"pannel"')


RIM = '[[set]]\nname = "RIM"\ncylinder = { point = [0, 0], axis = "z", radius = 10 }\n'


def test_a_notch_settles_on_howlands_peak_and_only_its_last_mesh_is_judged(tmp_path):
    job = f'{STRIP}{CYCLED}{RIM}[[notch_stress]]\nnotch = "RIM"\n[adapt]\ntolerance = 0.03\n'
    results = run_job(tmp_path, job)
    assert results.locations["RIM"]["stress_range"] == pytest.approx(30 * HOWLAND, rel=0.01)
    assert (results.record["adapt"]["settled"], results.warnings) == (True, [])
    assert "has edges up to" in " ".join(run_job(tmp_path, job + "max_nodes = 130").warnings)


def test_a_notch_that_ends_at_a_clamped_corner_is_found_singular(tmp_path):
    clamped = STRIP.replace(HELD, '[[support]]\non = "X0"\n')
    (warning,) = run_job(tmp_path, f'{clamped}{CYCLED}[[notch_stress]]\nnotch = "Y1"\n[adapt]').warnings
    assert "singularity at node" in warning
    assert "(-200, 50)" in warning
