"""`fepost validate` on each form of tests: made-up ones with known answers, and measured ones."""

import json
import re
import tomllib
from pathlib import Path

import pytest
import tracker

from fepost.cli import execute

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"


@pytest.fixture
def validate(tmp_path, monkeypatch, capsys):
    """Writes the files, and gives the command's JSON, or its message if it refuses."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **files):
        for name, text in files.items():
            Path(name + (".toml" if "=" in text else ".csv")).write_text(text)
        status = execute(["validate", *map(str, arguments), "--json"])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def predicted(board, rule):
    return [each["predicted"] for each in board["predictions"] if each["rule"] == rule]


BLOCKS = {
    "tests": "series,test,amplitude,mean,cycles\n"
    "16Mn,A,200,,15625\n16Mn,A,100,0,500000\nsteel,B,200,,15625\nsteel,B,100,,500000\n",
    "lives": "series,amplitude,cycles\n"
    "16Mn,200,31250\n16Mn,100,1e6\nsteel,200,31250\nsteel,100,1e6\n",
}


@pytest.mark.parametrize("row", ["steel,,50", "steel,,"], ids=["ultimate", "ultimate and knee"])
def test_an_empty_cell_skips_only_the_rules_that_need_it(validate, row):
    board = validate(".", **BLOCKS, materials=f"series,ultimate,knee\n16Mn,600,50\n{row}\n")
    assert predicted(board, "miner") == pytest.approx([5e5, 5e5])
    assert list(board["skipped"]["bjorheim"]) == ["steel"]
    assert board["rules"]["bjorheim"]["tests"] == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"materials": "series,ultimate\n16Mn,600\nsteel,500\nsteel,900\n"}, "listed already"),
        ({"materials": "series,ultimate [ksi]\n16Mn,87\nsteel,72\n"}, "is in ksi"),
        ({"materials": "series,ultimate\n16Mn,600\n"}, "'steel' is not in materials.csv"),
        (
            {"tests": "series,test,block,amplitude,cycles\nsteel,A,1,200,9\nsteel,A,1,150,9\n"},
            "twice",
        ),
        ({"tests": "series,test,amplitude,cycles\nsteel,A,200,9\nsteel,A,150,0\n"}, "row 3"),
    ],
)
def test_bad_tables(validate, change, words):
    files = {**BLOCKS, "materials": "series,ultimate\n16Mn,600\nsteel,500\n", **change}
    assert words in validate(".", **files)


@pytest.mark.parametrize("rows", ["16Mn,,\nsteel,,", "16Mn,,\nsteel,600,50", "16Mn\nsteel"])
def test_a_table_of_materials_needs_no_numbers(validate, rows):
    board = validate(".", **BLOCKS, materials=f"series,ultimate,knee\n{rows}\n")
    assert predicted(board, "miner") == pytest.approx([5e5, 5e5])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("45钢", "gbk"),
        ("铝合金", "gbk"),
        ("알루미늄합금", "cp949"),
        ("Stahl-ä", "cp1252"),
        ("Медный сплав и медь", "cp1251"),
    ],
)
def test_short_names_in_a_code_page(validate, name, encoding):
    for file, text in {**BLOCKS, "materials": "series,ultimate\n16Mn,600\nsteel,500\n"}.items():
        Path(f"{file}.csv").write_text(text.replace("steel", name), encoding)
    assert {each["series"] for each in validate(".")["predictions"]} == {"16Mn", name}


def test_the_fit_finds_the_exponents_that_made_the_tests(validate, capsys):
    exponents, rows = {100: 6.0, 150: 2.5, 200: 1.0}, ["test,amplitude,cycles"]
    for i, (first, second, r) in enumerate([(200, 100, 0.3), (100, 150, 0.6), (150, 200, 0.5)]):
        left = 1 - r ** (exponents[first] / exponents[second])
        rows += [f"{i},{s},{n * 1e6 * (s / 100) ** -5}" for s, n in ((first, r), (second, left))]
    steel = "sn = { amplitude = 100, cycles = 1e6, slope = 5 }"
    arguments = ["tests.csv", "--material", "steel.toml", "--fit"]
    board = validate(*arguments, tests="\n".join(rows), steel=steel)
    assert board["rules"]["marco-starkey"]["rms_factor"] == pytest.approx(1, abs=2e-3)
    assert execute(["validate", *arguments]) == 0
    printed = re.search(r"\[rule\.marco-starkey\]\n.*\n.*\n", capsys.readouterr().out)[0]
    table = tomllib.loads(printed)["rule"]["marco-starkey"]
    assert table["amplitude"] == list(exponents)
    assert table["exponent"] == pytest.approx(list(exponents.values()), rel=2e-3)
    assert "two blocks" in validate(*arguments, tests="test,amplitude,cycles\nA,200,9\nB,150,9\n")


def test_tests_under_a_history(validate):
    constants = ",".join(map(str, tracker.STEEL.values()))
    files = {
        "tests": "test,material,history,peak_kn,blocks_total,blocks_to_crack,runout\n"
        "A,steel,road,-20,900,500,0\nB,steel,road,-10,,7e4,1\nC,steel,road,-10,1e5,,0\n",
        "road": "load\n-100\n60\n-20\n40\n",
        "materials": "material,young_mpa,k_prime_mpa,n_prime,sigma_f_mpa,b,eps_f,c\n"
        f"steel,{constants}\n",
        "constant_amplitude": "material,max_kn,min_kn,cycles_to_fracture\n"
        "steel,20,-20,1000\nsteel,10,-10,16000\nsteel,5,-5,256000\nsteel,20,10,7\n",
    }
    boards = validate(".", "--stress-per-load", 40, **files)
    series = [[peak * load for load in (-1, 0.6, -0.2, 0.4)] for peak in (800, 400)]
    lives = [tracker.life([], each, rule="glinka") for each in series]
    assert predicted(boards["cracks"], "glinka, swt") == pytest.approx(lives, rel=1e-5)
    assert predicted(boards["cracks-glinka"], "miner") == pytest.approx(lives, rel=1e-5)
    on_own_curve = [n / (0.8**4 + 0.3**4) for n in (1000, 16000)]
    assert predicted(boards["fractures"], "miner") == pytest.approx(on_own_curve)
    assert "signs of the test" in validate(".", road="load\n100\n-60\n")
    Path("constant_amplitude.csv").unlink()
    assert "--stress-per-load" in validate(".", road=files["road"])
    assert "--fit does not apply" in validate(".", "--fit")


def test_tests_with_a_mean_stress(validate):
    rows = "a,100,0,1e6\nb,200,0,31250\nc,400,0,976\nd,125,1,327680\ne,100,100,2e5\nf,200,-450,1e5"
    tests = f"specimen,amplitude,mean,cycles\n{rows}\n"
    boards = validate("tests.csv", "--material", "m.toml", tests=tests, m="ultimate = 500")
    assert predicted(boards["tensile-mean"], "goodman") == pytest.approx([1e6 * 0.8**5])
    assert predicted(boards["tensile-mean"], "swt") == pytest.approx([1e6 / 2**2.5])
    assert boards["compressive-mean"]["rules"]["goodman"]["no_life"] == 1
    assert "`yield`" in boards["tensile-mean"]["skipped"]["soderberg"]["tests"]


def test_multiaxial_tests(validate):
    """In pure torsion, a material's own ratio gives its torsion curve and its torsion limit."""
    files = {
        "life_tests": "series,sigma_a,tau_a,phase_deg,torsion_frequency_ratio,cycles\n"
        "alu,0,140,0,1,1e5\nalu,0,140,0,0.5,2e5\nalu,200,100,90,1,1e5\nalu,200,0,0,1,1e5\n",
        "life_materials": "series,axial_a,axial_b,torsion_a,torsion_b\nalu,2000,-0.2,1400,-0.2\n",
        "limit_tests": "series,sigma_a,tau_a\nsteel,0,180\n",
        "limit_materials": "series,axial_limit,torsion_limit\nsteel,300,180\n",
    }
    boards = validate(".", "--plot", "p.svg", **files)
    assert "<svg" in Path("p.svg").read_text("utf-8")
    lives, limits = boards["multiaxial-lives"], boards["multiaxial-limits"]
    assert predicted(lives, "auto, own torsion_ratio")[::2] == pytest.approx([1e5, 2e5], rel=5e-3)
    assert predicted(lives, "auto, no torsion_ratio")[:2] == pytest.approx(
        [1e5 / 0.7**5, 1e5], 5e-3
    )
    assert predicted(limits, "auto, own torsion_ratio") == pytest.approx([180], rel=1e-3)
    assert predicted(limits, "auto, no torsion_ratio") == pytest.approx([300], rel=1e-3)
    assert limits["rules"]["auto, no torsion_ratio"]["unsafe_beyond_10_percent"] == 1


def counts(board, rule, *keys):
    return tuple(board["rules"][rule][key] for key in ("tests", *keys))


def cells(score):
    """As the manual prints them."""
    rms = score["rms_factor"]
    if "within_10_percent" in score:
        return f"{score['within_10_percent']} | {score['unsafe_beyond_10_percent']} |"
    counted = "{within_factor_2} | {within_factor_3} | {unsafe_beyond_factor_2}".format(**score)
    shown = f"{rms:.2f}" if rms < 10 else f"{rms:.0f}" if rms < 100 else "over 100"
    return f"{counted} | {shown} |"


def assert_on_page(board, rules):
    rows = PAGE.read_text("utf-8").replace("`", "").splitlines()
    for rule in rules:
        wanted = cells(board["rules"][rule])
        assert any(row.startswith(f"| {rule} |") and wanted in row for row in rows), (rule, wanted)


def test_the_keyhole_scores_of_a_separate_implementation(validate, external, monkeypatch):
    monkeypatch.setattr(
        "fepost.job.building.rule_choice.rule_names", lambda: ["miner", "dldr", "aeran"]
    )
    boards = validate(external / "measured" / "keyhole", "--stress-per-load", 11.265 * 3.12)
    within = "within_factor_3", "within_factor_2"
    assert counts(boards["cracks"], "neuber, swt", *within) == (44, 24, 20)
    assert counts(boards["cracks"], "glinka, swt", *within) == (44, 31, 19)
    keys = "within_factor_2", "unsafe_beyond_factor_2"
    found = [counts(boards["fractures"], rule, *keys) for rule in ("miner", "dldr", "aeran")]
    assert found == [(47, 23, 19), (47, 30, 12), (47, 12, 0)]
    for board in boards.values():
        assert_on_page(board, board["rules"])


def test_the_measured_mean_stress_scores(validate, external):
    tests = external / "measured" / "mean-stress"
    boards = validate(tests, "--material", "m.toml", m="ultimate = 561\nyield = 501")
    keys = "within_factor_2", "unsafe_beyond_factor_2"
    assert counts(boards["tensile-mean"], "goodman", *keys) == (35, 15, 1)
    assert counts(boards["tensile-mean"], "swt", *keys) == (35, 25, 4)
    assert counts(boards["compressive-mean"], "goodman", *keys, "no_life") == (22, 5, 1, 8)
    for board in boards.values():
        assert_on_page(board, ["swt", "goodman", "gerber", "soderberg", "none"])


def test_the_measured_multiaxial_scores(validate, external):
    boards = validate(external / "measured" / "multiaxial")
    lives, limits = boards["multiaxial-lives"], boards["multiaxial-limits"]
    keys = "within_factor_2", "unsafe_beyond_factor_2"
    assert counts(lives, "auto, no torsion_ratio", *keys) == (125, 24, 99)
    assert counts(lives, "findley", *keys) == (125, 64, 28)
    _, within, unsafe = counts(lives, "auto, own torsion_ratio", *keys)
    assert within >= 68 and unsafe <= 20
    assert limits["rules"]["auto, own torsion_ratio"]["unsafe_beyond_10_percent"] <= 2
    for board in boards.values():
        assert_on_page(board, ["auto, own torsion_ratio", "auto, no torsion_ratio", "findley"])
