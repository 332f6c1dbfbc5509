"""Simulated stand-ins for the papers' sea trials, and harder seas for the receiver best."""
import json
import statistics

from bench import Bench, Row, rate, where

# For each scenario, the tables to print and the options that they need.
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
