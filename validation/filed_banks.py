"""The banks of the stress tests of 2021 to 2025: their filings, their results, and the model's runs."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd
from stress_tests import EXERCISES, RESULTS

import knockon

Array = npt.NDArray[np.float64]
MODELS = Path(__file__).parent.parent / "models"
# Each exercise's filing, which is that of the quarter before it, and the exercise whose scenario it runs.
# We have neither the filings of 2023 nor the scenarios of 2023 and 2024.
SAMPLE = {
    "DFAST 2021": ("bhcf2009.txt", "DFAST 2021"),
    "2022 Stress Test": ("bhcf2109.txt", "2022 Stress Test"),
    "2023 Stress Test": ("bhcf2209.txt", "2025 Stress Test"),
    "2024 Stress Test": ("bhcf2409.txt", "2025 Stress Test"),
    "2025 Stress Test": ("bhcf2409.txt", "2025 Stress Test"),
}


@dataclass
class Paths:
    """Runs, with a row for each bank of each exercise and a column for each quarter from 0."""

    values: dict[str, Array]
    rwa: Array

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def amount(self, name: str) -> Array:
        """In per cent of the bank's risk-weighted assets."""
        return 100 * self.values[name] / self.rwa

    def fall(self) -> Array:
        """The fall in the CET1 ratio to its lowest, in points."""
        ratios = self["cet1_ratio"]
        return np.asarray(100 * (ratios[:, 0] - ratios[:, 1:].min(axis=1)))


class Panel:
    """The banks, imported from their filings into `scratch`, beside a copy of the models."""

    def __init__(self, data: Path, scratch: Path) -> None:
        self.data, self.scratch = data, scratch
        rows = pd.read_csv(data / RESULTS, encoding="latin-1").dropna(subset="id_rssd")
        rows = rows[rows.exercise_name.isin(SAMPLE) & (rows.scenario_id == 3)]
        rows = rows.assign(bank=rows.id_rssd.astype(int).astype(str)).rename(
            columns={"exercise_name": "exercise"}
        )
        self.results = pd.concat([rows[rows.exercise == name].sort_values("bank") for name in SAMPLE])
        traits = []
        for name, (file, _) in SAMPLE.items():
            banks = self.results.bank[self.results.exercise == name]
            only = "--only=" + ",".join(banks)
            knockon.command("import", "y9c", data / "us-filers" / file, only, "--out", scratch / name)
            filed = pd.read_csv(scratch / name / "traits.csv", dtype={"bank": str}, index_col="bank")
            traits.append(filed.loc[banks])
        self.traits = pd.concat(traits)
        shutil.copytree(MODELS, scratch / "models")

    def published(self, *columns: str) -> Array:
        """The sum of some amounts, in per cent of risk-weighted assets. A blank one is none."""
        total = self.results[list(columns)].sum(axis="columns")
        return np.asarray(100 * total / self.results.rwa_standardized_appr_actual_amt)

    def fall(self, to: str = "min") -> Array:
        """The published fall in the CET1 ratio, to its `min` or its `end`, in points."""
        ratios = self.results
        return np.asarray(ratios.common_equity_tier1_actual_rat - ratios[f"common_equity_tier1_{to}_rat"])

    def run(self, files: dict[str, str]) -> Paths:
        """Runs every exercise under the US model, with these `files` in its folder."""
        for name, text in files.items():
            (self.scratch / "models/us" / name).write_text(text)
        tables = []
        for name, (_, source) in SAMPLE.items():
            scenario, history = (self.data / "fed-scenarios" / it for it in EXERCISES[source])
            run = knockon.run(
                model=self.scratch / "models/us.toml",
                population=self.scratch / name,
                scenario=scenario,
                history=history,
                quarters=9,
                paths=1,
                record="quarters",
                out=self.scratch / "run",
                overwrite=True,
            )
            economy = run.table("economy").to_pandas()
            economy = economy.pivot(index="quarter", columns="variable", values="value")
            banks = run.table("banks").to_pandas().astype({"bank": str})
            tables.append(banks.join(economy, on="quarter").sort_values(["bank", "quarter"]))
        numbers = pd.concat(tables).select_dtypes("float")
        values = {str(name): column.to_numpy().reshape(-1, 10) for name, column in numbers.items()}
        if len(values["rwa"]) != len(self.results):
            raise ValueError("a bank has failed before the ninth quarter")
        return Paths(values, values["rwa"][:, :1])
