"""The second suite: checks that need real data or another program.

KNOCKON_DATA names the folder with `data/` and `oracles/`. A file that is missing is a failure.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from playwright.sync_api import sync_playwright

pytest.register_assert_rewrite("pages")
ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "benches"), str(ROOT / "validation")]
HOSTILE = '</script><b>"Bank" & \\Co'


@pytest.fixture(scope="session")
def shared():
    return (ROOT / os.environ["KNOCKON_DATA"]).resolve(strict=True)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def binary():
    """The program that `.ci/run` has built, beside the Python module."""
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "knockon"


@pytest.fixture(scope="session")
def knockon(binary):
    def run(*arguments):
        done = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def fed(shared):
    """The one file of the Federal Reserve's whose name starts with a prefix."""

    def find(prefix):
        (path,) = (shared / "data" / "fed-scenarios").glob(f"{prefix}*")
        return path

    return find


@pytest.fixture(scope="session")
def open_run():
    """A DuckDB connection with a view of each of a run's tables, read as it stands."""

    def connect(folder):
        connection = duckdb.connect()
        for table in {part.parent for part in folder.glob("*/*.parquet")}:
            connection.read_parquet(str(table / "*")).create_view(table.name)
        return connection

    return connect


def peak_memory(binary, *arguments):
    """That of a run on two threads, in kilobytes."""
    process = subprocess.Popen(
        [binary, "run", "--threads", "2", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium on the path"
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
