"""The figure of the opening network of loans between banks."""

import numpy as np
import pyarrow.dataset as ds
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ._canvas import GREY, INK, RED, SKY, Canvas, short
from ._errors import InputError
from ._sample import Array, Sample, at_least_one

MOST_LINKS = 400
# In points: the largest bank's diameter, and the largest loan's width.
DIAMETER, WIDTH = 34, 4.0


def network(canvas: Canvas, *, top: int = 20, path: int | None = None) -> None:
    sample, axes = canvas.sample, canvas.axes
    exposures, everyone = sample.dataset("exposures", "full"), sample.banks()
    banks = sorted(everyone, key=lambda it: -everyone[it]["total_assets"])[: at_least_one(top)]
    shown = int(sample.numbers[0 if path is None else sample.row_of(path)])
    links = _links(exposures, shown, banks)
    if not links:
        raise InputError(f"{sample.run.folder}: its {len(banks)} largest banks have no loans to each other")

    angles = np.pi / 2 - 2 * np.pi * np.arange(len(banks)) / len(banks)
    places = dict(zip(banks, zip(np.cos(angles), np.sin(angles), strict=True), strict=True))
    assets = np.array([max(everyone[it]["total_assets"], 0) for it in banks])
    sizes = dict(zip(banks, np.maximum(DIAMETER * np.sqrt(assets / assets.max()), 4), strict=True))
    # Many loans of one size would fill the circle, so all are then drawn thinner.
    largest = links[0][2]
    widest = WIDTH * min(1, 20 * largest / sum(link[2] for link in links[:MOST_LINKS]))
    for lender, borrower, amount in links[:MOST_LINKS][::-1]:
        arrow = FancyArrowPatch(
            places[lender],
            places[borrower],
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.12",
            mutation_scale=4 + 2 * widest * amount / largest,
            shrinkA=sizes[lender] / 2,
            shrinkB=sizes[borrower] / 2 + 1,
            linewidth=max(widest * amount / largest, 0.15),
            color=GREY,
            alpha=0.6,
        )
        axes.add_patch(arrow)
    for bank, (x, y) in places.items():
        away = sizes[bank] / 2 + 4
        across = "left" if x > 0.01 else "right" if x < -0.01 else "center"
        up = "bottom" if y > 0.8 else "top" if y < -0.8 else "center"
        further = 10 * (across == "center")
        offset = (away * x, (away + further) * y)
        name = short(everyone[bank]["name"])
        axes.annotate(name, (x, y), offset, textcoords="offset points", ha=across, va=up, fontsize=8)

    x, y = np.array(list(places.values())).T
    nodes = axes.scatter(x, y, np.square(list(sizes.values())), edgecolors=INK, linewidths=0.6, zorder=3)
    if path is None and len(sample.numbers) > 1:
        chances = 100 * (sample.weights @ _failed(sample, banks))
        scale = ScalarMappable(Normalize(0, chances.max() or 1), "Oranges")
        nodes.set_facecolor([tuple(it) for it in scale.to_rgba(chances)])
        axes.figure.colorbar(scale, ax=axes, shrink=0.4, label="Probability of default, %")
    else:
        nodes.set_facecolor([RED if it else SKY for it in _failed(sample, banks)[sample.row_of(shown)]])
        for colour, fate in [(RED, "Fails"), (SKY, "Survives")]:
            dot = Line2D([], [], marker="o", linestyle="", color=colour, markeredgecolor=INK)
            canvas.key(dot, f"{fate} in path {shown}")
    size = f"{largest:,.0f}" if largest >= 100 else f"{largest:.3g}"
    canvas.key(Line2D([], [], color=GREY, linewidth=widest), f"{size} {sample.manifest['unit'] or 'lent'}")
    axes.set(xlim=(-1.55, 1.55), ylim=(-1.35, 1.35), xticks=[], yticks=[])
    axes.set_aspect("equal")
    axes.spines[:].set_visible(False)
    which = "the loans" if len(links) <= MOST_LINKS else f"the largest {MOST_LINKS} of {len(links):,} loans"
    whom = "all" if len(banks) == len(everyone) else f"the largest {len(banks)} of"
    canvas.notes += [
        "An arrow runs from lender to borrower, and its width is the amount.",
        "A circle's area is total assets.",
        f"It shows {which} among {whom} {len(everyone):,} banks,",
        f"as path {shown} opens. Amounts that the data did not give are estimated.",
    ]
    canvas.finish("Unsecured loans between banks")


def _links(exposures: ds.Dataset, path: int, banks: list[str]) -> list[tuple[str, str, float]]:
    """Each lender, borrower and amount, from the largest down."""
    wanted = (ds.field("path") == path) & (ds.field("quarter") == 0) & (ds.field("amount") > 0)
    wanted &= ds.field("lender").isin(banks) & ds.field("borrower").isin(banks)
    if "instrument" in exposures.schema.names:
        wanted &= ds.field("instrument").isin(["interbank", "bank_debt"])
    rows = exposures.to_table(filter=wanted).group_by(["lender", "borrower"]).aggregate([("amount", "sum")])
    links = [(row["lender"], row["borrower"], row["amount_sum"]) for row in rows.to_pylist()]
    return sorted(links, key=lambda link: (-link[2], link))


def _failed(sample: Sample, banks: list[str]) -> Array:
    """Whether each bank has failed by the end of each path."""
    wanted = (ds.field("quarter") == sample.manifest["quarters"]) & ds.field("failed")
    wanted &= ds.field("bank").isin(banks) & ds.field("path").isin(sample.numbers)
    rows = sample.dataset("banks", "quarters").to_table(["path", "bank"], filter=wanted)
    failed = np.zeros((len(sample.numbers), len(banks)), bool)
    columns = [banks.index(str(it)) for it in rows["bank"].to_pylist()]
    failed[np.searchsorted(sample.numbers, rows["path"].to_numpy()), columns] = True
    return failed
