"""The look that all figures share."""
import warnings
from typing import Any, Iterator, NamedTuple, Union

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from results import Array, Results, Table

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
MARKERS = "os^Dv<>P"
WIDTH_IN = 7.0
MOST_VECTOR_POINTS = 2000
EBN0_LABEL = "$E_b/N_0$ (dB)"

matplotlib.rcParams.update({
    "font.size": 9, "axes.titlesize": 9, "axes.grid": True, "grid.color": "#e4e4e4",
    "axes.axisbelow": True, "legend.frameon": False, "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "text.usetex": False})
warnings.filterwarnings("ignore", "Glyph .* missing")


class Plot(NamedTuple):
    figure: Any
    title: str
    caption: str


# A figure, or a sentence on why there is none.
Outcome = Union[Plot, str]


def plain(text: str) -> str:
    """A user's text, which matplotlib must neither read as mathematics nor hide."""
    short = text if len(text) <= 40 else text[:39] + "…"
    return (" " if short.startswith("_") else "") + short.replace("$", r"\$")


def panels(rows: int = 1, columns: int = 1, height_in: float = 2.8,
           **sharing: Any) -> tuple[Any, list[Any]]:
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def by_type(results: Results, table: Table) -> Iterator[tuple[Table, dict[str, Any]]]:
    """Each packet type's rows, with a label and a style that it keeps in all figures."""
    names = results.types["packet_type"].tolist()
    for (name,), rows in table.split("packet_type"):
        yield rows, {"label": plain(name), **style(names.index(name))}


def dots(axes: Any, x: Array, y: Array, **look: Any) -> None:
    size = float(np.clip(45 / np.sqrt(len(x) + 1), 2.2, 4))
    axes.plot(x, y, linestyle="none", markersize=size, markeredgewidth=0,
              rasterized=len(x) > MOST_VECTOR_POINTS, **look)


def legend(axes: Any) -> None:
    """Beside the axes, where it hides no data."""
    box = axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.4)
    for line in box.get_lines():
        line.set_markersize(5)


class RateAxis:
    """A logarithmic axis with a band at its foot for rates of 0."""

    def __init__(self, axes: Any, label: str, least: float) -> None:
        lowest = min(int(np.floor(np.log10(least))), -1)
        self.zero = 10.0 ** (lowest - 0.5)
        powers = range(lowest, 1)
        axes.set_yscale("log")
        axes.set_ylim(self.zero / 1.8, 1.3)
        axes.axhspan(self.zero / 1.8, self.zero * 1.8, color="#f0f0f0", zorder=0)
        axes.set_yticks([self.zero, *(10.0 ** power for power in powers)],
                        ["0", *(f"$10^{{{power}}}$" for power in powers)])
        axes.set_yticks([], minor=True)
        axes.set_ylabel(label)

    def place(self, rates: Array) -> Array:
        return np.where(rates == 0, self.zero, rates)
