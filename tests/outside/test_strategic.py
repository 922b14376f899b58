"""The game's page has the figures that its example gives, and its benchmark runs."""

import importlib.util
import json

import pandas as pd

KEPT = ["--set", "policy.countercyclical_buffer=1.75%"]
OWN_VOLUME = ["--set", "game.play=own-volume"]
TABLE_5 = ["--set", "game.reference_sensitivities=true"]
LINES = {
    "Business loans": "business_lending",
    "Leases": "lease_lending",
    "Commercial mortgages": "commercial_lending",
    "Loans to financial firms": "financial_lending",
    "Insured mortgages": "insured_lending",
    "Uninsured mortgages": "uninsured_lending",
    "Credit cards": "card_lending",
    "Total assets": "all_assets",
}


def test_the_page_has_the_example_s_lending(knockon, root, tmp_path):
    def changes(*flags):
        knockon("run", "--model", "strategic", "--out", tmp_path / "run", "--overwrite", *flags)
        economy = pd.read_parquet(tmp_path / "run" / "economy")
        return 100 * economy.query("quarter == 5").set_index("variable").value

    docs = (root / "docs" / "strategic.md").read_text()
    plays = [OWN_VOLUME, [], ["--set", "game.play=no-game"], OWN_VOLUME + TABLE_5, TABLE_5]
    runs = [changes(*flags) for flags in plays]
    for label, variable in LINES.items():
        [row] = [it for it in docs.splitlines() if it.startswith(f"| {label} |")]
        assert [cell.strip() for cell in row.split("|")[3:-1]] == [f"{run[variable]:.1f}" for run in runs]
    assert changes(*KEPT).business_lending == runs[1].business_lending
    plain = changes(*OWN_VOLUME, "--set", "game.weigh_by_size=false")
    assert f"they fall by {-plain.business_lending:.1f}%" in docs
    released, kept = (-changes("--severity", 1.8, *it).business_lending for it in ([], KEPT))
    assert f"fall by {released:.1f}% with the release\nand {kept:.1f}% without" in docs


def test_the_benchmark_s_game_of_fifty_banks_has_floors_that_bind(knockon, root, tmp_path):
    spec = importlib.util.spec_from_file_location("bench", root / "benches" / "game.py")
    spec.loader.exec_module(bench := importlib.util.module_from_spec(spec))
    (file := tmp_path / "game.json").write_text(json.dumps({"inputs": bench.game(50)}))
    rows = [
        row.split(",") for row in knockon("calc", "game", file, "--print", "shadow-costs").stdout.splitlines()
    ]
    assert sum(row[1] == "car" and float(row[3] or 0) > 0 for row in rows) >= 10
