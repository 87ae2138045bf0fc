"""Every key has an effect, or the run says that it had none: over all keys of the job's tables."""

from contextlib import suppress
from copy import deepcopy

import numpy as np
import pytest
from plain import box, smooth_noise, write_h5

import fepost
from fepost.job.tables.base import Table
from fepost.job.tables.job import Job

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5, "below_knee": "haibach"}
NUMBERS = {"ultimate": 700, "young": 2e5, "findley_k": 0.2, "classes": 4, "gate": 0.95}
TRIALS = [0.7, 3, 150, -0.1, 1e5, [3, 30], "N", "utf-8", "samples", "same-slope"]
# Keys that change only words or files, which other tests read.
WORDS_AND_FILES = {"title", "name", "output", "accept", "type", "found_by"}
# Keys that set how the same numbers are found, state what the file says anyway, or set a limit that
# a check holds the stress against.
SAME_NUMBERS = {"skip_harmless", "screening", "ultimate", "compressive", "yield_strength"}
SAME_NUMBERS |= {"encoding", "decimal", "interpolation"}


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    folder, rng, mesh = tmp_path_factory.mktemp("keys"), np.random.default_rng(0), box(2, 2, 2)
    path = write_h5(folder / "part.h5", mesh, 60 * rng.normal(size=(9, mesh.n_points, 6)))
    np.savetxt(folder / "a.csv", smooth_noise(rng, 2, 40).T, "%.3f", ",", header="a [kN],b [kN]")
    channels = [{"step": 1, "signal": "a"}, {"step": 2, "signal": "b"}]
    mean = {"mean": {"stress": 40}}
    loads = {
        "channels": {"type": "channels", "signals": str(folder / "a.csv"), "channels": channels},
        "history": {"type": "history"},
        "blocks": {
            "type": "blocks",
            "blocks": [{"max": m, "min": -50, "cycles": 9} for m in (200, 90)],
        },
        "numbers": {"type": "channels", "channels": [{"signal": [0, 200, 50, 90, -50, 10]}]},
        "psd": {"type": "psd", "psd": [[20, 5], [200, 9]], "seconds": 9, **mean},
        "sweep": {"type": "sweep", "amplitude": [[20, 150], [200, 90]], "seconds": 9, **mean},
    }
    found = {kind: {"material": {"sn": CURVE}, "load": [load]} for kind, load in loads.items()}
    for kind in ("channels", "history"):
        found[kind]["results"] = {"path": str(path)}
    found["history"]["region"] = [{"nodes": [0], "exclude": True}]
    return {kind: job | {"analysis": {"service_repeats": 2}} for kind, job in found.items()}


def tables(model, path=()):
    yield path, model
    for name, value in vars(model).items():
        for step, each in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if isinstance(each, Table) and name not in WORDS_AND_FILES and step in (None, 0):
                yield from tables(each, (*path, name) if step is None else (*path, name, step))


def trials(job, path, table, key):
    """The results of the job with that key, for each trial value that is not refused."""
    field = type(table).model_fields[key]
    choices = [word for word in table.choices(key) if word != field.default]
    values = [not field.default] if field.annotation is bool else choices[::-1] or TRIALS
    for value in [NUMBERS[key]] if key in NUMBERS else values:
        changed = holder = deepcopy(job)
        for step in path:
            holder = holder[step]
        holder[key] = value
        with suppress(fepost.InputError):
            yield fepost.run(changed, threads=1)


def numbers(result):
    fields = {name: result[name].tobytes() for name in result.mesh.point_data}
    margin = [each["text"] for each in result.summary["checks"] if each["id"] == "margin"]
    return fields, result.summary["verdict"]["required_life"], margin


def said(result):
    checks = [each for each in result.summary["checks"] if each["id"] != "margin"]
    return " ".join(text for each in checks for text in (*each["doubts"], *each["notes"]))


@pytest.mark.parametrize("kind", ["channels", "history", "blocks", "numbers", "psd", "sweep"])
def test_each_key_is_refused_or_acts_or_is_named(jobs, kind):
    """It finds the keys in the tables themselves, so a new key is held to this too."""
    job, silent, acted = jobs[kind], set(), set()
    plain = fepost.run(job, threads=1)
    assert "no effect" not in said(plain)
    for path, table in tables(fepost.load_job(job)):
        fields = type(table).model_fields
        for key in fields.keys() - table.model_fields_set - WORDS_AND_FILES:
            spelt = f"{fields[key].alias or key}`"
            for result in trials(job, path, table, key):
                if numbers(result) != numbers(plain):
                    assert f"{spelt} has no effect" not in said(result)
                    acted.add(key)
                    break
                if spelt in said(result):
                    break
                silent.add(key)
    assert silent - acted - SAME_NUMBERS == set()
    assert len(acted) > 12


def test_a_new_key_that_nothing_reads_is_named(jobs):
    analysis = Job.model_fields["analysis"].annotation

    class WithPolish(analysis):
        polish: float | None = None

    job = fepost.load_job(jobs["blocks"])
    job = job.model_copy(update={"analysis": WithPolish(polish=2)})
    assert "`analysis.polish` has no effect" in " ".join(fepost.run(job).warnings)


@pytest.mark.parametrize(
    ("tables", "words", "state"),
    [
        ({"analysis": {"findley_k": 0.2}}, 'goes with stress = "findley"', "doubt"),
        ({"analysis": {"findley_k": 0.3}}, "`analysis.findley_k` has no effect", "passed"),
        ({"analysis": {"nodes": "surface"}}, "`analysis.nodes` has no effect", "doubt"),
        ({"rule": {"manson-halford": {}}}, "that rule is not run", "doubt"),
        ({"accept": {"mesh": "Refined."}}, "no effect on `mesh`", "passed"),
        ({"material": {"sn": CURVE, "walker_exponent": 0.6}}, "walker_exponent` has", "passed"),
        (
            {"material": {"sn": CURVE, "mean_stress": "none"}, "analysis": {"mean_stress": "swt"}},
            "own `mean_stress` comes before",
            "doubt",
        ),
        (
            {
                "material": {"sn": CURVE, "method": "strain-life", "estimate": "steel"}
                | {"ultimate": 600, "young": 2e5}
            },
            "`material.sn` has no effect",
            "passed",
        ),
    ],
)
def test_an_idle_instruction_is_a_doubt_and_an_idle_fact_a_note(jobs, tables, words, state):
    result = fepost.run(jobs["blocks"] | tables, threads=1)
    (keys,) = (each for each in result.summary["checks"] if each["id"] == "keys")
    assert (words in keys["text"], keys["state"]) == (True, state)


def test_a_key_that_confirms_a_default_is_not_called_idle(jobs):
    material = {"ultimate": 600, "mean_stress": "goodman", "sn": CURVE | {"below_knee": "infinite"}}
    analysis = {"stress": "auto", "residue": "repeat", "rules": "miner"}
    job = jobs["history"] | {"material": material | {"torsion_ratio": 1}, "analysis": analysis}
    assert "no effect" not in said(fepost.run(job, threads=1))
