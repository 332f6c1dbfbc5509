"""Figures of the source's motion."""
import numpy as np

from drawing import Outcome, Plot, by_type, dots, legend, panels
from results import Results


def track(results: Results) -> Outcome:
    packets = results.packets
    if not packets.knows("bearing_deg"):
        return "For the track, run uwaproc with --gps LOG."
    figure, (axes,) = panels(height_in=4.2)
    for rows, look in by_type(results, packets):
        bearing_rad = np.radians(rows["bearing_deg"])
        dots(axes, rows["range_m"] * np.sin(bearing_rad), rows["range_m"] * np.cos(bearing_rad),
             **look)
    axes.plot(0, 0, "k*", markersize=9, label="station")
    axes.set(xlabel="East of the station (m)", ylabel="North of the station (m)")
    axes.set_aspect("equal", adjustable="datalim")
    legend(axes)
    return Plot(figure, "Track", "Where the source was in the middle of each packet, by GPS.")


def range_and_speed(results: Results) -> Outcome:
    packets = results.packets
    if not packets.knows("speed_mps") and not packets.knows("range_m"):
        return "Range and speed need a received packet."
    has_gps = packets.knows("range_m")
    figure, axes = panels(1 + has_gps, height_in=2.4 + 1.6 * has_gps, sharex=True)
    if has_gps:
        both = (packets, results.first_receiver_blocks())
        dots(axes[0], np.concatenate([rows["time"] for rows in both]),
             np.concatenate([rows["range_m"] for rows in both]), color="black", marker="o")
        axes[0].set(ylabel="Range (m)", ylim=(0, 1.08 * axes[0].get_ylim()[1]))
    for rows, look in by_type(results, packets):
        axes[-1].plot(rows["time"], rows["speed_mps"], linestyle="none", markersize=5,
                      markerfacecolor="none", **look)
    if has_gps:
        axes[-1].plot(packets["time"], packets["gps_speed_mps"], "k+", markersize=4, label="GPS")
    axes[-1].axhline(0, color="#999999", linewidth=0.6, zorder=1)
    axes[-1].set(xlabel=results.time_label, ylabel="Closing speed (m/s)")
    legend(axes[-1])
    caption = "Open marks are each packet's speed from its Doppler scale."
    aided = int(np.sum(packets["doppler_source"] == "gps"))
    if aided:
        caption += f" For {aided} of {len(packets)} packets, that estimate started from the GPS."
    if not has_gps:
        caption += " Run uwaproc with --gps LOG to add the range and the GPS speed."
    return Plot(figure, "Range and speed", caption)


def frequency_offset(results: Results) -> Outcome:
    blocks = results.first_receiver_blocks()
    if not blocks.knows("cfo_hz"):
        return "The frequency offset needs blocks, and a receiver that estimates it."
    figure, (axes,) = panels()
    for rows, look in by_type(results, blocks):
        dots(axes, rows["time"], rows["cfo_hz"], **look)
    axes.set(xlabel=results.time_label, ylabel="CFO (Hz)")
    legend(axes)
    return Plot(figure, "Carrier frequency offset",
                "What is left in each block after resampling, by the first receiver.")
