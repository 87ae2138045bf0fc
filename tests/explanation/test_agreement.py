"""A node's explanation gives the life of the whole-mesh run, and its cycles add up to it."""

import numpy as np
import pytest
from parts import MATERIAL, ORDER, box, life_at, two_spots, write_solver_file

import fepost
from fepost.explanation import account
from fepost.readers.access.slabs import Slabs

_random = np.random.default_rng(0)
HISTORY = {"type": "history", "from_zero": True}
CHANNELS = {
    "type": "channels",
    "channels": [{"step": k, "signal": _random.uniform(-1, 1, 60).tolist()} for k in (1, 2)],
}
ONE_SIGNAL = {"type": "channels", "channels": CHANNELS["channels"][:1], "scale": 1.5}
BLOCKS = {
    "type": "blocks",
    "blocks": [{"step": 1, "max": 1.5, "min": -1, "cycles": 7}, {"steps": [2, 3], "cycles": 20}],
}
WEAK = {"ultimate": 900, "sn": {"amplitude": 60, "cycles": 1e6, "slope": 4}}
CASES = {
    "history": {"load": [HISTORY]},
    "half cycles": {"load": [HISTORY], "analysis": {"residue": "half"}},
    "von mises": {"load": [CHANNELS], "analysis": {"stress": "signed-von-mises"}},
    "classes": {"load": [CHANNELS], "analysis": {"stress": "max-principal", "classes": 16}},
    "critical plane": {"load": [CHANNELS], "analysis": {"stress": "critical-plane"}},
    "findley": {"load": [CHANNELS], "analysis": {"stress": "findley"}},
    "one signal": {"load": [ONE_SIGNAL]},
    "one signal in classes": {"load": [ONE_SIGNAL], "analysis": {"classes": 16}},
    "blocks": {"load": [BLOCKS]},
    "past": {"past": [BLOCKS, CHANNELS], "load": [HISTORY | {"repeats": 3}, ONE_SIGNAL, BLOCKS]},
    "nodes of a region": {
        "load": [HISTORY],
        "region": [{"box": [[0, 0, 0], [20, 20, 12]], "material": WEAK}],
    },
    "cells of a region": {
        "load": [HISTORY],
        "region": [{"field": "part", "value": 1, "material": WEAK}],
    },
}


def steps():
    """Three unrelated stress states at each of twelve nodes, four of which two parts share."""
    random, meshes = np.random.default_rng(1), [box((2, 1, 1)) for _ in range(3)]
    for mesh in meshes:
        mesh.point_data["S"] = random.uniform(-90, 90, (mesh.n_points, 6))
        mesh.cell_data["part"] = [0, 1]
    return meshes


@pytest.mark.parametrize("case", CASES)
def test_every_node_is_explained_with_the_life_of_the_field(case):
    job = {"results": {"field": "S", "order": ORDER}, "material": MATERIAL | {"ultimate": 900}}
    job |= CASES[case]
    job["analysis"] = {"rules": ["miner", "bjorheim"], **job.get("analysis", {})}
    result = fepost.run(job, meshes=steps(), threads=1)
    damaged, off = np.flatnonzero(result["status"] == 0), 0.02 if case == "findley" else 5e-3
    assert len(damaged) >= 5
    for node in damaged:
        found = fepost.explain(job, node, meshes=steps())
        # Like a listed hotspot, it gets a more thorough search than the other nodes.
        exact = node in [spot.node for spot in result.hotspots] or found.normal is None
        for rule, life in found.lives.items():
            assert life == pytest.approx(result[f"life_{rule}"][node], rel=1e-6 if exact else off)
            assert found.damage_curves[rule][1][-1] == pytest.approx(1, rel=1e-3)
        miner, past = found.cycles["miner"], found.cycles["past"]
        by_hand = (1 - miner[past].sum()) / miner[~past].sum()
        assert by_hand == pytest.approx(found.life, rel=1e-4, abs=1)
        said = " ".join(account.lines(found))
        if "classes" in case:
            assert "counted on 16 levels" in said
        elif case == "findley":
            assert "(shear amplitude + 0.3 times the greatest normal stress) / 0.672." in said
        else:
            ends = found.history["stress"][[found.cycles["start"], found.cycles["end"]]]
            assert np.ptp(ends, axis=0) / 2 == pytest.approx(found.cycles["amplitude"], abs=1e-3)


def test_a_point_with_a_past():
    past, load = (
        [{"type": "blocks", "blocks": [{"amplitude": amplitude, "cycles": 1000}]}]
        for amplitude in (300, 150)
    )
    job = {"material": MATERIAL, "past": past, "load": load}
    found, life = fepost.explain(job), (1 - 1000 / life_at(300)) * life_at(150) / 1000
    assert [found.life, fepost.run(job)["life"][0]] == pytest.approx([life, life], rel=1e-6)
    assert "The largest amplitude is 300 MPa, in the past" in " ".join(account.lines(found))


def test_only_that_node_is_read_from_hdf5(tmp_path, monkeypatch):
    path = write_solver_file(tmp_path / "part.h5", two_spots(), [1, -1, 0.5])
    read, block = [], Slabs.block

    def noting(self, steps, start, stop):
        read.append((start, stop))
        return block(self, steps, start, stop)

    monkeypatch.setattr(Slabs, "block", noting)
    job = {"results": {"path": path}, "material": MATERIAL, "load": [HISTORY]}
    fepost.explain(job, 1001 + 700)
    assert set(read) == {(700, 701)}
