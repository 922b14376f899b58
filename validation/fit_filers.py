"""Fits the stress tests of 2021 to 2025 to the banks' filings, and writes two files of the US model.

Usage: python validation/fit_filers.py DATA models/us

Each published line has its own median regression, with amounts over risk-weighted assets and no intercept.
Three last coefficients are then fitted together, to pre-tax profit and the fall in CET1.
"""

import sys
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import numpy.typing as npt
from filed_banks import SAMPLE, Array, Panel, Paths
from scipy.optimize import least_squares, linprog

import knockon

Rows = npt.NDArray[np.bool_]
Coefficients = dict[str, float]
TEMPLATES = Path(__file__).with_name("templates")
# Each share of loans, with the model's portfolio and the Federal Reserve's type of loan for it.
LOANS = {
    "housing": ("mortgage", "dom_first_mtg"),
    "card": ("credit_card", "credit_card_loan"),
    "consumer": ("consumer", "other_consumer_loan"),
    "property": ("commercial_property", "dom_cre_loan"),
    "business": ("corporate", "comml_ind_loan"),
    "other": ("other_loans", "other_loan"),
}
# A smaller share of a bank's loans has a loss rate that says little.
SMALLEST_SHARE = 0.02
# What an amount is taken to be in proportion to, at a bank that does not give it.
BASES = {
    "loan_allowance": "loans",
    "nonaccrual_loans": "loans",
    "nonbank_loans": "loans",
    "market_rwa": "trading_assets",
    "derivative_assets": "trading_assets",
    "derivative_liabilities": "trading_assets",
    "dealer_claims": "trading_assets",
    "repo_lent": "trading_assets",
    "repo_borrowed": "trading_assets",
    "preferred_dividends": "rwa",
}
CREDIT = "FR Y-9C filings and the Federal Reserve's results, 2021 to 2025"
SOURCES = {
    "usual": f"{CREDIT}: the tested banks' ratio",
    "bounds": f"{CREDIT}: the tested banks' range",
    "medians": f"{CREDIT}: each type's median loss rate",
    "line": f"{CREDIT}: a median regression of",
    "joint": f"{CREDIT}: a robust fit of pre-tax profit and the fall in CET1",
}
TAX_RATE = 0.21
# In the last fit, an error in the fall to the lowest ratio counts three times.
# Errors count by their size, and not by its square, once they pass 0.3 points.
FALL_WEIGHT, SMOOTHING = 3, 0.3


def files(coefficients: Coefficients) -> dict[str, str]:
    """The model's files. A coefficient that is not given is zero."""
    numbers = {name: f"{value:.4g}" for name, value in coefficients.items()}
    written = defaultdict(lambda: "0", numbers | SOURCES)
    return {it.name: it.read_text().format_map(written) for it in sorted(TEMPLATES.iterdir())}


def total(flow: Array) -> Array:
    return np.asarray(flow[:, 1:].sum(axis=1))


def median_regression(rows: Rows, left: Array, **terms: Array) -> Coefficients:
    right = np.column_stack(list(terms.values()))[rows]
    count, width = right.shape
    solution = linprog(
        np.r_[np.zeros(width), np.ones(2 * count)],
        A_eq=np.c_[right, np.eye(count), -np.eye(count)],
        b_eq=left[rows],
        bounds=[(None, None)] * width + [(0, None)] * 2 * count,
    )
    return dict(zip(terms, np.asarray(solution.x)[:width], strict=True))


class Fit:
    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        # With these, every bank has the industry's loss rates, and the income that it filed.
        self.plain = panel.run(files({"loss_scale": 1} | {f"{name}_level": 1 for name in LOANS}))

    def opening(self, name: str) -> Array:
        return self.plain.amount(name)[:, 0]

    def usual_ratios(self, rows: Rows) -> Coefficients:
        """What stands in for a blank: the ratio at all the banks that file the item, taken as one."""
        ratios = {}
        for name, base in BASES.items():
            filed = rows & self.panel.traits[name].notna().to_numpy()
            ratios[name] = self.plain[name][filed, 0].sum() / self.plain[base][filed, 0].sum()
        for name in LOANS:
            shares, loans = self.plain[f"{name}_share"][rows, 0], self.plain["loans"][rows, 0]
            ratios[f"{name}_share"] = np.average(shares, weights=loans)
        return ratios

    def ranges(self, rows: Rows) -> Coefficients:
        """The bounds of the sample, rounded outward, for the flag of a bank that lies beyond them."""
        profit = self.plain.amount("filed_profit")[rows, 1]
        return {
            "least_profit": np.floor(profit.min()) / 100,
            "most_profit": np.ceil(profit.max()) / 100,
            "most_property": np.ceil(100 * self.plain["property_share"][rows].max()) / 100,
        }

    def loan_losses(self, rows: Rows) -> Coefficients:
        """Each type's level, then the bank's own history, and then its closing allowance."""
        plain, panel, fitted = self.plain, self.panel, {}
        ours, theirs = np.zeros((2, *plain["loans"].shape))
        for name, (portfolio, column) in LOANS.items():
            share, industry = plain[f"{name}_share"], plain[f"pd_{portfolio}"]
            rates = panel.results[f"loss_{column}_rate"].to_numpy() / 100
            held = rows & (share[:, 0] > SMALLEST_SHARE) & (rates > 0)
            fitted[f"{name}_rate"] = float(np.median(rates[held]))
            fitted[f"{name}_level"] = float(np.median((4 * rates / total(industry))[held]))
            ours += share * industry
            theirs += share * industry * fitted[f"{name}_level"]
        stress, losses = plain["credit_stress"], plain.amount("credit_loss")
        terms = {
            "loss_scale": stress * losses * theirs / ours,
            "loss_per_nonaccrual": stress * plain.amount("nonaccrual_loans") / 9,
            "loss_per_allowance": stress * plain.amount("loan_allowance") / 9,
        }
        published, calm = panel.published("loss_total_loan_amt"), (1 - stress) * losses
        fitted |= median_regression(
            rows, published - total(calm), **{name: total(term) for name, term in terms.items()}
        )
        last = calm[:, -1] + sum(fitted[name] * term[:, -1] for name, term in terms.items())
        closing = self.opening("loan_allowance") + panel.published("provision_amt") - published
        return fitted | median_regression(rows, closing, allowance_cover=last)

    def income(self, rows: Rows) -> Coefficients:
        """Revenue by component, operational losses, and the market shock."""
        plain, published, opening = self.plain, self.panel.published, self.opening
        interest, fees = (plain.amount(it)[:, 1] for it in ("net_interest_income", "fee_income"))
        trading = (plain.amount("trading_income") + plain.amount("hedge_loss"))[:, 1]
        margin = total(plain["interest_margin"] / plain["dated_interest_margin"] - 1)
        share_fall = total(plain["share_fall"])
        expenses = total(plain.amount("expenses"))
        return (
            median_regression(
                rows, published("income_net_interest_amt") - 9 * interest, pass_through=interest * margin
            )
            | median_regression(
                rows,
                9 * (fees + trading) - published("income_noninterest_amt"),
                fee_fall=np.maximum(fees, 0) * share_fall,
                trading_fall=np.maximum(trading, 0) * share_fall,
            )
            | median_regression(
                rows, published("expense_noninterest_amt") - expenses, operational=opening("total_assets")
            )
            | median_regression(
                rows,
                published("loss_trading_counterparty_amt"),
                loss_per_market_rwa=opening("market_rwa"),
                loss_per_derivative=opening("derivative_assets"),
            )
            | median_regression(
                rows, published("loss_securities_amt", "loss_other_amt"), other=opening("trading_assets")
            )
        )

    def capital(self, rows: Rows, run: Paths) -> Coefficients:
        """How much of filed profit lasts, and how early losses come, given a `run` with neither."""
        panel, elapsed = self.panel, run["elapsed"]
        ramp = elapsed * run["credit_stress"]
        pretax = np.cumsum(run.amount("pretax_profit") * (elapsed > 0), axis=1)
        ratios = 100 * (run["cet1_ratio"] - run["cet1_ratio"][:, :1])
        # An exercise that runs another's scenario has a level of its own, which the model does not keep.
        borrowed = [name for name, (_, source) in SAMPLE.items() if source != name]
        levels = [(panel.results.exercise == name).to_numpy()[:, None] * ramp for name in borrowed]
        costs = [run.amount("filed_profit") * ramp, -run.amount("usual_loss") * ramp]
        costs += [it for it in levels if it[rows].any()]
        # The gains that the hedges offset are no part of our pre-tax profit.
        published = panel.published("income_pretax_net_amt") - total(run.amount("hedge_loss"))
        theirs = [panel.fall(), panel.fall("end"), published]

        def errors(guess: Array) -> Array:
            profit = pretax - np.tensordot(guess[1:], costs, axes=1)
            tax = TAX_RATE * (np.maximum(profit, 0) - np.maximum(pretax, 0))
            path = ratios + profit - pretax - tax - 100 * guess[0] * run["market_stress"] * (1 - elapsed)
            gaps = np.array([-path[:, 1:].min(axis=1), -path[:, -1], profit[:, -1]]) - theirs
            gaps[0] *= FALL_WEIGHT
            return np.asarray(gaps[:, rows].ravel())

        start = np.zeros(1 + len(costs))
        best = least_squares(errors, start, loss="soft_l1", f_scale=SMOOTHING, x_scale="jac", ftol=1e-12).x
        return dict(zip(["early", "reversion", "risk_premium"], best.round(4), strict=False))

    def coefficients(self, rows: Rows) -> Coefficients:
        """All of them, from these rows of the panel alone."""
        lines = self.usual_ratios(rows) | self.ranges(rows) | self.loan_losses(rows) | self.income(rows)
        return lines | self.capital(rows, self.panel.run(files(lines)))


def main(arguments: list[str]) -> None:
    if len(arguments) != 2:
        sys.exit(__doc__)
    # A filing is a quarter older than its scenario.
    warnings.simplefilter("ignore", knockon.Notice)
    with tempfile.TemporaryDirectory() as scratch:
        panel = Panel(Path(arguments[0]).resolve(), Path(scratch))
        for name, text in files(Fit(panel).coefficients(np.full(len(panel.results), True))).items():
            (Path(arguments[1]) / name).write_text(text)


if __name__ == "__main__":
    main(sys.argv[1:])
