from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fem
from benchmarks.cases.submodel import SHIFT, STEEL, coarse_strip, fine_strip, ratios, strip_link
from meshes import InputError, Mesh, ModelWarning
from meshes.specimens import block, joined, mapped, plate_with_hole, t_joint

BAR = fem.Rectangle(10, 20)
TIP = fem.Force("X1", (1000, 50, 0))


def cantilever(elements=7, shape="line2", plane=True, **more):
    section = fem.Beam(STEEL, BAR, "y", plane=plane)
    return fem.Model(block([700], elements, shape), [section], [fem.Support("X0")], **more)


def plain(length=160, start=220, material=STEEL, free=False, **options):
    """A piece of the cantilever itself, in plane stress."""
    local = fem.Model(block([length, 20], (16, 2), "quad8", (0, -10)), [fem.Plane(material, 10)])
    return fem.Submodel(local, [fem.Cut("X0", free), fem.Cut("X1", free)], (start, 0), **options)


def hole(diameter=20.0):
    mesh = plate_with_hole(diameter=diameter, shape="tri3", nodes_per_side=21).mesh
    submodel = fem.Submodel(fem.Model(mesh, [fem.Plane(STEEL, 100)]), ["X0", "X1"], (500, 0))
    return submodel, fem.stress_at(submodel.local, (0, 20)).transform(np.eye(6)[[0, 1, 3]], ("xx", "yy", "xy"))


def test_the_hole_has_a_3_by_84_matrix_equal_to_that_from_unit_displacements():
    submodel, probe = hole()
    found = submodel.compatibility(probe)
    held = replace(submodel.local, supports=[fem.Support("X0"), fem.Support("X1")])
    units = [fem.Displacement(int(dof // 6), "xy"[dof % 6], 1.0) for dof in found.dofs]
    assert found.matrix.shape == (3, 84)
    assert found.matrix == pytest.approx(fem.static(held, *units).read(probe)[0], abs=1e-9 * np.abs(found.matrix).max())


def test_few_outputs_take_one_adjoint_solve_each_on_the_one_factorisation(monkeypatch):
    submodel, probe = hole()
    factor, columns = submodel.held.system.factor, []
    solve = factor.solve
    monkeypatch.setattr(factor, "solve", lambda right: columns.append(right.shape[1]) or solve(right))
    submodel.compatibility(probe)
    assert sum(columns) == 3
    submodel.compatibility(fem.nodal_stress(submodel.local))
    assert sum(columns) == 3 + 84


@pytest.mark.parametrize("free", [False, True])
def test_a_matrix_and_a_probe_read_the_same_through_a_link(free):
    (link,) = fem.link_submodels(cantilever(), plain(free=free))
    response, local = fem.static(link.model, TIP), link.submodel.local
    for probe in (fem.stress_at(local, (3, 7)), fem.nodal_stress(local), fem.displacement_at(local, (0, 10))):
        direct = response.read(link.probe(probe))
        by_matrix = response.read(link.probe(link.submodel.compatibility(probe)))
        assert by_matrix == pytest.approx(direct, abs=1e-8 * np.abs(direct).max())


def test_a_saved_matrix_reloads_without_a_factorisation(tmp_path):
    submodel, probe = hole()
    saved = submodel.compatibility(probe)
    saved.save(tmp_path / "hole.npz")
    again, probe = hole()
    assert np.array_equal(again.load_compatibility(tmp_path / "hole.npz", probe).matrix, saved.matrix)
    assert "system" not in vars(again.held)


def test_a_stale_matrix_is_refused(tmp_path):
    (submodel, probe), path = hole(), tmp_path / "hole.npz"
    submodel.compatibility(probe).save(path)
    softer = replace(submodel.local, sections=[fem.Plane(replace(STEEL, youngs_modulus=2e5), 100)])
    for changed in (hole(20.01)[0], replace(submodel, local=softer), replace(submodel, cuts=["X1", "X0"])):
        with pytest.raises(InputError, match="stale: the local model or its cuts"):
            changed.load_compatibility(path, probe)
    with pytest.raises(InputError, match="another probe"):
        submodel.load_compatibility(path, probe.transform(2 * np.eye(3), probe.components))
    with pytest.raises(InputError, match="not built for"):
        fem.link_submodels(cantilever(), plain())[0].probe(submodel.compatibility(probe))


def test_a_saved_matrix_outlasts_round_off_and_what_plays_no_part_in_it(tmp_path):
    (submodel, probe), path = hole(), tmp_path / "hole.npz"
    saved = submodel.compatibility(probe)
    saved.save(path)
    mesh = submodel.local.mesh
    rounded = replace(mesh, points=np.nextafter(mesh.points, 2 * mesh.points))
    twin = replace(submodel, local=fem.Model(rounded, [fem.Plane(replace(STEEL, density=1e-9), 100)]))
    again = fem.stress_at(twin.local, (0, 20)).transform(np.eye(6)[[0, 1, 3]], probe.components)
    assert twin.fingerprint != submodel.fingerprint
    twin.load_compatibility(path, again).save(path)
    assert np.array_equal(submodel.load_compatibility(path, probe).matrix, saved.matrix)


def test_one_node_moved_by_a_micron_makes_a_matrix_stale(tmp_path):
    (submodel, probe), path = hole(), tmp_path / "hole.npz"
    submodel.compatibility(probe).save(path)
    points = submodel.local.mesh.points.copy()
    points[np.argmin(np.linalg.norm(points - (30, -30, 0), axis=1)), 0] += 1e-3
    moved = replace(submodel, local=replace(submodel.local, mesh=replace(submodel.local.mesh, points=points)))
    with pytest.raises(InputError, match="stale: the local model"):
        moved.load_compatibility(path, probe)
    beside = fem.stress_at(submodel.local, (0, 20.001)).transform(np.eye(6)[[0, 1, 3]], probe.components)
    with pytest.raises(InputError, match="another probe"):
        submodel.load_compatibility(path, beside)


def test_a_soft_spring_beside_a_stiff_one_makes_a_matrix_stale(tmp_path):
    def mounted(stiffness):
        springs = [fem.Spring(40, 1e12, "y", to=60), fem.Spring(60, stiffness, "y")]
        return replace(plain(), local=replace(plain().local, springs=springs))

    probe, path = fem.stress_at(plain().local, (80, -10)), tmp_path / "piece.npz"
    mounted(50.0).compatibility(probe).save(path)
    with pytest.raises(InputError, match="stale: the local model"):
        mounted(100.0).load_compatibility(path, probe)
    with pytest.raises(InputError, match="probe was not made for"):
        mounted(50.0).load_compatibility(path, fem.nodal_stress(hole()[0].local))


def test_a_matrix_saved_in_format_1_still_opens_and_gives_beam_theory():
    """The file stays as it is in every release."""
    submodel, path = plain(free=True), Path(__file__).with_name("compatibility-format-1.npz")
    saved = submodel.load_compatibility(path, fem.stress_at(submodel.local, (80, -10)))
    (link,) = fem.link_submodels(cantilever(), submodel)
    stress = fem.static(link.model, TIP).read(link.probe(saved))[0, 0, 0]
    assert stress == pytest.approx(1000 / 200 + 50 * 400 / (10 * 20**2 / 6), rel=1e-3)


def test_a_damaged_or_foreign_file_is_refused(tmp_path):
    (submodel, probe), path = hole(), tmp_path / "hole.npz"
    submodel.compatibility(probe).save(path)
    good = path.read_bytes()
    with np.load(path) as file:
        arrays = dict(file)
    for content in (b"", b"words", good[: len(good) // 2], good[:900] + bytes([good[900] ^ 1]) + good[901:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            submodel.load_compatibility(path, probe)
    for change, words in (
        ({"matrix": 2 * arrays["matrix"]}, "damaged"),
        ({"matrix": np.array([{}], dtype=object)}, "damaged"),
        ({"format": 2}, "has format 2"),
    ):
        np.savez(path, **(arrays | change))
        with pytest.raises(InputError, match=words):
            submodel.load_compatibility(path, probe)
    with pytest.raises(InputError, match="cannot be read"):
        submodel.load_compatibility(tmp_path / "none.npz", probe)


@pytest.mark.parametrize("feed_back", [False, True])
@pytest.mark.parametrize(("elements", "shape"), [(1, "line2"), (7, "line2"), (35, "line2"), (3, "line3")])
def test_cuts_anywhere_along_a_beam_give_beam_theory(elements, shape, feed_back):
    (link,) = fem.link_submodels(cantilever(elements, shape), plain(free=True, feed_back=feed_back))
    response = fem.static(link.model, TIP)
    stress = response.read(link.probe(fem.stress_at(link.submodel.local, (80, -10))))[0, 0, 0]
    assert stress == pytest.approx(1000 / 200 + 50 * 400 / (10 * 20**2 / 6), rel=1e-3)
    left, right = link.check(response, hot_spots=(300, -10))
    assert left.global_ == pytest.approx([-1000, -50, 0, 0, 0, -50 * 480], abs=1e-3)
    assert right.local == pytest.approx([1000, 50, 0, 0, 0, 50 * 320], rel=0.02, abs=1e-3)
    assert max(left.mismatch, right.mismatch) < (1e-7 if feed_back else 2e-3)


def test_a_free_cut_leaves_tension_uniform_and_a_rigid_one_does_not():
    for free in (True, False):
        (link,) = fem.link_submodels(cantilever(), plain(free=free))
        response = fem.static(link.model, fem.Force("X1", (1000, 0)))
        lateral = np.abs(response.read(link.probe(fem.nodal_stress(link.submodel.local)))[:, 1]).max()
        assert lateral < 1e-8 if free else lateral > 0.2 * 5


@pytest.mark.parametrize("feed_back", [False, True])
def test_beams_drive_beams_through_a_joint_with_three_cuts(feed_back):
    def frame(reach, count):
        arms = [
            mapped(block([reach], count, "line2"), lambda points, to=to: points[:, :1] * to)
            for to in ([1, 0, 0], [-1, 0, 0], [0, 0.6, 0.8])
        ]
        mesh = joined(*arms)
        ends = {f"END{at}": [node] for at, node in enumerate(mesh.nodes("X1"))}
        return fem.Model(mesh.with_sets(nodes=ends), [fem.Beam(STEEL, fem.Tube(40, 4))])

    coarse, local = replace(frame(900, 3), supports=[fem.Support("END0"), fem.Support("END1")]), frame(400, 5)
    (link,) = fem.link_submodels(coarse, fem.Submodel(local, ["END0", "END1", "END2"], feed_back=feed_back))
    load, at = fem.Force("END2", (10, 20, 30), (4e3, 0, 5e3)), [(100, 0, 0), (-50, 0, 0), (0, 60, 80)]
    response = fem.static(link.model, load)
    expected = fem.static(coarse, load).read(fem.section_forces(coarse, at))
    assert response.read(link.probe(fem.section_forces(local, at))) == pytest.approx(expected, abs=1e-4)
    assert max(cut.mismatch for cut in link.check(response)) < 1e-8


@pytest.mark.parametrize(
    ("coarse", "fine"),
    [("beam", "shell"), ("shell", "solid"), ("shell", "shell"), ("solid", "solid"), ("plane", "plane")],
)
def test_a_rigid_motion_strains_nothing_and_cuts_inside_elements_see_the_same_mismatch(coarse, fine):
    link = strip_link(coarse, fine, False, along=25)
    stress = link.probe(fem.stress_at(link.submodel.local, (-90, 20, 0), "top" if fine == "shell" else None))
    assert np.abs(stress(link.model.rigid_shapes()[:, list(link.model.components)])).max() < 1e-6 * STEEL.youngs_modulus
    force = link.submodel.turn @ (5e3, 300, 60 * (fine != "plane"))
    with pytest.warns(ModelWarning, match="miss those of the global model by 1.*feed_back"):
        cuts = link.check(fem.static(link.model, fem.TotalForce("X1", force)))
    assert cuts[1].global_[:3] == pytest.approx(force, abs=0.005 * np.linalg.norm(force))
    assert max(cut.mismatch for cut in cuts) == pytest.approx(ratios(coarse, fine, False).mismatch, abs=0.02)


def test_a_local_model_half_as_stiff_misses_by_half_and_feeding_it_back_cures_that():
    soft, pull = replace(STEEL, youngs_modulus=STEEL.youngs_modulus / 2), fem.Force("X1", (1000, 0))
    (link,) = fem.link_submodels(cantilever(), plain(material=soft, free=True))
    with pytest.warns(ModelWarning, match='the cut "X." miss those of the global model by 50.0%'):
        link.check(fem.static(link.model, pull))
    (link,) = fem.link_submodels(cantilever(), plain(material=soft, free=True, feed_back=True))
    response = fem.static(link.model, pull)
    assert response.displacements[7, 0, 0] == pytest.approx(1000 * (700 + 160) / (200 * STEEL.youngs_modulus))
    assert link.check(response)[0].mismatch < 1e-8
    assert link.model.total_mass == pytest.approx(700 * 200 * STEEL.density)


@pytest.mark.parametrize("corner", [(40, 20), (43, 22)])
def test_a_closed_cut_has_no_resultant_and_still_shows_its_mismatch(corner):
    held = [fem.Support("X0", "x"), fem.Support("Y0", "y")]
    plate = fem.Model(block([100, 60], (10, 6), "quad4"), [fem.Plane(STEEL)], held)
    for share in (1.0, 0.8):
        material = replace(STEEL, youngs_modulus=share * STEEL.youngs_modulus)
        patch = fem.Model(block([30, 20], (6, 8), "tri6"), [fem.Plane(material)])
        (link,) = fem.link_submodels(plate, fem.Submodel(patch, ["X0", "X1", "Y0", "Y1"], corner))
        response = fem.static(plate, fem.Traction("X1", (100, 0)))
        assert response.read(link.probe(fem.nodal_stress(patch)))[:, 0] == pytest.approx(100 * share)
        if share == 1:
            assert link.check(response)[0].mismatch < 1e-8
        else:
            with pytest.warns(ModelWarning, match="by 20.0%"):
                link.check(response)


def test_a_fed_back_patch_inside_triangles_passes_the_patch_test():
    held = [fem.Support("X0", "x"), fem.Support("Y0", "y")]
    plate = fem.Model(block([100, 60], (10, 6), "tri3"), [fem.Plane(STEEL)], held)
    patch = fem.Model(block([30, 20], (6, 8), "quad4"), [fem.Plane(STEEL)])
    (link,) = fem.link_submodels(plate, fem.Submodel(patch, ["X0", "X1", "Y0", "Y1"], (40, 20), feed_back=True))
    response = fem.static(link.model, fem.Traction("X1", (100, 0)))
    assert len(link.cells) == 12
    assert response.read(link.probe(fem.nodal_stress(patch)))[:, 0] == pytest.approx(100)


def test_the_weld_stresses_of_a_solid_joint_in_shells_are_those_of_the_whole_solid():
    sizes = {"width": 30, "thickness": 10, "attachment_height": 100, "element_size": 5, "elements_across": 2}

    def stresses(model, fine, through):
        toe = fem.weld_toe(fine, "TOE_1", "-x")
        response = fem.static(model, fem.TotalForce("TOP", (500, 0, 2000)))
        probes = fem.hot_spot(toe, [5, 15], [1.5, -0.5]).component("xx"), fem.structural_stress(toe)
        return np.concatenate([response.read(through(probe)).sum(axis=1).ravel() for probe in probes])

    grips = [fem.Support("GRIP_1"), fem.Support("GRIP_2", "y z")]
    whole = fem.Model(t_joint(length=400, **sizes).mesh, [fem.Solid(STEEL)], grips)
    base = block([400, 30], (20, 3), "quad8", (-200, -15))
    upright = mapped(block([105, 30], ([0, 15, 35, 55, 80, 105], 3), "quad8", (0, -15)), lambda p: p[:, ::-1])
    mesh = joined(base, upright)
    x, _, z = mesh.points.T
    shells = fem.Model(
        mesh.with_sets(nodes={"GRIP_1": x == -200, "GRIP_2": x == 200, "TOP": z == 105}), [fem.Shell(STEEL, 10)], grips
    )
    local = fem.Model(t_joint(length=120, **sizes | {"attachment_height": 50}).mesh, [fem.Solid(STEEL)])
    (link,) = fem.link_submodels(shells, fem.Submodel(local, ["GRIP_1", "GRIP_2", "TOP"], feed_back=True))
    assert stresses(link.model, local, link.probe) == pytest.approx(stresses(whole, whole, lambda p: p), rel=0.03)


def test_two_fed_back_submodels_may_share_a_cut_and_one_may_end_at_a_support():
    pieces = [plain(start=start, free=True, feed_back=True) for start in (0, 160)]
    links = fem.link_submodels(cantilever(), *pieces)
    response = fem.static(links[0].model, TIP)
    for link, x in zip(links, (80, 240), strict=True):
        stress = response.read(link.probe(fem.stress_at(link.submodel.local, (80, -10))))[0, 0, 0]
        assert stress == pytest.approx(5 + 50 * (700 - x) / (10 * 20**2 / 6), rel=1e-3)
        assert max(cut.mismatch for cut in link.check(response)) < 1e-7
    assert fem.modal(links[0].model, 1).frequencies_hz == pytest.approx(fem.modal(cantilever(), 1).frequencies_hz, 1e-3)


def test_a_fed_back_submodel_hides_no_missing_support():
    (link,) = fem.link_submodels(replace(cantilever(), supports=[]), plain(feed_back=True))
    with pytest.raises(InputError, match="slide along x, y"):
        fem.static(link.model, TIP)
    assert list(fem.modal(link.model, 4).frequencies_hz > 0) == [False, False, False, True]


def test_every_dynamic_response_is_checked_and_warns_of_a_local_mode_near_its_band():
    (link,) = fem.link_submodels(cantilever(), plain(free=True))
    modes, base = fem.modal(link.model, 14), fem.BaseMotion("y")
    clamped = 4.730**2 / (2 * np.pi * 160**2) * np.sqrt(STEEL.youngs_modulus * 20**2 / 12 / STEEL.density)
    assert 0.85 * clamped < link.submodel.first_mode_hz < clamped  # shear makes it softer than Euler's beam
    for response in (
        fem.random_response(modes, fem.RandomLoad(base, [10, 60], [1e6, 1e6]), 0.02),
        fem.harmonic_response(modes, [base], [20, 34], 0.02),
        fem.sine_response(modes, base, 34, 1e4, 0.02),
        fem.transient_response(modes, [base], [1e4 * np.sin(np.arange(200) / 5)], 1000, 0.02),
    ):
        assert 0 < max(cut.mismatch for cut in link.check(response)) < 0.05
    with pytest.warns(ModelWarning, match="has a mode at .* and the excitation reaches 1500 Hz"):
        link.check_band(1500)


def test_a_hot_spot_near_a_cut_is_warned_of():
    (link,) = fem.link_submodels(cantilever(), plain())
    with pytest.warns(ModelWarning, match=r'\(370, 10, 0\) lies 10 from the cut "X1"'):
        link.check(fem.static(link.model, TIP), hot_spots=(370, 10))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"masses": [fem.PointMass(3, 1e-3)]}, "A mass"),
        ({"springs": [fem.Spring(3, 1e3, "y")]}, "A spring"),
        ({"supports": [fem.Support("X0"), fem.Support(3, "y")]}, "A support"),
        ({"constraints": [fem.RigidLinks([[3, 6]])]}, "A constraint"),
    ],
)
def test_what_acts_between_the_cuts_is_named(more, words):
    with pytest.warns(ModelWarning, match=f"{words} of the global model acts on node 4, inside"):
        fem.link_submodels(replace(cantilever(), **more), plain())
    with pytest.raises(InputError, match=f"{words} of the global model acts on node 4, inside"):
        fem.link_submodels(replace(cantilever(), **more), plain(feed_back=True))


def test_loads_between_the_cuts_are_named_and_those_beyond_them_are_not():
    (link,) = fem.link_submodels(cantilever(), plain())
    link.check_loads(TIP, [fem.Force(2, (0, 1)), fem.Gravity((0, -9810))], fem.BaseMotion("y"))
    with pytest.warns(ModelWarning, match="A load acts on node 4"):
        link.check_loads(fem.Force(3, (0, 1)))
    (link,) = fem.link_submodels(cantilever(20), plain(length=20, start=215))
    with pytest.warns(ModelWarning, match="A distributed load"):
        link.check_loads(fem.LineLoad("ALL", (0, 1)))
    (link,) = fem.link_submodels(cantilever(), replace(plain(start=540), cuts=["X0"]))
    with pytest.warns(ModelWarning, match="free end"):
        link.check_loads(fem.Gravity((0, -9810)))


def test_a_missing_cut_is_named():
    with pytest.warns(ModelWarning, match="do not enclose it.*elements 5-7.*Is a cut missing"):
        fem.link_submodels(cantilever(), replace(plain(), cuts=["X0"]))
    with pytest.raises(InputError, match="do not enclose it"):
        fem.link_submodels(cantilever(), replace(plain(feed_back=True), cuts=["X0"]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"translation": (600, 0)}, r'"piece", the cut "X1" finds no element of the global model at \(760, 0, 0\)'),
        ({"translation": (200, 50)}, r'the cut "X0" finds no element .* at \(200, 50, 0\)'),
        ({"cuts": ["X0", "Y1"]}, "square to its axis"),
        ({"cuts": ["X0", "X0"]}, "only repeats"),
        ({"cuts": [fem.Cut([0])]}, "covers no whole face"),
        ({"cuts": []}, "at least one cut"),
        ({"rotation": np.diag([1, -1, 1])}, "neither stretches nor mirrors"),
    ],
)
def test_bad_cuts_and_placements_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        fem.link_submodels(cantilever(), replace(plain(name="piece"), **change))


def test_links_that_cannot_be_right_are_refused(tmp_path):
    with pytest.raises(InputError, match="is plane"):
        fem.link_submodels(cantilever(plane=False), plain())
    with pytest.raises(InputError, match="must follow the global elements' boundaries"):
        strip_link("shell", "shell", True, along=25)
    turn = strip_link("beam", "shell", False).submodel.turn
    with pytest.raises(InputError, match="cannot drive it"):
        fem.link_submodels(coarse_strip("solid", False), fem.Submodel(fine_strip("shell", 200), ["X0"], SHIFT, turn))
    with pytest.raises(InputError, match="may overlap"):
        fem.link_submodels(cantilever(), plain(feed_back=True), plain(start=300))
    (link,) = fem.link_submodels(cantilever(35), plain(feed_back=True))
    unfed = fem.static(cantilever(35), TIP)
    with pytest.raises(InputError, match=r"not that of `link\.model`"):
        link.check(unfed)
    with pytest.raises(InputError, match="not made for the local model"):
        link.probe(fem.stress_at(link.model, (50, 0), "top"))
    with pytest.raises(InputError, match="submodel"):
        fem.write_deck(tmp_path / "fed.inp", link.model)


def test_a_truss_drives_no_cut():
    alone = fem.Model(Mesh.from_arrays([[0, 0], [700, 0]], {"line2": [[0, 1]]}), [fem.Truss(STEEL, 200, plane=True)])
    with pytest.raises(InputError, match="finds no element"):
        fem.link_submodels(alone, plain())


@pytest.mark.parametrize("feed_back", [False, True])
def test_a_cut_may_lie_on_a_clamped_edge_of_shells(feed_back):
    material = replace(STEEL, poisson_ratio=0.0)
    plate = fem.Model(block([200, 40], (10, 2), "quad4"), [fem.Shell(material, 4)], [fem.Support("X0")])
    root = fem.Model(block([60, 40, 4], (9, 3, 1), "hex20", (0, 0, -2)), [fem.Solid(material)])
    (link,) = fem.link_submodels(plate, fem.Submodel(root, ["X0", "X1"], feed_back=feed_back))
    response = fem.static(link.model, fem.TotalForce("X1", (0, 0, -10)))
    stress = response.read(link.probe(fem.stress_at(root, (30, 20, 2))))[0, 0, 0]
    assert stress == pytest.approx(10 * 170 / (40 * 4**2 / 6), rel=0.005)
    assert max(cut.mismatch for cut in link.check(response)) < 0.005


@pytest.mark.parametrize("feed_back", [False, True])
def test_curved_shells_drive_a_solid_tube_that_lies_off_their_facets(feed_back):
    def rolled(mesh):
        return joined(
            mapped(
                mesh, lambda p: np.column_stack([p[:, 0], (50 + p[:, 2:]) * np.c_[np.cos(p[:, 1]), np.sin(p[:, 1])]])
            )
        )

    tube = fem.Model(rolled(block([1000, 2 * np.pi], (10, 10), "quad8")), [fem.Shell(STEEL, 4)], [fem.Support("X0")])
    piece = fem.Model(rolled(block([200, 2 * np.pi, 4], (10, 16, 1), "hex20", (400, 0, -2))), [fem.Solid(STEEL)])
    (link,) = fem.link_submodels(tube, fem.Submodel(piece, ["X0", "X1"], feed_back=feed_back))
    response = fem.static(link.model, fem.TotalForce("X1", (0, -1000, 0)))
    stress = response.read(link.probe(fem.stress_at(piece, (500, 52, 0))))[0, 0, 0]
    whole = fem.Model(
        rolled(block([1000, 2 * np.pi, 4], (50, 16, 1), "hex20", (0, 0, -2))), piece.sections, tube.supports
    )
    expected = fem.static(whole, fem.TotalForce("X1", (0, -1000, 0))).read(fem.stress_at(whole, (500, 52, 0)))[0, 0, 0]
    assert stress == pytest.approx(expected, rel=0.01)
    assert max(cut.mismatch for cut in link.check(response)) < 0.03
