"""A real Dask cluster on loopback."""

import os
import signal
import socket

import numpy as np
import plain
import pytest
from distributed import Client, LocalCluster

import fepost
from fepost.engine import cluster


@pytest.fixture(scope="module")
def client():
    keys = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**keys) as local, Client(local, set_as_default=False) as client:
        yield client


def job_for(folder, form):
    mesh = plain.box(11, 11, 11)
    stress = np.random.default_rng(0).normal(0, 60, (10, mesh.n_points, 6))
    if form == "h5":
        plain.write_h5(folder / "s.h5", mesh, stress)
    else:
        for i, step in enumerate(plain.with_stress(mesh, stress)):
            step.save(folder / f"s{i}.vtu")
    return {
        "results": {"path": str(folder / f"s*.{form}"), "order": "xx yy zz xy yz xz"},
        "material": {"ultimate": 900, "sn": {**plain.CURVE, "knee": 100}},
        "load": plain.HISTORY,
        "analysis": {"rules": ["miner", "bjorheim"], "stress": "abs-max-principal"},
    }


def assert_as_local(result, job):
    for name, values in fepost.run(job).mesh.point_data.items():
        np.testing.assert_array_equal(result.mesh[name], values, err_msg=name)


@pytest.mark.parametrize("form", ["h5", "vtu"])
def test_fields_equal_the_local_ones(client, tmp_path, form):
    job = job_for(tmp_path, form)
    assert_as_local(fepost.run(job, scheduler=client.scheduler.address), job)


@pytest.mark.parametrize("form", ["h5", "vtu"])
def test_a_worker_killed_in_mid_run(client, tmp_path, form):
    client.wait_for_workers(2, timeout=60)
    victim = min(client.run(os.getpid).values())

    class Killer(fepost.Progress):
        assessing = killed = False

        def stage(self, name, total=None):
            self.assessing = name.startswith("Assessing")

        def advance(self, amount=1):
            if self.assessing and not self.killed:
                self.killed = True
                os.kill(victim, signal.SIGKILL)

    job, killer = job_for(tmp_path, form), Killer()
    assert_as_local(fepost.run(job, scheduler=client, progress=killer), job)
    assert killer.killed


def test_a_rule_of_ones_own_travels_to_the_workers(client, tmp_path):
    fepost.register_rule(fepost.weighted_rule("twice", lambda level, m: 2.0))
    job = job_for(tmp_path, "h5")
    job["analysis"]["rules"] = ["twice", "miner"]
    mesh = fepost.run(job, scheduler=client).mesh
    assert mesh["damage_twice"] == pytest.approx(2 * mesh["damage_miner"])


def test_no_scheduler_at_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(fepost.InputError, match="No Dask scheduler answers"):
            fepost.run(job_for(tmp_path, "h5"), scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
