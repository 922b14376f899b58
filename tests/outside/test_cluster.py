"""Runs and sweeps on Dask, with a scheduler and workers that are processes of their own, on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from distributed import Client

import knockon

# Stands in for another machine: this worker sees no shards of the client's, and fails if it writes there.
ELSEWHERE = """
import pathlib, tempfile
def is_dir(self, own=pathlib.Path.is_dir):
    return ".shards" not in str(self) and own(self)
def mkdtemp(*arguments, own=tempfile.mkdtemp, **keys):
    assert ".shards" not in str(keys)
    return own(*arguments, **keys)
pathlib.Path.is_dir, tempfile.mkdtemp = is_dir, mkdtemp
"""


@contextmanager
def process(folder, *arguments):
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host=127.0.0.1", "--no-dashboard"]
    with subprocess.Popen(
        [*command, "--dashboard-address=127.0.0.1:0"], cwd=folder, stderr=subprocess.DEVNULL
    ) as own:
        try:
            yield own
        finally:
            own.kill()


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """Starts workers, each in a folder of its own, and returns a client."""
    (tmp_path / "client").mkdir()
    monkeypatch.chdir(tmp_path / "client")
    file = tmp_path / "scheduler.json"
    (tmp_path / "elsewhere.py").write_text(ELSEWHERE)
    with ExitStack() as stack:

        def start(*are_near):
            stack.enter_context(process(tmp_path, "scheduler", "--port=0", "--scheduler-file", file))
            for number, is_near in enumerate(are_near):
                flags = ["--scheduler-file", file, "--nthreads=1", "--no-nanny"]
                flags += [] if is_near else ["--preload", tmp_path / "elsewhere.py"]
                stack.enter_context(process(tmp_path / f"worker-{number}", "worker", *flags))
            client = stack.enter_context(Client(scheduler_file=file, timeout=40))
            client.wait_for_workers(len(are_near), timeout=40)
            return client

        yield start


def same(ours, theirs):
    assert ours.tables == theirs.tables
    assert [name for name in ours.tables if ours.table(name) != theirs.table(name)] == []
    assert ours.manifest["inputs"] == theirs.manifest["inputs"]
    assert ours.summary == theirs.summary


def wait_for_a_shard(folder, running):
    while not list(folder.glob("shard-*")):
        assert not running.done(), running.result()
        time.sleep(0.01)


@pytest.mark.filterwarnings("ignore::knockon.Notice")
@pytest.mark.parametrize("is_shared", [True, False])
def test_a_run_and_a_sweep_have_the_hashes_of_local_ones(cluster, is_shared):
    client = cluster(is_shared, is_shared)
    knockon.command("init", "study")
    scenario = pd.DataFrame({"quarter": [1, 2, 3], "unemployment": [0.06, 0.08, 0.1]})
    options = {"scenario": scenario, "paths": 50, "set": {"economy.volatility": 2}}
    same(knockon.run("study", client=client, **options), knockon.run("study", **options))
    options |= {"vary": {"bankruptcy.cost": [0, 0.2]}, "policies": "bail_in"}
    same(knockon.sweep("study", client=client, shards=3, **options), knockon.sweep("study", **options))
    assert sorted(os.listdir("outputs")) == ["ramsi-1", "ramsi-2", "ramsi-sweep-1", "ramsi-sweep-2"]

    with pytest.raises(knockon.RunError, match="stopped early") as fault:
        knockon.run(client=client, paths=8, set={"portfolios.lgd_public": "sqrt(diff(unemployment) + 0.2%)"})
    assert knockon.open(fault.value.folder).table("paths").num_rows == 8
    with pytest.raises(knockon.InputError, match="already here"):
        knockon.run(client=client, out="outputs/ramsi-1")


@pytest.mark.parametrize("is_shared", [True, False])
def test_a_worker_that_is_killed_costs_only_its_shards(cluster, tmp_path, is_shared):
    client, options = cluster(is_shared, is_shared), {"paths": 6_000, "record": "summary"}
    address, victim = next(iter(client.run(os.getpid).items()))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(knockon.run, client=client, shards=12, out="run", **options)
        wait_for_a_shard(tmp_path / "client/run.shards", running)
        assert client.processing()[address]
        os.kill(victim, signal.SIGKILL)
        same(running.result(timeout=300), knockon.run(**options))
    assert address not in client.nthreads()
    assert sorted(os.listdir()) == ["outputs", "run"]


def test_a_client_that_is_lost_resumes_from_the_shards_that_are_done(cluster, tmp_path):
    client, staging = cluster(True), tmp_path / "client/run.shards"
    options = {"paths": 4_000, "record": "summary", "out": "run"}
    connect = f"distributed.Client({client.scheduler.address!r})"
    script = f"import knockon, distributed; knockon.run(client={connect}, **{options})"
    with subprocess.Popen([sys.executable, "-c", script]) as first, ThreadPoolExecutor() as pool:
        wait_for_a_shard(staging, pool.submit(first.wait))
        first.kill()
    done = len(list(staging.glob("shard-*")))
    with pytest.raises(knockon.InputError, match="add resume"):
        knockon.run(client=client, **options)
    with pytest.raises(knockon.InputError, match="another config"):
        knockon.run(client=client, resume=True, seed=2, **options)
    with pytest.raises(knockon.InputError, match="begun on a cluster"):
        knockon.run(resume=True, **options)
    other = knockon.run(paths=1, out="run")
    with pytest.raises(knockon.InputError, match="already here"):
        knockon.run(client=client, resume=True, **options)
    shutil.rmtree(other)
    sent = []
    submit = client.submit
    client.submit = lambda *arguments, **keys: sent.append(keys["key"]) or submit(*arguments, **keys)
    same(knockon.run(client=client, resume=True, **options), knockon.run(**options | {"out": "local"}))
    assert sum("shard" in key for key in sent) == 16 - done
