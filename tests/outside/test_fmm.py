"""The FMM's fit and inputs can be made again, and its page has the figures that it gives."""

import io
import subprocess
import sys

import pandas as pd
import pytest

TYPES = ["international", "domestic", "shinkin"]


@pytest.fixture(scope="module")
def docs(root):
    return (root / "docs" / "fmm.md").read_text()


def assert_same_files(made, kept, count):
    files = list(made.iterdir())
    assert len(files) == count
    for file in files:
        assert file.read_text() == (kept / file.name).read_text(), file.name


def test_the_documented_command_regenerates_every_estimate(knockon, shared, root, tmp_path):
    knockon("estimate", root / "models/fmm/estimate.toml", "--data", shared / "data", "--out", tmp_path)
    assert_same_files(tmp_path, root / "models/fmm", 4)


def test_the_scripts_write_the_built_in_banks_and_scenarios(shared, root, tmp_path):
    for script, inputs, kept, count in [
        ("fmm_population", [], "populations/356-banks", 4),
        ("fmm_scenarios", [shared / "data"], "scenarios", 2),
    ]:
        (out := tmp_path / script).mkdir()
        subprocess.run([sys.executable, root / "scripts" / f"{script}.py", *inputs, out], check=True)
        assert_same_files(out, root / "configs" / kept, count)


def test_the_page_has_the_example_s_results(knockon, docs, tmp_path):
    def ending(name, *flags):
        knockon("run", "--model", "fmm", "--record", "quarters", "--out", tmp_path / name, *flags)
        banks = pd.read_parquet(tmp_path / name / "banks").query("quarter == 12").groupby("type")
        gdp = pd.read_parquet(tmp_path / name / "economy").query("variable == 'gdp'").value.to_numpy()
        return (100 * banks.cet1.sum() / banks.rwa.sum())[TYPES], gdp

    cut = ["--without", "macro_feedback"]
    runs = {
        "Baseline": ending("baseline", "--severity", 0),
        "Stress": ending("stress"),
        "Half the stress": ending("half", "--severity", 0.5),
        "Stress with no feedback": ending("cut", *cut),
    }
    for name, (ratios, _) in runs.items():
        assert f"| {name} | {' | '.join(f'{it:.1f}' for it in ratios)} |" in docs
    (calm, trend), (stress, gdp), (half, _), (_, spared) = runs.values()
    assert "It costs {:.0%}, {:.0%} and {:.0%} of".format(*(calm - half) / (calm - stress)) in docs
    alone = 1 - spared[-1] / ending("calm", "--severity", 0, *cut)[1][-1]
    assert f"ends {1 - gdp[-1] / trend[-1]:.1%} below its baseline, and {alone:.1%} below" in docs
    assert f"falls by {1 - gdp.min():.1%} at its worst" in docs

    parts = pd.read_csv(io.StringIO(knockon("decompose", tmp_path / "stress", "--csv").stdout))
    sectors = parts.query("decomposition == 'by_sector'").pivot(
        index="part", columns="type", values="estimate"
    )
    for part, values in sectors.drop(["baseline", "scenario"])[TYPES].iterrows():
        [row] = [
            it for it in docs.splitlines() if it.startswith(f"| {part.replace('_', ' ').capitalize()} |")
        ]
        assert [cell.split()[0] for cell in row.split("|")[2:5]] == [
            f"{round(100 * it, 1) + 0:.1f}" for it in values
        ]


def test_the_page_has_the_twins_losses(knockon, docs, tmp_path):
    knockon("run", "--model", "bond-run", "--out", tmp_path / "run")
    for bank in pd.read_parquet(tmp_path / "run" / "banks").query("quarter == 2").itertuples():
        assert f"| {bank.valuation_gains:.1f} | {bank.realised_gains:.1f} | {bank.cet1_ratio:.1%} |" in docs
