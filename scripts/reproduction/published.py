"""The papers' design tables, and their simulations."""
import copy
import json
import math

from bench import Bench, Row, rate, where

EBIHARA_CHANNELS = ("ebihara", "ebihara-bins")
EBIHARA_TYPES = ("mimo-d-osdm", "d-osdm", "mimo-d-ofdm")
NO_STOP = 10 ** 9


def crossing_db(rows: list[Row], column: str, level: float) -> str:
    """The Eb/N0 from which a rate stays below the level, interpolated on its logarithm."""
    above = [i for i, row in enumerate(rows) if row[column] > level]
    if not above:
        return f"under {rows[0]['ebn0_db']:g}"
    if above[-1] == len(rows) - 1:
        return f"over {rows[-1]['ebn0_db']:g}"
    before, after = rows[above[-1]], rows[above[-1] + 1]
    if after[column] == 0:
        return f"{before['ebn0_db']:g} to {after['ebn0_db']:g}"
    share = math.log(before[column] / level) / math.log(before[column] / after[column])
    return f"{before['ebn0_db'] + share * (after['ebn0_db'] - before['ebn0_db']):.1f}"


def uncoded_ebihara_trial(bench: Bench) -> str:
    """Table III: no code, and classical MIMO OFDM as a fourth scheme."""
    trial = bench.preset("suruga-bay")
    classical = copy.deepcopy(trial["packets"][2])
    classical["name"] = "mimo-ofdm"
    classical["scheme"].update(vectors_per_group=1, doppler_bins=0)
    trial["packets"].append(classical)
    for packet in trial["packets"]:
        del packet["code"]
    return bench.save("ebihara-uncoded.trial.json", trial)


def design(bench: Bench) -> None:
    bench.say("## Design tables (exact)")
    for trial in ("buzzards-bay", uncoded_ebihara_trial(bench), "suruga-bay"):
        bench.say(bench.run("tables", trial, "--format", "markdown").strip())


def ebihara_1(bench: Bench) -> None:
    bench.say("## Ebihara, simulation I (simulated)")
    names = [*EBIHARA_TYPES, "mimo-ofdm"]
    for channel in EBIHARA_CHANNELS:
        rows = bench.sweep(f"{channel}-1", uncoded_ebihara_trial(bench), 1800, NO_STOP, ebn0=25,
                           channel=channel, doppler=bench.steps("0,4,8,12", "8"))
        lines = [[doppler_hz, *(rate(where(rows, packet_type=name, max_doppler_hz=doppler_hz)[0],
                                     "raw_ber") for name in names)]
                 for doppler_hz in sorted({row["max_doppler_hz"] for row in rows})]
        bench.table(f"Raw BER at 25 dB on {channel}", ["Doppler Hz", *names],
                    [*lines, ["published, 8", "2.5e-05", "5.6e-05", "1.4e-03", "9.0e-02"]])


def ebihara_2(bench: Bench) -> None:
    bench.say("## Ebihara, simulation II (simulated)")
    coded = [["published", "7.4", "8.7", "9.1"]]
    raw = [["published", "18.0", "22.0", "never"]]
    for channel in EBIHARA_CHANNELS:
        rows = bench.sweep(f"{channel}-2-coded", "suruga-bay", 1200, 100, channel=channel,
                           doppler=8, ebn0=bench.steps("7:1:14", "8,14"))
        coded.append([channel, *(crossing_db(where(rows, packet_type=name), "ber", 1e-3)
                                 for name in EBIHARA_TYPES)])
        rows = bench.sweep(f"{channel}-2-raw", uncoded_ebihara_trial(bench), 480, NO_STOP,
                           channel=channel, packet=",".join(EBIHARA_TYPES), doppler=8,
                           ebn0=bench.steps("10:3:28", "10,28"))
        raw.append([channel, *(crossing_db(where(rows, packet_type=name), "raw_ber", 1e-3)
                               for name in EBIHARA_TYPES)])
    bench.table("Eb/N0 in dB for a coded BER of 1e-3 at 8 Hz", ["channel", *EBIHARA_TYPES], coded)
    bench.table("The same without a code", ["channel", *EBIHARA_TYPES], raw)


def ebihara_3(bench: Bench) -> None:
    bench.say("## Ebihara, simulation III (simulated)\n\n"
              "Published: a coded BER under 1e-4 up to 0.01 s, and up to 6.2 Hz.")
    names = ["mimo-d-osdm", "mimo-d-ofdm"]
    for option, column, values in [
            ("time_lag", "time_lag_s", bench.steps("0,0.0025,0.005,0.0075,0.01,0.015", "0.005")),
            ("frequency_lag", "frequency_lag_hz", bench.steps("0,1.7,3.4,6.2,10.3", "3.4"))]:
        runs = {channel: bench.sweep(f"{channel}-3-{column}", "suruga-bay", 600, 100,
                                     channel=channel, packet=",".join(names), ebn0=15, doppler=8,
                                     **{option: values})
                for channel in EBIHARA_CHANNELS}
        curves = {f"{name}, {channel}": where(rows, packet_type=name)
                  for channel, rows in runs.items() for name in names}
        bench.table("Coded BER at 15 dB and 8 Hz", [column, *curves],
                    [[point[0][column], *(rate(row, "ber") for row in point)]
                     for point in zip(*curves.values())])


def qi(bench: Bench) -> None:
    """With the paper's Table I. Its measured taps are not to hand; its Figure 2 has two paths
    156 Hz apart, which is one subcarrier spacing."""
    bench.say("## Qi, BER against CFO (simulated, on a stand-in channel)")
    trial = bench.preset("pool-osdm")
    packet = trial["packets"][0]
    packet.update(carrier_hz=100000, layout=[
        {"type": "lfm", "start_hz": 52000, "stop_hz": 148000, "duration_s": 0.01},
        {"type": "blocks", "count": 12}], code={"type": "turbo", "info_bits": 120})
    packet["scheme"].update(symbol_rate_hz=80000, rolloff=0.25, vector_length=64, guard_symbols=32)
    channel = bench.save("qi.channel.json", {"uwaproc_channel": 1, "taps": [
        {"delay_taps": 0, "steady_share": 0.9},
        {"delay_taps": 3, "count": 8, "power_db": -13, "decay_db": 1},
        {"delay_taps": 14, "power_db": -6, "steady_share": 0.9, "cfo_hz": 156.25}]})
    name = bench.save("qi.trial.json", trial)
    bit_rate_bps = json.loads(bench.run("inspect", name, "--json"))["packets"][0]["bit_rate_bps"]
    receivers = ["osdm", "d-osdm", "zp-osdm", "cfo-c-osdm"]
    rows = bench.sweep("qi", name, 3600, NO_STOP, channel=channel, receiver=",".join(receivers),
                       ebn0=20 + 10 * math.log10(100000 / bit_rate_bps),
                       cfo=bench.steps("-117:39:117", "-78"))
    for column, title in [("raw_ber", "Raw BER"), ("ber", "Coded BER")]:
        bench.table(f"{title} at an SNR of 20 dB", ["main CFO Hz", *receivers],
                    [[point[0]["cfo_hz"], *(rate(row, column) for row in point)]
                     for point in zip(*(where(rows, receiver=each) for each in receivers))])


def osic(bench: Bench) -> None:
    bench.say("## ZF against MMSE OSIC (simulated)\n\n"
              "Published: MMSE about 2 dB ahead, and the code far ahead of none.")
    coded = bench.preset("turbo-mimo-ofdm")
    uncoded = copy.deepcopy(coded)
    del uncoded["packets"][0]["code"]
    receivers = ["zf-osic", "mmse-osic"]
    knowledges: dict[str, list[str]] = {"known": ["--known-channel"], "estimated": []}
    lines = []
    for code, trial, ebn0 in [("none", uncoded, "4:2:24"), ("turbo", coded, "2:1:14")]:
        trial_path = bench.save(f"osic-{code}.trial.json", trial)
        for knowledge, flags in knowledges.items():
            rows = bench.sweep(f"osic-{code}-{knowledge}", trial_path, 1200, 400, *flags,
                               channel="rayleigh", receiver=",".join(receivers),
                               ebn0=bench.steps(ebn0, "4,14"))
            lines.append([code, knowledge, *(crossing_db(where(rows, receiver=name), "ber", 1e-3)
                                             for name in receivers)])
    bench.table("Eb/N0 in dB for a BER of 1e-3", ["code", "channel", *receivers], lines)
