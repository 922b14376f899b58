"""Stepping, rules in Python, and calibration from Python."""

import subprocess
import traceback

import numpy as np
import pytest
from distributed import Client

import knockon

pytestmark = pytest.mark.filterwarnings("ignore::knockon.Notice")
LEAVE = {"leave": {"pay": "deposit"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hashes(run):
    return run.table("paths")["hash"].to_pylist()


def withdrawals(banks):
    return 0.01 * banks["deposits"] * (banks["draw"] < 0.3)


def test_a_stepped_path_is_the_run_s_and_a_copy_goes_on_alone():
    whole = knockon.run(model="ramsi", seed=5, paths=4)
    simulation = knockon.Simulation(model="ramsi", seed=5, path=3).step().step(2)
    assert simulation.table("banks").equals(whole.table("banks", path=3, quarter=3))
    assert simulation.table("events").equals(whole.table("events", path=3, quarter=[0, 1, 2, 3]))
    other = simulation.copy().intervene(action="fail", bank="larch")
    assert hashes(simulation.finish("plain")) == hashes(whole)[3:] == [simulation.hash]
    failed = other.finish("failed").replay()
    event = {"quarter": 4, "action": "fail", "bank": "larch"}
    assert hashes(failed) == hashes(knockon.run(model="ramsi", seed=5, paths=4, events=[event]))[3:]
    with pytest.raises(knockon.RunError, match="has ended"):
        other.step()
    with pytest.raises(knockon.InputError, match="did you mean `larch`"):
        knockon.Simulation().intervene(action="fail", bank="lach")


def test_days_are_stepped_and_intervened_in():
    simulation = knockon.Simulation("march-2023").step(days=2).intervene(action="fail", bank="b100")
    assert (simulation.quarter, simulation.day) == (1, 2) and "b100" not in simulation.failures
    assert max(simulation.step(days=1).table("days")["day"].to_pylist()) == 3
    assert simulation.finish("out").replay().table("events", kind="default", agent="b100")[
        "day"
    ].to_pylist() == [3]


def test_a_function_gives_what_its_formula_gives_and_the_stock_program_replays_it(binary):
    rules = {"leaving": knockon.Rule(withdrawals, LEAVE, stage="shocks")}
    run = knockon.run(paths=5, rules=rules, out="run")
    written = {"system": "rule", "stage": "shocks", "size": "0.01 * deposits * (draw < 0.3)", "do": LEAVE}
    assert hashes(run) == hashes(knockon.run(paths=5, model={"include": "ramsi.toml", "leaving": written}))
    assert hashes(run) != hashes(knockon.run(paths=5))
    for command in ["replay", "explain"]:
        subprocess.run([binary, command, "run"], check=True, capture_output=True)
    with pytest.raises(knockon.RunError, match="needs the function of the rule `leaving`"):
        run.fork(1, 3, out="fork")
    assert hashes(run.fork(1, 3, rules=rules, out="fork")) == hashes(run)[1:2]


def test_a_function_with_a_memory_is_asked_once_in_a_stepped_path():
    calls = []

    def counted(banks):
        calls.append(banks.quarter)
        return banks.random().uniform(size=len(banks.ids)) * len(calls)

    simulation = knockon.Simulation(rules={"own": knockon.Rule(counted, LEAVE, stage="shocks")}).step(2)
    simulation.intervene(action="fail", bank="larch").table("postings")
    simulation.finish("out").replay()
    assert calls == list(range(1, 13))


def test_an_exception_comes_back_with_its_place_and_loses_no_other_path():
    def faulty(banks):
        return np.zeros(len(banks.ids)) if (banks.path, banks.quarter) != (2, 3) else 1 / 0

    with pytest.raises(knockon.RunError, match="Path 2 stopped in quarter 3") as caught:
        knockon.run(paths=4, rules={"own": knockon.Rule(faulty, LEAVE)}, out="run")
    assert "in faulty" in "".join(traceback.format_exception(caught.value))
    assert [it is None for it in hashes(knockon.open(caught.value.folder).replay())] == [
        False,
        False,
        True,
        False,
    ]


def test_a_calibration_is_the_same_on_dask():
    options = {
        "vary": {"economy.volatility": (0.5, 2)},
        "target": {"min_cet1_ratio": (0.115, 0.001)},
        "paths": 8,
    }
    alone = knockon.calibrate(**options).table("estimates")
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert knockon.calibrate(**options, client=client).table("estimates").equals(alone)
