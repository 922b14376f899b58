"""What all figures share: colours, words, a key, and the fan chart."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from ._sample import Array, Sample

# Okabe and Ito's, as in the report.
SKY, RED, GREY, INK = "#56b4e9", "#d55e00", "#8d98a4", "#1c2733"
# A band is drawn only if so many paths would lie beyond each of its edges.
LEAST_BEYOND = 2.5
BANDS = [(0.005, "#deedf5"), (0.05, "#add2e7"), (0.25, "#70b0d4")]


def plain(text: str) -> str:
    """Text that Matplotlib shows as it is: between two dollar signs it would see a formula."""
    return "".join(it if it.isprintable() or it == "\n" else " " for it in text).replace("$", r"\$")


def short(name: str) -> str:
    return plain(name if len(name) <= 32 else name[:31] + "…")


class Canvas:
    def __init__(self, axes: Axes, sample: Sample) -> None:
        self.axes, self.sample = axes, sample
        self.keys: list[tuple[Artist, str]] = []
        self.notes: list[str] = []

    def key(self, artist: Artist, meaning: str) -> None:
        self.keys.append((artist, meaning))

    def finish(self, title: str, x: str = "", y: str = "") -> None:
        """Adds the title, the axes' labels, the key, and a note of what was run."""
        axes = self.axes
        # In letters of the note. The layout will widen the axes a little.
        width = max(30, int(18 * axes.bbox.width / axes.figure.dpi))
        axes.set_title(plain(textwrap.fill(title, width * 2 // 3)), loc="left", fontsize=11, weight="bold")
        axes.set_xlabel(plain(x))
        axes.set_ylabel(plain(y))
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
        below: Artist = axes.xaxis.label if x else axes
        if self.keys:
            artists, meanings = zip(*self.keys, strict=True)
            lines = max((it.get_text().count("\n") for it in axes.get_xticklabels()), default=0)
            inches = 0.55 + 0.15 * lines if x else 0.05
            place = axes.transAxes + ScaledTranslation(0, -inches, axes.figure.dpi_scale_trans)
            below = axes.legend(
                artists,
                map(plain, meanings),
                loc="upper left",
                bbox_to_anchor=(0, 0),
                bbox_transform=place,
                ncols=max(1, min(3, width // (max(map(len, meanings)) + 10))),
                borderpad=0,
                borderaxespad=0,
                frameon=False,
                fontsize=9,
            )
        note = textwrap.fill(" ".join([*self.notes, self.sample.described()]), width)
        axes.annotate(
            plain(note),
            (0, 0),
            (0, -7),
            xycoords=("axes fraction", below),
            textcoords="offset points",
            va="top",
            fontsize=8,
            color="#4a5560",
            annotation_clip=False,
        )

    def fan(self, values: Array, labels: Sequence[str], path: int | None) -> None:
        """The spread of `values` over paths at each step of time, and one path over it."""
        axes, sample, steps = self.axes, self.sample, np.arange(values.shape[1])
        if len(values) > 1 and (values == values[0]).all():
            self.key(axes.plot(steps, values[0], color=INK)[0], "Every path")
        elif len(values) > 1:
            effective_paths = 1.000001 / np.square(sample.weights).sum()
            for beyond, colour in BANDS:
                if beyond * effective_paths >= LEAST_BEYOND:
                    low, high = sample.quantiles(values, [beyond, 1 - beyond])
                    band = axes.fill_between(steps, low, high, color=colour, linewidth=0)
                    self.key(band, f"Middle {1 - 2 * beyond:.0%} of paths")
            self.key(axes.plot(steps, sample.quantiles(values, [0.5])[0], color=INK)[0], "Median")
        elif path is None:
            path = int(sample.numbers[0])
        if path is not None:
            line = axes.plot(steps, values[sample.row_of(path)], color=RED, marker="o", markersize=3)
            self.key(line[0], f"Path {path}")
        ticks = [int(it) for it in MaxNLocator(6, integer=True).tick_values(0, steps[-1]) if it in steps]
        axes.set_xticks(ticks, [labels[it] for it in ticks])
        axes.margins(x=0.01)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(axis="y", color="#e3e7eb")
