"""The US model: its fit, its import of the Federal Reserve's results, and its tests against history."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import stress_tests


def test_the_model_is_what_its_spec_gives(knockon, root, shared, tmp_path):
    knockon("estimate", root / "models/us/estimate.toml", "--data", shared / "data", "--out", tmp_path)
    files = sorted(tmp_path.iterdir())
    assert len(files) == 4
    assert [it.name for it in files if it.read_text() != (root / "models/us" / it.name).read_text()] == []


def test_the_equations_for_filed_banks_are_what_their_fit_gives(root, shared, tmp_path):
    subprocess.check_call([sys.executable, root / "validation/fit_filers.py", shared / "data", tmp_path])
    files = sorted(tmp_path.iterdir())
    assert len(files) == 2
    assert [it.name for it in files if it.read_text() != (root / "models/us" / it.name).read_text()] == []


@pytest.fixture(scope="module")
def filed(knockon, shared, fed, tmp_path_factory):
    """The flags for the large filers of 2024 Q3, with the history up to the scenarios of 2025."""
    folder = tmp_path_factory.mktemp("filed")
    knockon("import", "y9c", shared / "data/us-filers/bhcf2409.txt", "--min-assets=100bn", "--out", folder)
    return ["--population", folder, "--history", fed("2025-Table_1A")]


def test_large_filers_gain_capital_in_the_baseline_and_lose_more_as_it_worsens(knockon, filed, fed, tmp_path):
    flags = [*filed, "--scenario", fed("2025-Table_3A"), "--baseline", fed("2025-Table_2A")]
    changes = []
    for severity in (0, 0.5, 1):
        knockon("run", "--model", "us", *flags, "--severity", severity, "--out", tmp_path, "--overwrite")
        ratios = pd.read_parquet(tmp_path / "banks").pivot(index="quarter", columns="bank").cet1_ratio
        changes.append(ratios.iloc[-1] - ratios.iloc[0])
    assert changes[0].median() > 0.01 and changes[-1].median() < -0.005
    assert pd.DataFrame(changes).diff().max().max() < 0


def test_the_largest_bank_s_failure_costs_the_others_most(knockon, root, filed, fed, tmp_path):
    flags = [*filed, "--scenario", fed("2025-Table_3A"), "--channels", "close_out"]
    knockon("attribute", "--model", "us-contagion", *flags, "--out", tmp_path)
    losses = pd.read_parquet(tmp_path / "banks").query("measure == 'others_loss'").set_index("name").estimate
    assert list(losses.nlargest(2).index) == ["JPMORGAN CHASE & CO.", "BANK OF AMERICA CORPORATION"]
    assert f"at {losses.max():.1%} of all banks' equity" in (root / "docs/us.md").read_text()


def imported(knockon, shared, results, exercise, out):
    scenario, history = (shared / "data/fed-scenarios" / it for it in stress_tests.EXERCISES[exercise])
    economy = ["--scenario", scenario, "--history", history]
    done = knockon("import", "dfast", results, "--exercise", exercise, *economy, "--out", out)
    assert "converge" not in done.stderr
    return economy


@pytest.mark.parametrize("exercise", stress_tests.EXERCISES)
def test_an_exercise_s_banks_give_back_its_results(knockon, shared, tmp_path, exercise):
    economy = imported(knockon, shared, shared / "data" / stress_tests.RESULTS, exercise, tmp_path / "banks")
    knockon("run", "--model", "us", "--population", tmp_path / "banks", *economy, "--out", tmp_path / "run")
    banks = pd.read_parquet(tmp_path / "run/banks")
    opening, later = banks.query("quarter == 0").set_index("bank"), banks.query("quarter > 0").groupby("bank")
    theirs = stress_tests.published(shared / "data", exercise).sort_index()
    assert list(opening.index) == list(theirs.index)
    np.testing.assert_allclose(100 * (opening.cet1_ratio - later.cet1_ratio.min()), theirs.fall, atol=1e-6)
    # A total loss that rounds to nothing gives no rate to meet.
    gaps = (100 * later.credit_loss.sum() / opening.loans - theirs.losses).abs()
    assert gaps[later.credit_loss.sum() > 0.09].max() < 1e-6


def test_capital_falls_with_severity_and_is_lifted_no_more_than_the_page_says(knockon, shared, fed, tmp_path):
    economy = imported(
        knockon, shared, shared / "data" / stress_tests.RESULTS, "2022 Stress Test", tmp_path / "banks"
    )
    flags = [
        "--model",
        "us",
        "--population",
        tmp_path / "banks",
        *economy,
        "--baseline",
        fed("2022-table_2a"),
    ]
    finals = []
    for severity in (0, 0.1, 0.2, 0.3, 0.6, 1):
        knockon("run", *flags, "--severity", severity, "--out", tmp_path / "run", "--overwrite")
        banks = pd.read_parquet(tmp_path / "run/banks").pivot(index="quarter", columns="bank")
        ratios, unearned = banks.cet1_ratio, (banks.cet1.diff() - banks.net_income) / banks.rwa
        assert unearned.max().max() < 0.013
        finals.append(ratios.iloc[-1])
    assert pd.DataFrame(finals).diff().max().max() < 0.001


def test_no_other_exercise_s_rows_are_used(knockon, shared, tmp_path):
    results = shared / "data" / stress_tests.RESULTS
    header, *rows = results.read_bytes().splitlines()
    (tmp_path / "one.csv").write_bytes(b"\n".join([header, *(it for it in rows if it.startswith(b"2022"))]))
    for name, file in [("all", results), ("one", tmp_path / "one.csv")]:
        imported(knockon, shared, file, "2022 Stress Test", tmp_path / name)
    assert all(
        it.read_text() == (tmp_path / "one" / it.name).read_text() for it in (tmp_path / "all").iterdir()
    )


def test_the_page_has_what_the_validation_prints(root, shared):
    printed = subprocess.check_output(
        [sys.executable, root / "validation/run.py", shared / "data"], text=True
    )
    tables = printed.strip().split("\n\n")
    assert len(tables) == 3
    assert [it for it in tables if it not in (root / "docs/validation.md").read_text()] == []
