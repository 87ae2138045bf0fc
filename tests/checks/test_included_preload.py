"""Whether a loaded step includes the preload. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import pytest
from doubting import STEEL, doubts, write_frd
from plain import box, uniaxial, with_stress

import fepost

LOAD = [{"type": "channels", "channels": [{"step": 1}, {"step": 2, "signal": [0, 1]}]}]


@pytest.mark.parametrize("included", [False, True])
def test_bending_is_like_the_preload_only_at_the_worst_nodes(included):
    mesh = box(10, 10, 10)
    bending = 100 * (mesh.points[:, 1] / 5 - 1)
    steps = [np.full(len(bending), 100), 100 + bending / 5 if included else bending]
    material = STEEL | {"ultimate": 800, "mean_stress": "goodman"}
    job = {"material": material, "load": LOAD, "results": {"order": parts.ORDER}}
    summary = fepost.run(job, meshes=with_stress(mesh, uniaxial(steps)), threads=1).summary
    states = {each["id"]: each["state"] for each in summary["checks"]}
    assert states["preload"] == ("doubt" if included else "passed")


@pytest.mark.parametrize(
    ("second", "doubted"),
    [
        ("*CLOAD, OP=NEW\nB, 2, 1.", False),
        ("*CLOAD, OP=NEW\nB, 1, 1.", False),
        ("*CLOAD\nB, 2, 1.", True),
        ("*CLOAD, OP=NEW\nA, 1, 1.\nB, 2, 1.", True),
        ("*CLOAD, OP=NEW\nALIAS, 1, 1.\nB, 2, 1.", True),
        ("*BOUNDARY, FIXED\nA, 1, 1\n*CLOAD, OP=NEW\nB, 2, 1.", True),
    ],
)
def test_the_deck_is_believed_unless_it_may_keep_the_preload(tmp_path, second, doubted):
    steps = [f"*STEP\n*STATIC\n{cards}\n*END STEP\n" for cards in ("*CLOAD\nA, 1, 1.", second)]
    (tmp_path / "a.inp").write_text("*NODE\n1, 0, 0, 0\n*BOUNDARY\nC, 1, 3\n" + "".join(steps))
    results = write_frd(tmp_path / "a.frd", {(1, 1): 200, (2, 1): 200 + 2 * np.arange(8)})
    assert ("preload" in doubts(LOAD, results=results)) == doubted
