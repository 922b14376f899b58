"""The figures of `Run.plot`. Each function draws one, and its keywords are that figure's options."""

import csv
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pyarrow.dataset as ds
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ._canvas import GREY, INK, RED, SKY, Canvas, short
from ._errors import InputError
from ._network_plot import network
from ._sample import Recorded, Sample, at_least_one, counted

# A quantile is marked only if so many paths lie beyond it, as in the run's summary.
LEAST_IN_TAIL = 5
FROZEN = "A failed bank's books stay as they were when it closed."


def loss(canvas: Canvas) -> None:
    sample, axes = canvas.sample, canvas.axes
    losses = 100 * sample.column("loss") / sample.manifest["opening_equity"]
    low, high = losses.min(), max(losses.max(), losses.min() + 0.1)
    edges = np.asarray(MaxNLocator(50, steps=[1, 2, 5, 10]).tick_values(low, high))
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)
    groups = [
        (np.isfinite(losses), SKY, "All paths"),
        (sample.column("failures") > 0, RED, "Paths with a failure"),
    ]
    for is_in, colour, meaning in groups:
        if is_in.any():
            heights = 100 * np.histogram(losses[is_in], edges, weights=sample.weights[is_in])[0]
            bars = axes.bar(
                edges[:-1], heights, np.diff(edges), align="edge", color=colour, ec="white", lw=0.4
            )
            canvas.key(bars[0], meaning)
    for share, style in [(0.95, "--"), (0.99, ":")]:
        value = sample.quantiles(losses[:, None], [share]).item()
        if (losses > value).sum() >= LEAST_IN_TAIL:
            line = axes.axvline(value, color=INK, linestyle=style, linewidth=1)
            canvas.key(line, f"{share:.0%} quantile: {value:.1f}%")
    scale = _probability_axis(axes)
    canvas.notes += ["A gain is negative. Dividends count as a loss, and so does a failed bank's deficit."]
    canvas.finish(f"Loss of all banks {_horizon(sample)}", "Loss, % of opening equity", scale)


def failures(canvas: Canvas) -> None:
    sample, axes = canvas.sample, canvas.axes
    counts = sample.column("failures")
    width = max(1, -(-int(counts.max()) // 50))
    bins = np.bincount(-(-counts // width), sample.weights, minlength=2)
    centres = np.r_[0, np.arange(1, len(bins)) * width - (width - 1) / 2]
    axes.bar(centres, 100 * bins, 0.85 * width, color=[SKY] + [RED] * (len(bins) - 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    some = f"Banks fail in {counted((counts > 0).sum(), 'path')}"
    canvas.notes += [f"{some}: a probability of {100 * bins[1:].sum():.3g}%." if counts.any() else f"{some}."]
    canvas.notes += [f"Each bar after the first covers {width} numbers."] * (width > 1)
    scale = _probability_axis(axes)
    canvas.finish(f"Number of banks that fail {_horizon(sample)}", "Banks that fail", scale)


def ranking(
    canvas: Canvas,
    *,
    by: str | None = None,
    top: int = 15,
    tail: float | str | None = None,
    prudential_ratio: float | str | None = None,
    crisis: float | str | None = None,
    debtrank: str | None = None,
) -> None:
    run, axes, top = canvas.sample.run, canvas.axes, at_least_one(top)
    options = {"tail": tail, "prudential_ratio": prudential_ratio, "crisis": crisis, "debtrank": debtrank}
    table = run.measure(by=by, **options)
    by = by or ("srisk" if table["srisk"].null_count < len(table) else "mean_loss")
    banks = table.filter(table[by].is_valid()).slice(0, top)
    if not len(banks):
        raise InputError(f"by={by!r}: this is blank for every bank, as the notice says; try by='mean_loss'")
    about = next(it for it in run.measure("definitions", **options).to_pylist() if it["measure"] == by)
    unit = about["unit"].replace("share of", "% of").replace("probability", "Probability, %")
    value, low, high = (
        banks[by + suffix].to_numpy() * (100 if unit != about["unit"] else 1)
        for suffix in ("", "_low", "_high")
    )
    rows = np.arange(len(banks))
    canvas.key(axes.barh(rows, value, 0.7, color=SKY)[0], "Estimate")
    if (high > low).any():
        canvas.key(axes.hlines(rows, low, high, color=INK, linewidth=1.2), "95% interval for sampling error")
    axes.set_yticks(rows, [short(str(it)) for it in banks["name"].to_pylist()], fontsize=9)
    axes.set_ylim(len(banks) - 0.4, -0.6)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda it, _: f"{it + 0:,.10g}"))
    axes.grid(axis="x", color="#e3e7eb")
    canvas.notes += [about["definition"]]
    shown = f": the highest {len(banks)} of {len(table):,} banks" if len(banks) < len(table) else ", by bank"
    canvas.finish(about["title"] + shown, unit[0].upper() + unit[1:])


def capital(canvas: Canvas, *, bank: str | None = None, path: int | None = None) -> None:
    sample, where, name = canvas.sample, None, "all banks"
    if bank is not None:
        key, name = sample.bank(bank)
        where = ds.field("bank") == key
    cet1, rwa = (sample.by_quarter("banks", column, where) for column in ("cet1", "rwa"))
    canvas.fan(100 * cet1 / np.where(rwa > 0, rwa, np.nan), _quarters(sample), path)
    canvas.notes += [FROZEN]
    canvas.finish(f"CET1 ratio of {name}", "End of quarter", "% of risk-weighted assets")


def economy(canvas: Canvas, *, variable: str | None = None, path: int | None = None) -> None:
    sample = canvas.sample
    with (sample.run.folder / "columns.csv").open(encoding="utf-8", newline="") as file:
        known = {row["column"]: row for row in csv.DictReader(file) if row["type"] == "variable"}
    variable = next(iter([*sample.manifest["headlines"], *known]), None) if variable is None else variable
    if variable not in known:
        raise InputError(f"variable={variable!r}: the run's variables are {', '.join(known) or 'none'}")
    meaning, unit = known[variable]["meaning"], known[variable]["unit"]
    values = sample.by_quarter("economy", "value", ds.field("variable") == variable)
    canvas.fan(values * (100 if unit == "fraction" else 1), _quarters(sample), path)
    canvas.notes += [f"The variable is {variable}."]
    canvas.finish(meaning or variable, "Quarter", "%" if unit == "fraction" else unit[:1].upper() + unit[1:])


def deposits(canvas: Canvas, *, bank: str | None = None, path: int | None = None) -> None:
    sample, calendar = canvas.sample, canvas.sample.manifest.get("days")
    if calendar is None:
        raise InputError(f"{sample.run.folder}: this figure needs a model with days, such as march-2023")
    key, name = (None, "all banks") if bank is None else sample.bank(bank)
    values = sample.by_day("deposits", list(sample.banks()) if key is None else [key])
    if not (values[:, 0] > 0).all():
        raise InputError(f"there are no opening deposits at {name}")
    dates = calendar.get("dates") or []
    days = [
        f"{day}\n{dates[day - 1]}" if 0 < day <= len(dates) else str(day) for day in range(values.shape[1])
    ]
    canvas.fan(100 * values / values[:, :1], days, path)
    canvas.axes.tick_params(axis="x", labelsize=8)
    canvas.notes += ["Day 0 is before the first. A failed bank's deposits still count."]
    canvas.finish(f"Deposits of {name}", "End of business day", "% of deposits on day 0")


FIGURES: dict[str, Callable[..., None]] = {
    it.__name__: it for it in (loss, failures, ranking, capital, economy, deposits, network)
}


def plot(run: Recorded, name: str, out: Path | None, axes: Axes | None, options: Mapping[str, Any]) -> Figure:
    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}, only {', '.join(FIGURES)}")
    allowed = list(inspect.signature(FIGURES[name]).parameters)[1:]
    for key in options.keys() - allowed:
        raise InputError(
            f"the figure {name!r} has no option `{key}`; it takes {', '.join(allowed) or 'none'}"
        )
    sample, is_own = Sample(run), axes is None
    if axes is None:
        height = {"ranking": 5.6, "network": 6.6}.get(name, 4.6)
        axes = plt.figure(figsize=(6.5, height), layout="constrained").add_subplot()
    figure = axes.get_figure(root=True)
    assert figure is not None
    is_shown = False
    try:
        FIGURES[name](Canvas(axes, sample), **options)
        if out is not None:
            figure.savefig(out, dpi=200, bbox_inches="tight")
        is_shown = out is None
    finally:
        # Pyplot keeps a figure until it is closed, so that `plt.show()` can show it.
        if is_own and not is_shown:
            plt.close(figure)
    return figure


def _horizon(sample: Sample) -> str:
    return f"over {counted(sample.manifest['quarters'], 'quarter')}"


def _quarters(sample: Sample) -> list[str]:
    """The date of each quarter from the opening on, or else its number."""
    date, quarters = sample.manifest["opening_date"], range(sample.manifest["quarters"] + 1)
    if date is None:
        return [str(it) for it in quarters]
    year, quarter = map(int, date.split("Q"))
    return [f"{year + (quarter - 1 + it) // 4} Q{(quarter - 1 + it) % 4 + 1}" for it in quarters]


def _probability_axis(axes: Axes) -> str:
    """Makes the scale logarithmic if some bars would be too low to see, and returns its label."""
    heights = [height for bar in axes.patches if (height := bar.get_bbox().height) > 0]  # type: ignore[attr-defined]
    axes.grid(axis="y", color="#e3e7eb")
    if max(heights) < 100 * min(heights):
        return "Probability, %"
    axes.set_yscale("log")
    axes.set_ylim(bottom=max(min(heights) / 2, 1e-7))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda it, _: np.format_float_positional(it, 9, trim="-")))
    axes.yaxis.set_minor_formatter(NullFormatter())
    return "Probability, % (log scale)"
