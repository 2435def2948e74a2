import re

import numpy as np
import pytest

import meshes
import weldlife
from meshes import InputError
from tests.weldlife.jobs import BEAM, MODULUS, STEEL, command, results_in, run_job, write_job
from weldlife import examples

# A piece of the beam itself, from x = 230 to 430, described the other way round.
PIECE = """
[[submodel]]
name = "piece"
origin = [430, 0]
x_axis = "-x"
cuts = [{ on = "X0", free_to_contract = true }, { on = "X1", free_to_contract = true }]
model.block = { size = [200, 40], divisions = [10, 2], origin = [0, -20] }
section = [{ kind = "plane_stress", thickness = 20 }]
"""
CURVE = 'curve = "IIW:FAT90"\nstress = "xx"\n'
POINTS = f"""
[[point]]
name = "local"
submodel = "piece"
at = [100, -20]
{CURVE}
[[point]]
name = "beam"
at = [330, 0]
fibre = [20, 0]
{CURVE}
"""
TIP = "on = [1000, 0]\nforce = [0, -500]\n"
STATIC = f'[[load]]\nkind = "static"\n{TIP}'
MODES = "[modes]\ncount = 5\ndamping = 0.02\n"
SIGNAL = "[[load.input]]\non = [1000, 0]\nforce = [0, -1]\nscale = 200\n"
SHAKEN = MODES + '[[load]]\nbase_acceleration = "y"\n'
NOISE = 'unit = "g^2/Hz"\npsd = [[10, 0.1], [60, 0.1]]\n'
SENSOR = '[[load.sensor]]\nat = [1000, 0]\ndirection = "y"\nunit = "g"\n'
LOADS = {
    "static": STATIC,
    "constant_amplitude": f'[[load]]\nkind = "constant_amplitude"\n{TIP}ratio = -1\n',
    "random": f'{SHAKEN}kind = "random"\n{NOISE}',
    "sine_on_random": f'{SHAKEN}kind = "sine_on_random"\n{NOISE}tones = [[25, "2 g"]]\n',
    "harmonic": f'{SHAKEN}kind = "harmonic"\nband = [10, 60]\n',
    "dwell": f'{SHAKEN}kind = "dwell"\namplitude = "1 g"\nmode = 1\n',
    "sweep": f'{SHAKEN}kind = "sweep"\namplitude = "1 g"\nband = [10, 60]\nduration = 600\n',
    "measured": f'{MODES}[[load]]\nkind = "measured"\nfile = "signal.csv"\nbase = ["y"]\n{SENSOR}',
    "history": f'[[load]]\nkind = "history"\nfile = "signal.csv"\n{SIGNAL}',
    "transient": f'{MODES}[[load]]\nkind = "transient"\nfile = "signal.csv"\n{SIGNAL}',
}


def write_signal(tmp_path):
    times = np.arange(400) / 2000
    rows = np.column_stack([times, np.sin(2 * np.pi * 30 * times) * np.sin(np.pi * times / times[-1]) ** 2])
    np.savetxt(tmp_path / "signal.csv", rows, delimiter=",", header="time,factor", comments="")


@pytest.mark.parametrize("kind", LOADS)
def test_a_piece_of_a_beam_has_the_beams_stress_and_life_under_every_load(tmp_path, kind):
    write_signal(tmp_path)
    results = run_job(tmp_path, BEAM + PIECE + LOADS[kind] + POINTS)
    local, beam = results.locations["local"], results.locations["beam"]
    (key,) = (key for key in local if key.startswith("stress_") and local[key])
    assert local[key] == pytest.approx(beam[key], rel=0.005)
    assert local["damage"] == (beam["damage"] and pytest.approx(beam["damage"], rel=0.025))
    assert (local["at"], local["submodel"]) == (pytest.approx([330, 20, 0]), "piece")
    (submodel,) = results.record["submodels"]
    assert [cut["mismatch"] < 0.03 for cut in submodel["cut_forces"]] == [True, True]
    assert (submodel["first_mode_hz"] is not None) == (kind not in ("static", "constant_amplitude", "history"))
    assert not [warning for warning in results.warnings if "submodel" in warning]


def test_a_preload_and_the_submodels_own_region_reach_its_locations(tmp_path):
    region = 'region = [{ on = "ALL", residual_stress = 50 }]\n'
    preload = "[[preload]]\non = [1000, 0]\nforce = [40000, 0]\n"
    points = POINTS.replace(CURVE, CURVE + 'mean_stress = { method = "goodman", strength = 500 }\n')
    job = BEAM + PIECE + region + LOADS["constant_amplitude"] + preload + points
    found, stress_range = run_job(tmp_path, job).locations["local"], 2 * 500 * 670 / MODULUS
    assert found["life_cycles"] == pytest.approx(2e6 * (90 * (1 - 100 / 500) / stress_range) ** 3, rel=0.005)


def test_a_soft_submodel_warns_until_it_is_fed_back(tmp_path):
    soft = 'material = [{ youngs_modulus = "105 GPa", poisson_ratio = 0.3 }]\n'
    rest = STATIC + POINTS.partition('[[point]]\nname = "beam"')[0]
    one_way = run_job(tmp_path, BEAM + PIECE + soft + rest)
    assert "miss those of the global model by 50" in " ".join(one_way.warnings)
    fed = run_job(tmp_path, BEAM + PIECE + soft + "feed_back = true\n" + rest)
    assert (fed.locations["local"]["stress_static"], fed.warnings) == (pytest.approx(500 * 670 / MODULUS, 1e-3), [])


SOLID_JOINT = f"""
units = "m"
{STEEL}
[[model.member]]
start = [0, 0, 0]
end = [0, 0, 1]
[[section]]
kind = "beam"
y_axis = "x"
profile = {{ kind = "rectangle", width = 0.03, height = 0.01 }}
[[support]]
on = [0, 0, 0]
[[load]]
kind = "constant_amplitude"
on = [0, 0, 1]
force = [0, 0, 30000]
ratio = 0
[[submodel]]
name = "weld"
origin = [0, 0, 0.45]
x_axis = "z"
y_axis = "y"
cuts = ["GRIP_1", "GRIP_2"]
feed_back = true
model.specimen = {{ kind = "t_joint", width = 0.03, elements_across = 2 }}
"""
WELDS = """
[[hot_spot]]
toe = "TOE_1"
curve = "IIW:FAT100"
nominal = { distance = "40 mm" }
[[structural_stress]]
name = "structural"
toe = "TOE_1"
form = "asme"
[[nominal_stress]]
name = "nominal"
toe = "TOE_1"
distance = "40 mm"
curve = "IIW:FAT80"
"""
WHOLE_JOINT = f"""
units = "mm"
{STEEL}
[model.specimen]
kind = "t_joint"
width = 30
elements_across = 2
[[support]]
on = "GRIP_1"
[[load]]
kind = "constant_amplitude"
on = "GRIP_2"
force = [30000, 0, 0]
ratio = 0
"""


def test_each_weld_method_in_a_turned_submodel_gives_the_life_of_the_specimen_alone(tmp_path):
    alone = run_job(tmp_path, WHOLE_JOINT + WELDS)
    job = write_job(tmp_path, SOLID_JOINT + WELDS.replace("]]\n", ']]\nsubmodel = "weld"\n'))
    assert command("run", job, "--out", tmp_path / "out").exit_code == 0
    record = results_in(tmp_path / "out")
    for found, expected in zip(record["locations"], alone.record["locations"], strict=True):
        assert found["life_cycles"] == pytest.approx(expected["life_cycles"], rel=0.01)
    assert record["submodels"][0]["map"]["life_cycles"] > 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Local life map" in page
    assert "Cut forces of weld" in page
    assert meshes.read(tmp_path / "out" / "fields-weld.vtu").n_nodes == alone.mesh.n_nodes


def test_the_notch_stress_of_a_plane_submodel_is_that_of_the_section_alone(tmp_path):
    specimen = 'model.specimen = { kind = "notch_section", length = 100, element_size = 0.25 }\n'
    section = 'section = [{ kind = "plane_strain", thickness = 20 }]\n'
    notch = '[[notch_stress]]\nnotch = "TOE_1"\n'
    pull = '[[load]]\nkind = "static"\nforce = [1e4, 0]\n'
    held = f'units = "mm"\n{specimen}{section}{STEEL}[[support]]\non = "GRIP_1"\n'
    alone = run_job(tmp_path, f'{held}{pull}on = "GRIP_2"\n{notch}')
    piece = '[[submodel]]\nname = "n"\norigin = [500, 0]\ncuts = ["GRIP_1", "GRIP_2"]\nfeed_back = true\n'
    beam = BEAM.replace("height = 40", "height = 10")
    inside = run_job(tmp_path, f'{beam}{piece}{specimen}{section}{pull}on = [1000, 0]\n{notch}submodel = "n"')
    (found,), (expected,) = inside.locations.values(), alone.locations.values()
    assert found["stress_static"] == pytest.approx(expected["stress_static"], rel=1e-3)


def test_without_locations_the_headline_looks_into_the_submodel_too(tmp_path):
    thin = PIECE.replace("thickness = 20", "thickness = 5") + "feed_back = true\n"
    results = run_job(tmp_path, BEAM + thin + STATIC)
    assert 'of "piece"' in dict(results.report.facts)["where"]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (STATIC.replace("[1000, 0]", "[300, 0]"), "A load acts on node 4, inside"),
        (LOADS["history"].replace("[1000, 0]", "[300, 0]"), "A load acts on node 4, inside"),
        (STATIC + '[[point]]\nsubmodel = "piece"\nat = [10, 20]', 'lies 10 from the cut "X0"'),
        (LOADS["random"].replace("60, 0.1", "1800, 0.1").replace("count = 5", "count = 8"), "has a mode at"),
        (STATIC + '[[set]]\nname = "R"\nelements = [4]\n[[region]]\non = "R"\n' + CURVE, "does not reach into"),
    ],
)
def test_doubts_reach_the_results(tmp_path, more, words):
    (tmp_path / "signal.csv").write_text("factor\n0\n1\n-1\n0\n")
    assert words in " ".join(run_job(tmp_path, BEAM + PIECE + more).warnings)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('submodel = "piece"', 'submodel = "peice"', r'point\[0\].submodel: .* Did you mean "piece"'),
        ('on = "X1"', 'on = "X2"', r'submodel\[0\]: .*no set "X2"'),
        ("origin = [430, 0]", "origin = [1100, 0]", r'"piece", the cut "X0" finds no element .* at \(1100, 0, 0\)'),
        ('x_axis = "-x"', 'x_axis = "z"', r"submodel\[0\]: give a y_axis"),
        ('name = "piece"', 'name = "../piece"', r"submodel\[0\].name"),
        ("at = [100, -20]", "at = [330, 20]", r"point\[0\]: The point \(330, 20, 0\) lies outside"),
        ("[[submodel]]", PIECE + "[[submodel]]", "two submodels"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        weldlife.check(write_job(tmp_path, (BEAM + PIECE + STATIC + POINTS).replace(old, new)))


def test_a_response_on_a_replaced_node_is_refused(tmp_path):
    response = '[[set]]\nname = "N"\nnodes = [4]\n[[response]]\non = "N"\n'
    with pytest.raises(InputError, match=r'motion of node 4 .* cannot be read: the submodel "piece"'):
        weldlife.check(write_job(tmp_path, BEAM + PIECE + "feed_back = true\n" + LOADS["random"] + response))


def test_the_hole_example_finds_howlands_stress():
    results = weldlife.run(examples.job_file("hole"))
    # The bar's first axial mode amplifies the force at mid-length by cos(kL / 2) / cos(kL).
    wave = 2 * np.pi * np.linspace(10, 500, 500) * 1000 / np.sqrt(207e3 / 7.85e-9)
    gross = np.sqrt(80e6 * 490 * np.mean((np.cos(wave / 2) / np.cos(wave)) ** 2)) / 1e4
    assert (results.locations["hole"]["stress_rms"], results.warnings) == (pytest.approx(3.14 * gross, rel=0.03), [])


def test_the_pipe_frame_example_runs_without_a_doubt_and_in_equilibrium():
    results = weldlife.run(examples.job_file("pipe_frame"))
    assert results.warnings == []
    assert [cut["mismatch"] < 0.01 for cut in results.record["submodels"][0]["cut_forces"]] == [True] * 3


def test_a_point_of_the_global_model_that_a_submodel_has_replaced_is_sent_there(tmp_path):
    with pytest.raises(InputError, match=r'point\[1\]: .* lies where the submodel "piece" has taken the place'):
        run_job(tmp_path, BEAM + PIECE + "feed_back = true\n" + STATIC + POINTS)


@pytest.mark.parametrize("face", [20, -20])
def test_the_weight_that_a_long_submodel_does_not_feel_is_warned_of_with_its_size(tmp_path, face):
    long = PIECE.replace("[200, 40]", "[600, 40]").replace("[10, 2]", "[30, 2]").replace("[430, 0]", "[900, 0]")
    middle = f'[[point]]\nname = "middle"\nsubmodel = "piece"\nat = [300, {face}]\n'
    results = run_job(tmp_path, BEAM + long + '[[load]]\nkind = "static"\ngravity = [0, "-1 g"]\n' + middle)
    (warning,) = [each for each in results.warnings if each.startswith("middle: Under")]
    # Half way between two clamps, the moment is w L^2 / 24.
    expected = 7.85e-9 * 9806.65 * 40 * 600**2 / 24 / (40**2 / 6)
    assert float(re.search(r"itself cause about ([\d.]+) MPa", warning)[1]) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("kind", sorted(set(LOADS) - {"static", "constant_amplitude", "history"}))
def test_the_inertia_of_a_long_submodel_is_warned_of_under_every_dynamic_load(tmp_path, kind):
    write_signal(tmp_path)
    long = PIECE.replace("[200, 40]", "[600, 40]").replace("[430, 0]", "[990, 0]")
    results = run_job(tmp_path, BEAM + long + LOADS[kind] + '[[point]]\nsubmodel = "piece"\nat = [100, 20]\n')
    assert any("inertia of the submodel" in each for each in results.warnings)


def test_a_one_way_submodel_without_a_density_runs_and_says_what_it_could_not_check(tmp_path):
    light = 'material = [{ youngs_modulus = "210 GPa", poisson_ratio = 0.3 }]\n'
    results = run_job(tmp_path, BEAM + PIECE + light + LOADS["random"] + POINTS)
    assert results.locations["local"]["stress_rms"] == pytest.approx(results.locations["beam"]["stress_rms"], rel=0.005)
    assert any("has no density" in each for each in results.warnings)
