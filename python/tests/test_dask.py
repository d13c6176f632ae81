"""The same batches on a real cluster of worker processes, on loopback."""

import os
import signal
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import QUICK, wait_until
from distributed import Client, LocalCluster

import volbayes

ROLLING = {**QUICK, "rolling": {"window": 300, "ess": 400}}


@pytest.fixture
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_same_files(first, second):
    """But for the records of how each run was made."""

    def contents(folder):
        files = (path for path in folder.rglob("*") if path.is_file() and path.name != "run.json")
        return {path.relative_to(folder): path.read_bytes() for path in files}

    assert contents(first.folder) == contents(second.folder)


def finished_tasks(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_each_series_is_one_task_and_the_files_are_those_of_a_local_run(panel, client):
    # One series is refused at once, and one only when its crash makes the variance negative.
    data = panel.assign(flat=100.0, crash=panel["a"] * np.where(np.arange(400) < 200, 1, 0.7))
    slopes = {f"slope_{side}{knot}": 0 for side in ("pos", "neg") for knot in range(5)}
    priors = {**slopes, "slope_neg4": -100, "beta": 0, "omega": {"uniform": [0.1, 9]}}
    config = {**QUICK, "model": {"variance": "pnp", "mean": "zero", "scale": 2.5, "priors": priors}}
    remote = volbayes.run_batch(config, data, out="remote", client=client)
    assert list(remote.failures) == ["flat", "crash"] and finished_tasks(client) == 7
    assert_same_files(remote, volbayes.run_batch(config, data, out="local"))

    volbayes.run_batch(config, data, out="remote", client=client)
    assert finished_tasks(client) == 8


def test_workers_read_files_from_any_working_directory(panel, client):
    panel.to_csv("wide.csv")
    client.run(os.chdir, "/")
    config = {**QUICK, "data": {"file": "wide.csv"}, "batch": {"columns": "*"}}
    remote = volbayes.run_batch(config, out="remote", client=client)
    assert len(remote) == 6
    assert_same_files(remote, volbayes.run_batch(config, out="local"))


def test_a_worker_that_is_killed_midway_changes_nothing(panel, client):
    def kill_a_busy_worker():
        state = client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executing_count))
        victims.extend([pid for pid, tasks in state.values() if tasks][:1])
        for pid in victims:
            os.kill(pid, signal.SIGKILL)
        return victims

    victims = []
    with ThreadPoolExecutor(1) as pool:
        remote = pool.submit(volbayes.run_batch, ROLLING, panel, out="remote", client=client)
        wait_until(lambda: remote.done() or any(Path("remote/series").glob("[a-f]")))
        wait_until(lambda: remote.done() or kill_a_busy_worker())
        assert not remote.done()
        assert_same_files(
            remote.result(timeout=300), volbayes.run_batch(ROLLING, panel, out="local")
        )
    assert victims[0] not in client.run(os.getpid).values()


def test_a_batch_whose_cluster_is_lost_resumes_without_it(panel, client):
    with ThreadPoolExecutor(1) as pool:
        remote = pool.submit(volbayes.run_batch, ROLLING, panel, out="all", client=client)
        wait_until(lambda: remote.done() or any(Path("all/series").glob("[a-f]")))
        client.cluster.close()
        client.close()
        assert isinstance(remote.exception(timeout=120), CancelledError | OSError | RuntimeError)
        assert "the same call resumes" in remote.exception().__notes__[-1]
    assert not Path("all/summary.csv").exists()
    resumed = volbayes.run_batch(ROLLING, panel, out="all")
    assert_same_files(resumed, volbayes.run_batch(ROLLING, panel, out="local"))
