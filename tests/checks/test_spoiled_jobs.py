"""Jobs that just fail must not turn green by a slip that loses their load.

With `-s` it prints the share that is still green, and the kinds among them.
"""

from collections import Counter

import numpy as np
import pytest
from spoiling import slips, sound_jobs, write_model

import fepost

# Slips that can leave a job as plausible as the right one, which no check can tell from it.
PLAUSIBLE = {"column", "step", "scale", "region"}


def swing(job):
    """The largest amplitude of the duty cycle, with no mean stress."""
    material = {"sn": job["material"]["sn"], "mean_stress": "none"}
    bare = {"results": job["results"], "load": job["load"], "material": material}
    return fepost.run(bare, threads=1)["max_amplitude"].max()


@pytest.mark.parametrize("seed", [1])
def test_no_job_whose_load_fell_tenfold_is_green(seed, tmp_path):
    rng, tried, green = np.random.default_rng(seed), Counter(), []
    write_model(tmp_path)
    for load, job in sound_jobs(tmp_path, rng).items():
        life = fepost.run(job, threads=1).summary["verdict"]["shortest_life"]
        key = rng.choice(["service_repeats", "target_life"])
        assert not fepost.run(job | {"analysis": {key: life / 2}}, threads=1).warnings, load
        job["analysis"] = {key: life * rng.uniform(1.05, 2)}
        assert fepost.run(job, threads=1).summary["verdict"]["state"] == "failed"
        for kind, spoiled in slips(job, tmp_path, rng):
            tried[kind] += 1
            try:
                state = fepost.run(spoiled, threads=1).summary["verdict"]["state"]
            except fepost.InputError:
                continue
            if state == "met":
                green.append((kind, load, round(float(swing(job) / swing(spoiled)), 2)))
    kinds = Counter(kind for kind, _, _ in green)
    print(f"\n{len(green)} of {tried.total()} are green:", *green, sep="\n")
    print(*(f"{kind}: {kinds[kind]} of {count}" for kind, count in tried.items()), sep="\n")
    assert [each for each in green if each[2] >= 10] == []
    assert set(kinds) <= PLAUSIBLE and len(tried) == 7
    assert len(green) < 0.1 * tried.total()
