"""The list of checks, their states, and `[accept]`."""

import re
import warnings
from pathlib import Path

import pytest
from plain import CURVE

import fepost
from fepost.checks import all_checks
from fepost.cli import execute
from fepost.job.alternatives import ALTERNATIVES

DOCS = Path(__file__).parents[2] / "docs"
ESTIMATED = {"ultimate": 600, "sn": {"estimate": "steel", "below_knee": "same-slope"}}
JOB = """
[material]
ultimate = 600
sn = { estimate = "steel", below_knee = "same-slope" }
[[load]]
type = "blocks"
blocks = [{ amplitude = 250, cycles = 1 }]
[analysis]
service_repeats = 1e5
"""


def run(amplitude=250, material=ESTIMATED, **accept):
    load = [{"type": "blocks", "blocks": [{"amplitude": amplitude, "cycles": 1}]}]
    job = {"material": material, "load": load, "analysis": {"service_repeats": 1e5}}
    return fepost.run(job | {"accept": accept}, threads=1)


def states(result):
    return {each["id"]: each["state"] for each in result.summary["checks"]}


def test_the_manual_lists_each_id_once():
    listed = []
    for page in DOCS.glob("*.md"):
        for table in re.findall(r"^\| check \|.*\n((?:\|.*\n)+)", page.read_text("utf-8"), re.M):
            listed += re.findall(r"^\| `([^`]+)` \|", table, re.M)
    assert sorted(listed) == sorted(all_checks())


def test_each_second_opinion_that_can_warn_has_its_check():
    assert set(ALTERNATIVES) - set(all_checks()) == {"loops", "unloaded", "loads"}


def test_an_accepted_doubt_is_green_and_changes_no_number():
    doubted, accepted = run(), run(curve="Screening only.")
    assert (states(doubted)["curve"], doubted.summary["verdict"]["state"]) == ("doubt", "doubtful")
    assert doubted.warnings == [c["text"] for c in doubted.summary["checks"] if c["doubts"]]
    assert (states(accepted)["curve"], accepted.summary["verdict"]["state"]) == ("accepted", "met")
    assert not accepted.warnings and accepted["life"] == doubted["life"]
    assert fepost.run(accepted.summary["job"]).summary["verdict"] == accepted.summary["verdict"]


def test_accepting_one_doubt_leaves_the_others():
    material = ESTIMATED | {"sn": ESTIMATED["sn"] | {"scatter": 0.2}}
    result = run(material=material, curve="Screening only.")
    assert (states(result)["survival"], result.summary["verdict"]["state"]) == ("doubt", "doubtful")


def test_a_missed_life_stays_missed_whatever_is_accepted():
    everything = {name: "Because." for name, each in all_checks().items() if each.acceptable}
    assert run(200, {"sn": CURVE}, **everything).summary["verdict"]["state"] == "failed"


@pytest.mark.parametrize(
    ("accept", "message"),
    [
        ({"curv": "Known."}, "Did you mean 'curve'"),
        ({"life": "Near enough."}, "missed life has none"),
        ({"other-rules": "Near enough."}, "cannot be accepted"),
        ({"static_strength": "It is local."}, "cannot be accepted"),
        ({"curve": True}, "needs your reason"),
        ({"curve": " "}, "needs your reason"),
    ],
)
def test_refusals(accept, message):
    with pytest.raises(fepost.InputError, match=message):
        run(**accept)


def test_arrays_and_explanations_take_the_acceptance_too():
    with pytest.warns(fepost.FatigueWarning) as caught:
        fepost.assess([250, -250], ESTIMATED)
    assert [each.message.check for each in caught] == ["curve"]
    with warnings.catch_warnings(action="error"):
        fepost.assess([250, -250], ESTIMATED, accept={"curve": "Screening only."})
    assert fepost.explain(run().summary["job"]).warnings
    assert not fepost.explain(run(curve="Screening only.").summary["job"]).warnings


def test_the_terminal_names_the_id_and_the_report_prints_the_reason(tmp_path, capsys):
    path = tmp_path / "job.toml"
    path.write_text(JOB)
    assert execute(["run", str(path), "--no-report"]) == 0
    said = capsys.readouterr()
    assert 'estimate = "fkm". [curve]' in said.err and "[accept]" in said.out
    path.write_text(JOB + '[accept]\ncurve = "Tests are <b>due</b> in May."')
    assert execute(["run", str(path)]) == 0
    page = (tmp_path / "job-results" / "report.html").read_text("utf-8")
    assert page.count("Tests are &lt;b&gt;due&lt;/b&gt; in May.") == 3  # banner, evidence, job
    evidence = page.split('<table id="evidence">')[1].split("</table>")[0]
    assert "an estimate from the ultimate strength" in evidence and "not checked" in evidence
