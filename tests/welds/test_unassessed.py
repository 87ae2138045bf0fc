"""What the search for seams takes, and what it may pass over in silence."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from welds.plates import TOE, along, blocks, doubts, job, revolved, run, sheets, steps, toes
from welds.test_seams import ALL, X, Y, Z, even, run_shells, seams

import fepost
from fepost.engine.runner import Execution
from fepost.explanation import style
from fepost.report.section import Chart
from fepost.report.sections.welds import section
from fepost.study import Study

LONG, UP = np.arange(0, 61, 4), np.arange(0, 41, 4)
FOLD = "C(0,30,0)"


def angle():
    """An angle section with a rib on its upright leg."""
    return sheets((UP, LONG, [0]), ([0], LONG, UP), (Z, LONG, [24]), thickness=[6] * 3)


def at_fold(size):
    """That amplitude across the fold, and 50 at the rib."""
    return lambda x, y, z: along([1, 0, 0], np.select([z == 0, z == 24], [size, 50], 0.0))


def about_seams(*arguments, **keys):
    return doubts(run_shells(*arguments, **keys)).get("weld-seams", "")


def test_a_fold_that_would_be_the_worst_is_in_doubt_until_it_is_settled():
    text = about_seams(angle(), at_fold(100))
    assert f"The fold {FOLD} is taken as bent, but as a weld it would last 250,000" in text
    for weld in (ALL | {"leave_out": FOLD}, ALL | {"leave_out": "corners"}, [ALL, {"seams": FOLD}]):
        assert not about_seams(angle(), at_fold(100), weld=weld)
    assert not about_seams(angle(), at_fold(40))


def test_a_fold_that_is_not_the_worst_is_in_doubt_only_if_it_would_fail():
    life = 2e6 / 0.8**3
    assert "fails" in about_seams(angle(), at_fold(40), analysis={"service_repeats": 1.05 * life})
    assert not about_seams(angle(), at_fold(40), analysis={"service_repeats": 0.95 * life})


def test_a_fold_must_have_the_required_load_factor_too():
    asked = {"target_life": 2e6, "required_factor": 1.3}
    assert "load factor of 1.25" in about_seams(angle(), at_fold(40), analysis=asked)
    assert not about_seams(angle(), at_fold(40), analysis=asked | {"required_factor": 1.2})


def test_a_given_toe_doubts_only_the_other_toes_that_could_matter():
    mesh = blocks(X, Y, np.r_[0, 5, 10:61:5], lambda x, y, z: (z < 10) | (abs(x) < 12))

    def text(left, upright, weld=TOE):
        def stress(x, y, z):
            plate = along([1, 0, 0], np.where(x < 0, left, 100) * (z <= 10))
            return plate + along([0, 0, 1], upright * (z > 10) * (x > 0))

        return doubts(run(mesh, stress, weld)).get("weld-seams", "")

    assert not text(100, 50)
    assert "Seam S(12,20,10) has a toe that is not assessed" in text(100, 200)
    assert "S(-12,20,10) is not assessed, but as a weld it would last 74,074" in text(150, 50)
    assert not text(150, 50, TOE | {"leave_out": "S(-12,20,10)"})


def capped(height):
    """A plate of 10 mm with a cap that is 16 mm wide."""
    mesh = blocks(np.arange(-40, 41, 2), Y[::2], [0, 5, 10], lambda x, y, z: z < 10)
    x, _, z = mesh.points.T
    mesh.points[:, 2] = z * (1 + height / 10 * (1 - (x / 8) ** 2).clip(0))
    return mesh


@pytest.mark.parametrize("height", [1.0, 1.5, 3.0])
def test_a_butt_weld_s_cap_has_no_toes_of_its_own(height):
    result = run(capped(height), even, ALL)
    assert seams(result) == {"S(-8,20,10)": 1, "S(8,20,10)": 1}
    assert list(toes(result, "thickness").values()) == [10, 10]
    assert "weld-read-out" not in doubts(result)


def test_a_short_plate_between_two_welds_is_no_cap():
    mesh = blocks(np.arange(-40, 41, 2), Y[::2], [0, 5, 10], lambda x, y, z: z < 10)
    x, _, z = mesh.points.T
    mesh.points[:, 2] = z * (1 + (abs(x) - 6).clip(0, 8) / 10)
    assert "Another toe lies 12 mm ahead" in doubts(run(mesh, even, ALL))["weld-read-out"]


def test_a_mitre_of_round_tubes_is_followed_while_its_fold_fades():
    half, radius = np.radians(22.5), 40
    mesh = sheets(([0], np.linspace(0, 2 * np.pi, 97), np.arange(-48, 49, 4)), thickness=[6])
    _, around, length = mesh.points.T.copy()
    x, y = radius * np.cos(around), radius * np.sin(around)
    mesh.points = np.column_stack([x + abs(length) * np.tan(half), y, length])
    found = run_shells(mesh.clean(tolerance=1e-6), even).summary["seams"]
    ends_at = np.arccos(np.tan(np.radians(3.5)) / np.tan(half))  # where it turns by 7 degrees
    assert [seam["length"] for seam in found] == pytest.approx([2 * radius * ends_at] * 2, rel=0.04)


def test_a_face_that_is_no_plate_asks_for_a_given_toe():
    mesh = blocks(X, Y, np.r_[0, 5, 10:41:5], lambda x, y, z: (z < 10) | (x < -8))
    x, _, z = mesh.points.T
    mesh.points[:, 0] = x + (x + 8).clip(max=0) / 32 * (50 - z)
    assert "no plate" in (text := doubts(run(mesh, even, ALL))["weld-read-out"])
    assert "Give that `toe` with a `thickness`" in text


def picture(mesh, required):
    welded = fepost.load_job(job(ALL, analysis={"service_repeats": required}))
    study = Study.prepare(welded, steps(mesh, even))
    items = section(study.run(Execution(threads=1)), study).items
    return next(item.figure for item in items if isinstance(item, Chart))


@pytest.mark.parametrize(("required", "red"), [(1e3, False), (1e9, True)])
def test_only_a_failing_seam_is_red_and_the_colours_have_a_bar(required, red):
    mesh = blocks(X, Y, np.r_[0, 5, 10:41:5], lambda x, y, z: (z < 10) | (abs(x) < 4))
    part, _ = picture(mesh, required).axes
    assert (tuple(part.collections[-1].get_color()[0]) == to_rgba(style.RED)) == red


def test_the_picture_has_the_flanks_of_a_tube():
    heights = np.r_[0:41:5, 45, 50:91:5]
    mesh = revolved([20, 25, 30, 35, 40, 50], heights, lambda r, z: (r < 30) | (abs(z - 45) < 5))
    mesh.points[:, 2] *= 2
    outline = np.array(picture(mesh, 1e3).axes[0].collections[0].get_segments())
    spans = np.linalg.norm(outline[:, 1] - outline[:, 0], axis=1)
    assert (spans > 8).sum() >= 2 * 16  # edges along the tube are 10 mm long, and others under 7
