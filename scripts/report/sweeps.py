"""Figures of simulated error rates."""
import numpy as np

from drawing import EBN0_LABEL, Plot, RateAxis, legend, panels, plain, style
from results import Table

# For each column that a sweep can vary: an axis's label, a legend's, and the factor to their unit.
VARIABLES = {
    "ebn0_db": (EBN0_LABEL, "Eb/N0 {:.4g} dB", 1),
    "max_doppler_hz": ("Maximum Doppler shift (Hz)", "Doppler {:g} Hz", 1),
    "cfo_hz": ("CFO (Hz)", "CFO {:g} Hz", 1),
    "time_lag_s": ("Time lag between transmitters (ms)", "time lag {:g} ms", 1e3),
    "frequency_lag_hz": ("Frequency lag between transmitters (Hz)", "frequency lag {:g} Hz", 1)}
RATES = {"raw_ber": "Raw BER", "ber": "Decoded BER", "bler": "BLER"}


def setting(column: str, value: float) -> str:
    _, words, factor = VARIABLES[column]
    return words.format(factor * value)


def curves(sweep: Table, rate: str) -> Plot:
    """Against the variable with the most values, with a curve for each setting of the others."""
    counts = {column: len(np.unique(sweep[column])) for column in VARIABLES}
    across = max(counts, key=lambda column: counts[column])
    others = [column for column in VARIABLES if column != across and counts[column] > 1]
    series = list(sweep.split("packet_type", "receiver", *others))
    figure, (axes,) = panels(height_in=max(3.4, 0.22 * len(series)))
    shown = np.concatenate([sweep[rate], sweep[f"{rate}_high"]])
    scale = RateAxis(axes, RATES[rate], np.min(shown[shown > 0], initial=0.1))
    for index, ((packet_type, receiver, *values), rows) in enumerate(series):
        rows = rows.where(np.argsort(rows[across]))
        x, look = VARIABLES[across][2] * rows[across], style(index)
        label = ", ".join([plain(packet_type), plain(receiver), *map(setting, others, values)])
        erred = rows[rate] > 0
        axes.plot(x, np.where(erred, rows[rate], np.nan), markersize=4, linewidth=1.2,
                  label=label, **look)
        axes.plot(x[~erred], scale.place(rows[rate][~erred]), linestyle="none", markersize=4,
                  markerfacecolor="none", **look)
        axes.vlines(x[erred], scale.place(rows[f"{rate}_low"][erred]), rows[f"{rate}_high"][erred],
                    color=look["color"], linewidth=0.8)
    axes.set_xlabel(VARIABLES[across][0])
    legend(axes)
    fixed = [setting(column, sweep[column][0]) for column in VARIABLES if column != across
             and counts[column] == 1 and (column == "ebn0_db" or sweep[column][0])]
    return Plot(figure, f"Simulated sweep: {RATES[rate]}",
                "Bars are 95 % bounds. Open marks in the grey band had no errors; the table has "
                "their bounds." + (f" With {', '.join(fixed)}." if fixed else ""))
