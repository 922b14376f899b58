"""The default example: its banks are what their script draws, and its crises are of many kinds."""

import importlib.util

import pandas as pd


def test_the_banks_are_what_their_script_draws(knockon, root, shared, tmp_path):
    spec = importlib.util.spec_from_file_location("varied_banks", root / "scripts/varied_banks.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    knockon("import", "y9c", shared / "data/us-filers/bhcf2409.txt", "--out", tmp_path / "filed")
    script.main(tmp_path / "filed", tmp_path / "drawn")
    drawn = {it.name: it.read_text() for it in (tmp_path / "drawn").iterdir()}
    assert drawn == {it.name: it.read_text() for it in script.OUT.iterdir()}
    ids = [set(pd.read_csv(it / "banks.csv").bank) for it in (script.POPULATIONS / "ten-banks", script.OUT)]
    assert ids[0] < ids[1]


def test_its_crises_differ_follow_slumps_and_need_contagion(knockon, tmp_path):
    knockon("run", "--paths", 4000, "--record", "quarters", "--out", tmp_path / "all")
    failed = pd.read_parquet(
        tmp_path / "all/banks", columns=["path", "quarter", "bank"], filters=[("failed", "==", True)]
    )
    sets = failed.groupby("path").bank.apply(frozenset)
    assert sets.nunique() >= 20 and sets.value_counts(normalize=True).max() <= 0.4
    assert (sets.map(len) == 1).mean() >= 0.2

    economy = pd.read_parquet(tmp_path / "all/economy", filters=[("path", "in", list(sets.index))])
    economy = economy[economy.quarter <= economy.path.map(failed.groupby("path").quarter.min())]
    paths = economy.pivot(index=["path", "quarter"], columns="variable", values="value").groupby("path")
    rise = paths.unemployment.max() - paths.unemployment.first()
    fall = 1 - paths[["house_prices", "property_prices"]].min().min(axis=1)
    assert ((rise >= 0.015) | (fall >= 0.1)).mean() >= 0.85

    alone = ["--without", "confidence,fire_sale,interbank", "--record", "summary"]
    knockon("run", "--paths", 4000, *alone, "--out", tmp_path / "alone")
    assert (pd.read_parquet(tmp_path / "alone/paths").failures > 1).sum() <= (sets.map(len) > 1).sum() / 2


def test_its_summary_gives_the_range_that_the_sweep_finds(knockon, tmp_path):
    printed = knockon("sweep", "--assumed", "--samples", 20, "--out", tmp_path / "sweep").stdout
    ends = dict(line.split()[:2] for line in printed.splitlines() if line.startswith(("lowest", "highest")))
    said = f"anywhere from {ends['lowest']} to {ends['highest']}"
    for flags, is_said in [([], True), (["--without", "fire_sale"], False)]:
        run = knockon("run", "--paths", 2, *flags, "--out", tmp_path / "run", "--overwrite")
        assert (said in run.stdout) == is_said
