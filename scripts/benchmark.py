"""Prints the figures of uwaproc-performance(7), as Markdown."""
import dataclasses
import json
import os
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time
import wave
from typing import Any

import h5py
import numpy as np
import scipy.io.wavfile

SHARED = pathlib.Path(__file__).resolve().parents[2] / "shared" / "simulated"
ROUNDS = 11


@dataclasses.dataclass
class Source:
    samples: Any  # [frame, channel], of 16 bits
    rate_hz: int
    trial: str


@dataclasses.dataclass
class Run:
    wall_s: float
    megabytes: float
    blocks: int
    block_errors: int


def load_source(program: pathlib.Path, name: str, scenario: str, packets: int) -> Source:
    """The reference recording of that name if it is to hand, else a simulated one like it."""
    path = next((SHARED / name).glob("recording.*"), None)
    if not path:
        path = pathlib.Path(scenario + ".h5")
        subprocess.run([program, "simulate", scenario, "--packets", str(packets), "--out", path,
                        "--quiet"], check=True)
    if path.suffix == ".wav":
        rate_hz, samples = scipy.io.wavfile.read(path)
        trial = (path.parent / "trial.json").read_text()
    else:
        with h5py.File(path) as file:
            samples, trial = file["samples"][:], file.attrs["trial"]
            rate_hz = file["samples"].attrs["sample_rate_hz"]
    if samples.dtype != np.int16:
        samples = (samples / abs(samples).max() * 32000).astype(np.int16)
    return Source(samples, int(rate_hz), trial)


def write_recording(source: Source, repeats: int, channels: int = 0) -> float:
    """Writes recording.wav with its trial, and returns its length in seconds."""
    columns = np.arange(channels or source.samples.shape[1]) % source.samples.shape[1]
    with wave.open("recording.wav", "wb") as file:
        file.setparams((len(columns), 2, source.rate_hz, 0, "NONE", ""))
        frames = source.samples[:, columns].astype("<i2").tobytes()
        for _ in range(repeats):
            file.writeframes(frames)
    pathlib.Path("trial.json").write_text(source.trial)
    os.sync()
    return float(repeats * len(source.samples) / source.rate_hz)


def command(program: pathlib.Path, name: str, *options: str) -> list[str]:
    return ["time", "-f", "%M", "-o", f"{name}.kilobytes", str(program), "recording.wav", "--quiet",
            "--out", f"{name}.h5", *options]


def run(program: pathlib.Path, *options: str, copies: int = 1) -> Run:
    """The whole process, or so many of it side by side."""
    start_s = time.perf_counter()
    processes = [subprocess.Popen(command(program, str(copy), *options), stderr=subprocess.DEVNULL)
                 for copy in range(copies)]
    if any([process.wait() for process in processes]):
        sys.exit(f"uwaproc {' '.join(options)} failed")
    wall_s = time.perf_counter() - start_s
    with h5py.File("0.h5") as file:
        errors = file["blocks/block_error"][:]
    return Run(wall_s, int(pathlib.Path("0.kilobytes").read_text()) / 1000, len(errors),
               int(errors.sum()))


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    for line in [headings, ["---"] * len(headings), *rows]:
        print("| " + " | ".join(line) + " |")
    print(flush=True)


def one_round(build: pathlib.Path) -> dict[str, float]:
    """Each ratio is of times taken in turn, which meet the machine's slow spells alike."""
    program = build / "uwaproc"
    stages = json.loads(subprocess.check_output([build / "tests/benchmark/benchmark_stages",
                                                 "recording.wav"]))
    floor_s = stages.pop("floor")
    two, one = (run(program, "--jobs", jobs) for jobs in "21")
    pair = run(program, "--jobs", "1", copies=2)
    best = run(program, "--jobs", "2", "--receiver", "best")
    stages["receivers and results"] = one.wall_s
    return {
        "floor, ms": 1e3 * floor_s,
        "two threads, ms": 1e3 * two.wall_s,
        "that over the floor": two.wall_s / floor_s,
        "one thread over two": one.wall_s / two.wall_s,
        "the same for two separate processes": 2 * one.wall_s / pair.wall_s,
        "memory, MB": two.megabytes,
        "blocks": two.blocks,
        "blocks in error": two.block_errors,
        "`best` over `published`": best.wall_s / two.wall_s,
        **{f"{stage} on one thread, in floors": (end_s - start_s) / floor_s
           for (stage, end_s), start_s in zip(stages.items(), [0, *stages.values()])},
    }


def against_floor(build: pathlib.Path, source: Source, repeats: int) -> dict[str, str]:
    duration_s = write_recording(source, repeats)
    rounds = [one_round(build) for _ in range(ROUNDS)]
    medians = {key: statistics.median(one[key] for one in rounds) for key in rounds[0]}
    return {"recording": f"{duration_s:.0f} s, {os.path.getsize('recording.wav') / 1e6:.0f} MB",
            **{key: f"{value:.0f}" if value >= 20 or value == 0 else f"{value:.2f}"
               for key, value in medians.items()}}


def print_scaling(program: pathlib.Path, source: Source) -> None:
    rows = []
    costs = []
    for repeats, channels in [(7, 4), (70, 4), (7, 8), (7, 32)]:
        duration_s = write_recording(source, repeats, channels)
        pairs = [[run(program, "--jobs", jobs) for jobs in "12"] for _ in range(5)]
        costs.append(statistics.median(two.wall_s for _, two in pairs) / (repeats * channels))
        gain = statistics.median(one.wall_s / two.wall_s for one, two in pairs)
        rows.append([f"{duration_s:.0f}", str(channels), f"{costs[-1] / costs[0]:.2f}",
                     f"{gain:.2f}", f"{max(two.megabytes for _, two in pairs):.0f}"])
    print_table(["seconds", "channels", "relative time per sample", "one thread over two",
                 "most memory, MB"], rows)


def main() -> None:
    build = pathlib.Path(sys.argv[1]).resolve()
    program = build / "uwaproc"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        buzzards = load_source(program, "buzzards-approach", "buzzards-bay", 3)
        columns = [against_floor(build, buzzards, 7),
                   against_floor(build, load_source(program, "suruga-run", "suruga-bay", 1), 16)]
        print_table(["", "Buzzards Bay", "Suruga Bay"],
                    [[key, *(column[key] for column in columns)] for key in columns[0]])
        print_scaling(program, buzzards)
        duration_s = write_recording(load_source(program, "makai", "makai-05", 1), 1)
        times_s = {name: statistics.median(run(program, "--receiver", name).wall_s
                                           for _ in range(5))
                   for name in ("published", "best", "dfe")}
        print_table(["receiver for Makai", "times real time"],
                    [[f"`{name}`", f"{duration_s / times_s[name]:.1f}"] for name in times_s])
    print("| kernel | peer | its time over ours | notes |\n| --- | --- | --- | --- |", flush=True)
    for name in ("resamplers", "decoders", "transforms"):
        subprocess.run([build / f"tests/benchmark/benchmark_{name}"], check=True, cwd=build)


if __name__ == "__main__":
    main()
