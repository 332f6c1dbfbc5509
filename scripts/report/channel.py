"""Figures of the channel."""
from typing import Any

import numpy as np

from drawing import COLOURS, Outcome, Plot, by_type, legend, panels
from results import Array, Results, Table

RANGE_DB = 30
NEEDS_WIDEBAND = "An impulse response against time needs a wideband probe that repeats, or blocks."


def relative_db(power: Array) -> Array:
    return np.asarray(10 * np.log10(np.maximum(power / np.nanmax(power), 1e-12)))


def longest_sounding(results: Results, table: Table, kind: str) -> tuple[Any, str]:
    """Its group, and words for a caption."""
    index = int(np.argmax(table["snapshots"]))
    return results.file[f"sounding/{table['row'][index]}"], (
        f"Packet {table['packet'][index]} ({table['packet_type'][index]}), measured on its "
        f"{table['source'][index]}; of {len(table)} {kind}, it has the most responses.")


def impulse_response(results: Results) -> Outcome:
    if not len(results.soundings):
        return "For the impulse response, run uwaproc with --keep sounding."
    wideband = results.soundings.where(results.soundings["source"] != "tone")
    if not len(wideband):
        return NEEDS_WIDEBAND
    group, words = longest_sounding(results, wideband, "wideband soundings")
    power = sum(group[f"impulse_response_{part}"][:, 0, 0, :] ** 2 for part in ("real", "imag"))
    level_db, delay_ms = relative_db(np.asarray(power)), 1e3 * group["delay_s"][:]
    if min(level_db.shape) < 2:
        return NEEDS_WIDEBAND
    figure, (axes,) = panels(height_in=3.2)
    axes.grid(False)
    mesh = axes.pcolormesh(delay_ms, group["time_s"][:], level_db, shading="nearest",
                           vmin=-RANGE_DB, vmax=0, rasterized=True)
    axes.set(xlabel="Delay (ms)", ylabel="Time in the packet (s)")
    figure.colorbar(mesh, ax=axes, label="Relative power (dB)")
    return Plot(figure, "Impulse response",
                f"From transmitter {group['transmitter'][0]:g} to the first hydrophone. {words}")


def doppler_spectrum(results: Results) -> Outcome:
    if not len(results.soundings):
        return "For the Doppler spectrum, run uwaproc with --keep sounding."
    group, words = longest_sounding(results, results.soundings, "soundings")
    if "doppler_spectrum" not in group or not np.any(group["doppler_spectrum"][:] > 0) \
            or len(group["doppler_hz"]) < 2:
        return "A Doppler spectrum needs a packet with more blocks, or more repeats of its probe."
    figure, (axes,) = panels()
    spectrum = np.nanmean(group["doppler_spectrum"][:], axis=(0, 1))
    axes.plot(group["doppler_hz"][:], relative_db(spectrum), color=COLOURS[0])
    axes.set(xlabel="Doppler shift (Hz)", ylabel="Relative power (dB)")
    return Plot(figure, "Doppler spectrum",
                f"The mean over links, after the common Doppler shift is removed. {words}")


def histograms(results: Results) -> Outcome:
    blocks = results.first_receiver_blocks()
    known = [entry for entry in (("rms_delay_spread_s", "RMS delay spread (ms)", 1e3),
                                 ("rx_correlation", "Correlation of hydrophones", 1),
                                 ("tx_correlation", "Correlation of transmitters", 1))
             if blocks.knows(entry[0])]
    if not known:
        return "Histograms of delay spread and correlation need blocks with a channel estimate."
    figure, axes = panels(len(known), height_in=0.6 + 1.5 * len(known))
    for panel, (column, label, unit) in zip(axes, known):
        values = unit * blocks[column]
        top = np.nanmax(values) if column == "rms_delay_spread_s" else 1
        edges = np.linspace(min(0, np.nanmin(values)), max(top, 1e-3), 41)
        for rows, look in by_type(results, blocks):
            if rows.knows(column):
                finite = unit * rows[column][np.isfinite(rows[column])]
                counts = np.histogram(np.minimum(finite, edges[-1]), edges)[0]
                panel.stairs(100 * counts / len(finite), edges, color=look["color"],
                             label=look["label"], linewidth=1.3)
        panel.set(xlabel=label, ylabel="Blocks (%)")
    legend(axes[0])
    return Plot(figure, "Delay spread and correlation",
                "From the first receiver's channel estimate in each block. Correlations need two "
                "hydrophones, or two transmitters.")
