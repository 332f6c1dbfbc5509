"""Figures of a recording's errors."""
import numpy as np

from drawing import EBN0_LABEL, Outcome, Plot, RateAxis, by_type, dots, legend, panels, plain
from results import Results, Table


def per_block(results: Results, blocks: Table, column: str, label: str) -> Plot:
    """`blocks` are those of one receiver."""
    figure, axes = panels(2, height_in=4.2, sharex=True)
    least = 1 / max(blocks["raw_bits"].max(), 1)
    for panel, rate, name in zip(axes, ("raw_ber", "ber"), ("Raw BER", "Decoded BER")):
        scale = RateAxis(panel, name, least)
        for rows, look in by_type(results, blocks):
            dots(panel, rows[column], scale.place(rows[rate]), **look)
    axes[1].set_xlabel(label)
    legend(axes[0])
    caption = (f"A mark for each block. The grey band holds those without errors: "
               f"{np.sum(blocks['raw_errors'] == 0)} of {len(blocks)} before decoding, and "
               f"{np.sum(blocks['errors'] == 0)} after.")
    unknown = np.sum(~np.isfinite(blocks[column]))
    if unknown:
        caption += f" {unknown} blocks are not drawn, as their place on the axis is unknown."
    against = "time" if column == "time" else "Eb/N0"
    return Plot(figure, f"Bit errors against {against}: {blocks['receiver'][0]}", caption)


def against_time(results: Results, blocks: Table) -> Outcome:
    return per_block(results, blocks, "time", results.time_label)


def against_ebn0(results: Results, blocks: Table) -> Outcome:
    if not blocks.knows("ebn0_db"):
        return "Errors against Eb/N0 need a silence near the packets, to measure the noise in."
    return per_block(results, blocks, "ebn0_db", EBN0_LABEL)


def receivers(results: Results) -> Outcome:
    summary = results.summary
    names = [name for (name,), _ in summary.split("receiver")]
    if len(names) < 2 or not summary.knows("raw_ber"):
        return "To compare receivers, run uwaproc with --receiver all or --subarrays."
    figure, axes = panels(3, height_in=5.4, sharex=True)
    rates = {"raw_ber": "Raw BER", "ber": "Decoded BER", "bler": "BLER"}
    types = list(by_type(results, summary))
    for panel, (rate, label) in zip(axes, rates.items()):
        scale = RateAxis(panel, label, np.min(summary[rate][summary[rate] > 0], initial=1e-2))
        for index, (rows, look) in enumerate(types):
            x = np.array([names.index(name) for name in rows["receiver"]])
            x = x + 0.5 * ((index + 0.5) / len(types) - 0.5)
            panel.plot(x, scale.place(rows[rate]), linestyle="none", markersize=5, **look)
            if rate == "bler":
                panel.vlines(x, scale.place(rows["bler_low"]), rows["bler_high"],
                             color=look["color"], linewidth=1)
    slant = {"rotation": 30, "ha": "right"} if len(names) > 5 else {}
    axes[-1].set_xticks(range(len(names)), [plain(name) for name in names], **slant)
    axes[-1].set(xlabel="Receiver", xlim=(-0.5, len(names) - 0.5))
    legend(axes[0])
    return Plot(figure, "Receivers side by side",
                "Bars are 95 % bounds. NAME@N uses the first N hydrophones.")
