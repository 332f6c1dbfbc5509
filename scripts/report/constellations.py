"""The figure of equalised symbols."""
import numpy as np

from drawing import COLOURS, Outcome, Plot, panels, plain
from results import Array, Results

MOST_BLOCKS = 64
MOST_SYMBOLS = 8000
COLUMNS = 3
REACH = 2


def spread_over(values: Array, most: int) -> Array:
    return values[::max(1, -(-len(values) // most))]


def constellations(results: Results) -> Outcome:
    series = list(results.full_array_blocks().split("packet_type", "receiver"))
    if "symbols" not in results.file or not series:
        return "For constellations, run uwaproc with --keep symbols."
    group = results.file["symbols"]
    lines = -(-len(series) // COLUMNS)
    figure, axes = panels(lines, min(len(series), COLUMNS), height_in=2.6 * lines)
    for panel, ((packet_type, receiver), rows) in zip(axes, series):
        symbols = np.concatenate([(group["real"][row] + 1j * group["imag"][row]).ravel()
                                  for row in spread_over(rows["row"], MOST_BLOCKS)])
        symbols = spread_over(symbols[np.isfinite(symbols)], MOST_SYMBOLS)
        panel.plot(symbols.real, symbols.imag, ".", color=COLOURS[0], markersize=2,
                   markeredgewidth=0, alpha=0.5, rasterized=True)
        ticks = range(-REACH, REACH + 1)
        panel.set(title=f"{plain(packet_type)}, {plain(receiver)}", aspect="equal",
                  xlim=(-REACH, REACH), ylim=(-REACH, REACH), xticks=ticks, yticks=ticks,
                  xlabel="In phase", ylabel="Quadrature")
    for unused in axes[len(series):]:
        unused.remove()
    return Plot(figure, "Constellations",
                f"Up to {MOST_SYMBOLS} equalised symbols of all transmitters, from up to "
                f"{MOST_BLOCKS} blocks spread over the recording.")
