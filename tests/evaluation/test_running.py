# SPDX-License-Identifier: GPL-3.0-or-later
"""The same result from any number of workers, after an interruption, and from a cluster."""

import os
import resource
import shutil
import signal
import socket
import sys
import types
from pathlib import Path

import pytest

from gnuradio.trc import TrcError
from gnuradio.trc.evaluation import checkpoint, error_rates, pools, running, worst_cases

JOB = {
    "level": [0.01, 0.015, 0.02, 0.025],
    "interference": "none",
    "receiver": "correlator",
    "trials": 520,
    "rate": 1000,
    "window": 0.5,
}
BATCHES = 12


@pytest.fixture(scope="module")
def expected():
    return error_rates(**JOB, workers=1).to_json()


@pytest.fixture
def batches_run(monkeypatch):
    seen, run_batch = [], running._run_batch
    monkeypatch.setattr(running, "_run_batch", lambda *job: seen.append(job) or run_batch(*job))
    return seen


def interrupt_halfway(share):
    if share >= 0.5:
        raise KeyboardInterrupt


def test_any_number_of_workers(expected):
    shares = []
    assert error_rates(**JOB, workers=3, progress=shares.append).to_json() == expected
    assert shares == sorted(shares)
    assert shares[-1] == 1 < len(set(shares))


def test_weighted_sums_do_not_depend_on_the_workers_either():
    job = JOB | {"level": 0.05, "method": "importance", "trials": 2100}
    assert error_rates(**job, workers=2) == error_rates(**job, workers=1)


def test_resuming_runs_only_what_is_missing_or_damaged(expected, tmp_path, batches_run):
    path = tmp_path / "kept"
    with pytest.raises(KeyboardInterrupt):
        error_rates(**JOB, workers=1, checkpoint=path, progress=interrupt_halfway)
    assert len(batches_run) == BATCHES / 2
    path.write_bytes(path.read_bytes().replace(b'"trials":250', b'"trials":251', 1)[:-9])

    for total in (BATCHES + 2, BATCHES + 2):
        assert error_rates(**JOB, workers=1, checkpoint=path).to_json() == expected
        assert len(batches_run) == total


def test_a_checkpoint_serves_a_larger_job_and_no_other(tmp_path, batches_run):
    job = JOB | {"level": 0.02, "trials": 250, "workers": 1, "checkpoint": tmp_path / "kept"}
    changes = [{}, {"trials": 500}, {"seed": 1}, {"noise": 0.2}, {"carrier": 400}]
    for count, change in enumerate(changes, 1):
        error_rates(**job | change)
        assert len(batches_run) == count


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"notes\n", "no checkpoint"), (checkpoint._MARK + b"0" * 16 + b"\n", "another build")],
)
def test_another_file_is_left_alone(tmp_path, content, cause):
    path = tmp_path / "kept"
    path.write_bytes(content)
    with pytest.raises(TrcError, match=cause):
        error_rates(**JOB, checkpoint=path)
    assert path.read_bytes() == content


def test_a_full_disk_is_named_and_costs_nothing_that_was_kept(expected, tmp_path, batches_run):
    path, limits = tmp_path / "kept", resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(TrcError, match="cannot write"):
            error_rates(**JOB, workers=1, checkpoint=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert error_rates(**JOB, workers=1, checkpoint=path).to_json() == expected
    assert len(batches_run) == BATCHES + 1


def test_a_killed_process_is_reported():
    with pytest.raises(TrcError, match="killed"), pools.local_pool(2) as pool:
        pool.executor.submit(os._exit, 1).result()


def test_a_cluster_that_loses_a_worker_midway(expected):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker(share):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if 0 < share < 1 and busy and not killed:
                killed.append(busy[0])
                os.kill(pids[busy[0]], signal.SIGKILL)

        result = error_rates(
            **JOB, scheduler=cluster.scheduler_address, progress=kill_a_busy_worker
        )
        assert killed
        assert killed[0] not in client.nthreads()
        search = {"system": "alsn", "interference": "changes", "trials": 2, "rate": 1000}
        found = worst_cases(**search, scheduler=cluster.scheduler_address)
    assert found.to_json() == worst_cases(**search, workers=1).to_json()
    assert result.to_json() == expected


def test_a_cluster_is_blamed_for_its_own_faults_only(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # The same version with one line more, as an edited checkout would give.
    other = tmp_path / "trc"
    shutil.copytree(Path(running.__file__).parents[1], other)
    with (other / "decoding.py").open("a") as source:
        source.write("# edited\n")
    preload = f"import gnuradio\ngnuradio.__path__.insert(0, {str(tmp_path)!r})\n"
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}

    only_here = types.ModuleType("only_here")
    exec("def work(): pass", vars(only_here))
    monkeypatch.setitem(sys.modules, "only_here", only_here)

    with distributed.LocalCluster(n_workers=1, preload=[preload], **local) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(
            TrcError, match=r"a worker has gr-trc (\S+), build .* this is \1, build"
        ):
            error_rates(**JOB, scheduler=address)
        with pytest.raises(ZeroDivisionError):
            error_rates(**JOB, scheduler=address, progress=lambda share: 1 / 0)
        with pools.cluster_pool(address) as pool:
            with pytest.raises(ValueError, match="invalid literal") as caught:
                pool.executor.submit(int, "x").result()
            assert not isinstance(caught.value, TrcError)
            with pytest.raises(TrcError, match="the cluster failed"):
                pool.executor.submit(only_here.work).result()


def test_a_scheduler_that_is_not_there(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "CONNECT_S", 0.3)
    with socket.socket() as closed, pytest.raises(TrcError, match="cannot reach"):
        closed.bind(("127.0.0.1", 0))
        error_rates(**JOB, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(TrcError, match="pip install distributed"):
        error_rates(**JOB, scheduler="unused")
