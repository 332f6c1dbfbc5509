"""The likely cause of each failed block, by rules of thumb."""
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from drawing import COLOURS, Outcome, Plot, legend, panels, plain
from results import Array, Results, Table

CAUSES = ["low SNR", "spread past the guard", "Doppler", "clipping", "none of these"]
# Where each modulation has a BER of 1e-3 without a code, in white noise.
NEEDED_EBN0_DB = {"bpsk": 6.8, "qpsk": 6.8, "8psk": 10.0, "16qam": 10.5}
FADING_MARGIN_DB = 3
ECHO_REACH_IN_SPREADS = 3
MOST_CYCLES_IN_BLOCK = 0.25
RULES = (
    "These are rules of thumb, and a block counts under the first that holds. Low SNR: Eb/N0 "
    f"summed over the hydrophones is less than {FADING_MARGIN_DB} dB above what the modulation "
    "needs for a raw BER of 0.001, or too low to measure. Spread: the guard is shorter than "
    f"{ECHO_REACH_IN_SPREADS} times the chirps' RMS delay spread. Doppler: the frequency offset "
    f"turns the phase by over {MOST_CYCLES_IN_BLOCK} cycles in a block. Clipping: the recording "
    "has a warning of it. Missed packets are not counted.")


def guard_s(scheme: dict[str, Any]) -> float:
    """NaN for a scheme that has none."""
    if "guard_symbols" in scheme:
        return float(scheme["guard_symbols"] / scheme["symbol_rate_hz"])
    return float(scheme.get("guard_s", np.nan))


def offsets_hz(results: Results, blocks: Table) -> Array:
    """The largest that any receiver found, since those that it harms most do not look for it."""
    largest: dict[tuple[int, int], float] = {}
    known = results.blocks.where(np.isfinite(results.blocks["cfo_hz"]))
    for packet, block, cfo_hz in zip(known["packet"], known["block"], known["cfo_hz"]):
        largest[packet, block] = max(largest.get((packet, block), 0), abs(cfo_hz))
    return np.array([largest.get(key, 0) for key in zip(blocks["packet"], blocks["block"])])


def causes_of(results: Results, packet_type: str, blocks: Table) -> Array:
    """An index of CAUSES for each of these blocks of one type."""
    design = results.types.where(results.types["packet_type"] == packet_type)
    schemes = {packet["name"]: packet.get("scheme") for packet in results.trial["packets"]}
    ebn0_db = blocks["ebn0_db"] + 10 * np.log10(blocks["hydrophones"])
    needed_db = NEEDED_EBN0_DB[design["modulation"][0]] + FADING_MARGIN_DB
    # An SNR is also unknown if the noise could not be measured, but then all are.
    below_noise = np.isnan(ebn0_db) & results.blocks.knows("ebn0_db")
    spreads_s = dict(zip(results.packets["packet"], results.packets["rms_delay_spread_s"]))
    spread_s = np.array([spreads_s[packet] for packet in blocks["packet"]])
    clipped = any("is clipped in" in warning for warning in results.warnings)
    return np.asarray(np.argmax([
        (ebn0_db < needed_db) | below_noise,
        ECHO_REACH_IN_SPREADS * spread_s > guard_s(schemes.get(packet_type) or {}),
        offsets_hz(results, blocks) * design["block_s"][0] > MOST_CYCLES_IN_BLOCK,
        np.full(len(blocks), clipped),
        np.full(len(blocks), True)], axis=0))


def failures(results: Results) -> Outcome:
    blocks = results.full_array_blocks()
    if not len(blocks) or not blocks["block_error"].any():
        return "No received block failed with all hydrophones, so there are no causes to show."
    series = list(blocks.where(blocks["block_error"] > 0).split("packet_type", "receiver"))
    counts = np.array([np.bincount(causes_of(results, names[0], rows), minlength=len(CAUSES))
                       for names, rows in series])
    figure, (axes,) = panels(height_in=1.3 + 0.3 * len(series))
    starts = np.cumsum(counts, axis=1) - counts
    totals = []
    for index, (cause, colour) in enumerate(zip(CAUSES, [*COLOURS[:4], "#999999"])):
        if counts[:, index].any():
            axes.barh(range(len(series)), counts[:, index], 0.6, left=starts[:, index],
                      color=colour, label=cause)
            totals.append(f"{cause}: {counts[:, index].sum()}")
    axes.set_yticks(range(len(series)), [", ".join(map(plain, names)) for names, _ in series])
    axes.set(xlabel="Failed blocks", ylim=(len(series) - 0.3, -0.7),
             xlim=(0, 1.05 * counts.sum(axis=1).max()))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes)
    return Plot(figure, "Likely causes of failed blocks", f"In all, {'; '.join(totals)}. {RULES}")
