"""Sets uwaproc's figures beside the papers', as Markdown. See uwaproc-reproduction(7)."""
import argparse
import copy
import dataclasses
import json
import math
import pathlib
import statistics
import subprocess
import sys
from typing import Any, Callable, Iterable, Sequence

Row = dict[str, Any]

EBIHARA_CHANNELS = ("ebihara", "ebihara-bins")
EBIHARA_TYPES = ("mimo-d-osdm", "d-osdm", "mimo-d-ofdm")
NO_STOP = 10 ** 9


@dataclasses.dataclass
class Bench:
    program: str
    folder: pathlib.Path
    quick: bool

    def run(self, *arguments: object) -> str:
        return subprocess.run([self.program, *map(str, arguments)], cwd=self.folder, check=True,
                              stdout=subprocess.PIPE, text=True).stdout

    def say(self, text: str) -> None:
        print(text, end="\n\n", flush=True)
        with open(self.folder / "figures.md", "a") as file:
            print(text, end="\n\n", file=file)

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, ["---"] * len(headings), *rows]
        self.say(f"**{title}**\n\n"
                 + "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))

    def preset(self, name: str) -> Any:
        return json.loads(self.run("preset", name))

    def save(self, name: str, value: object) -> str:
        (self.folder / name).write_text(json.dumps(value, indent=1))
        return name

    def sweep(self, name: str, trial: str, blocks: int, errors: int, *flags: str,
              **options: object) -> list[Row]:
        """A quick run takes the fewest blocks at each point."""
        words = [word for key, value in options.items()
                 for word in ("--" + key.replace("_", "-"), value)]
        self.run("sweep", trial, *flags, *words, "--blocks", 1 if self.quick else blocks,
                 "--errors", errors, "--quiet", "--out", name + ".h5")
        return list(json.loads((self.folder / (name + ".json")).read_text())["sweep"])

    def steps(self, full: str, quick: str) -> str:
        return quick if self.quick else full


def where(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def rate(row: Row, column: str) -> str:
    return f"{row[column]:.1e}" if row[column] else f"0 in {row['blocks']} blocks"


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


SCENARIOS: dict[str, tuple[str, list[str]]] = {
    "buzzards-bay": ("hydrophones,doppler,packets", ["--subarrays"]),
    "woods-hole": ("hydrophones,doppler", ["--subarrays"]),
    "suruga-bay": ("bler,channel", []),
    "pool-osdm": ("summary", ["--receiver", "all"]),
    "makai-05": ("summary,packets", []),
    "unet-06": ("hydrophones,hydrophone-doppler", ["--subarrays"]),
    "turbo-mimo-ofdm": ("summary", ["--receiver", "zf-osic,mmse-osic"]),
}


def scenarios(bench: Bench) -> None:
    for name, (tables, options) in SCENARIOS.items():
        bench.say(f"## Scenario {name} (a simulated stand-in for the trial)")
        recording = bench.folder / f"{name}-recording.h5"
        bench.run("simulate", name, "--out", recording, "--gps", f"{name}.nmea", "--quiet",
                  *(["--packets", "1"] if bench.quick else []))
        bench.run(recording, "--gps", f"{name}.nmea", "--out", f"{name}.h5", "--quiet", *options)
        recording.unlink()
        bench.say(bench.run("tables", f"{name}.h5", "--table", tables, "--format",
                            "markdown").strip())


# A scenario, its packets, the hydrophones kept, and changes that make it hard.
HARD_SEAS: dict[str, tuple[str, int, int, dict[str, Row]]] = {
    "Buzzards Bay as built in": ("buzzards-bay", 3, 4, {}),
    "Buzzards Bay passing, 9 dB, clicks": ("buzzards-bay", 3, 2, {
        "track": {"north_m": 25, "east_m": 20},
        "noise": {"snr_db": 9, "click_rate_hz": 30, "click_level_db": 32}}),
    "Woods Hole, one hydrophone, 15 dB": ("woods-hole", 3, 1, {"noise": {"snr_db": 15}}),
    "Suruga Bay turning, 3 dB": ("suruga-bay", 3, 2, {
        "track": {"heading_deg": 180, "speed_mps": 2,
                  "legs": [{"duration_s": 12, "turn_deg": 180}]},
        "water": {"doppler_spread_hz": 1}, "source": {"surge_m": 0.15}, "noise": {"snr_db": 3}}),
    "pool, -1 dB": ("pool-osdm", 2, 1, {
        "water": {"doppler_spread_hz": 1}, "source": {"surge_m": 0.3}, "noise": {"snr_db": -1}}),
    "Makai, four hydrophones, 9 dB": ("makai-05", 2, 4, {
        "water": {"doppler_spread_hz": 0.8}, "noise": {"snr_db": 9}}),
    "Unet as built in, uncoded, four hydrophones": ("unet-06", 1, 4, {}),
    "4 x 4 MIMO OFDM, 2 dB": ("turbo-mimo-ofdm", 2, 4, {"noise": {"snr_db": 2}}),
}


def hard_sea_row(bench: Bench, title: str) -> list[object]:
    name, packets, hydrophones, changes = HARD_SEAS[title]
    scenario = json.loads(bench.run("preset", "--scenario", name))
    del scenario["hydrophones"][hydrophones:]
    for key, value in changes.items():
        scenario[key] = {**scenario.get(key, {}), **value}
    blocks = []
    for seed in [2] if bench.quick else [2, 3, 4]:
        bench.run("simulate", bench.save("hard.scenario.json", scenario), "--seed", seed,
                  "--packets", 1 if bench.quick else packets, "--out", "hard-sea.h5", "--quiet")
        bench.run("hard-sea.h5", "--receiver", "published,best", "--out", "hard.h5", "--quiet")
        blocks += json.loads((bench.folder / "hard.json").read_text())["blocks"]
    both = [where(blocks, receiver=receiver) for receiver in ("published", "best")]
    return [title, len(both[0]), *(sum(row["block_error"] for row in rows) for rows in both),
            *(f"{statistics.fmean(row['raw_ber'] for row in rows):.1e}" for rows in both)]


def best(bench: Bench) -> None:
    bench.say("## The receiver best (simulated)")
    titles = list(HARD_SEAS)[:2 if bench.quick else None]
    bench.table("Gains", ["sea", "blocks", "in error, `published`", "`best`",
                          "raw BER, `published`", "`best`"],
                [hard_sea_row(bench, title) for title in titles])
    if not bench.quick:
        rows = bench.sweep("ebihara-2-best", "suruga-bay", 1200, 60, channel="ebihara", doppler=8,
                           packet="mimo-d-osdm", receiver="best", ebn0="5.2:0.4:6.4")
        bench.table("MIMO D-OSDM in Ebihara's simulation II", ["Eb/N0 dB", "coded BER"],
                    [[f"{row['ebn0_db']:g}", rate(row, "ber")] for row in rows])


PARTS: dict[str, Callable[[Bench], None]] = {
    "design": design, "ebihara-1": ebihara_1, "ebihara-2": ebihara_2, "ebihara-3": ebihara_3,
    "qi": qi, "osic": osic, "scenarios": scenarios, "best": best,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=pathlib.Path, help="the uwaproc to run")
    parser.add_argument("--quick", action="store_true", help="a few blocks each, as a check")
    parser.add_argument("--only", default=",".join(PARTS), help="of %(default)s")
    parser.add_argument("--out", type=pathlib.Path, default="reproduction",
                        help="a folder for figures.md and the results files")
    arguments = parser.parse_args()
    parts = arguments.only.split(",")
    if not set(parts) <= set(PARTS):
        parser.error(f"--only takes any of {','.join(PARTS)}")
    bench = Bench(str(arguments.program.resolve()), arguments.out.resolve(), arguments.quick)
    try:
        bench.folder.mkdir(parents=True, exist_ok=True)
        (bench.folder / "figures.md").write_text("")
        if bench.quick:
            bench.say("A quick run: these figures rest on too few blocks to be quoted.")
        for part in parts:
            PARTS[part](bench)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"reproduce: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
