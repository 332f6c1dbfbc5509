"""Merged shards equal a single run, and what does not belong together is refused."""
import os
import shutil

import h5py
import numpy as np
import pytest
import xarray

import harness
import sea
import trials
from trials import RATE_HZ

TABLES = "blocks", "packets", "summary", "types", "soundings"
PERIODIC = trials.trial(trials.ofdm(period_s=1.3), trials.osdm())
# Two packets are missed, at 2.8 and 4.1 s.
SENDS = [("ofdm", 0.2), ("ofdm", 1.5), ("ofdm", 5.4), ("osdm", 6.7), ("ofdm", 9.3)]


def record(trial=PERIODIC, sends=SENDS, duration_s=11, name="recording.wav", seed=1):
    harness.write_json("trial.json", trial)
    clean = sea.propagate(trial, sends, duration_s, speed_mps=1,
                          paths=[[sea.Path(0)], [sea.Path(0.001, 0.7)]])
    return harness.write_wav(name, sea.add_noise(clean, 0.02, 4000, seed), RATE_HZ)


def shards(cuts_s, *options):
    names = [f"shard{i}.h5" for i in range(len(cuts_s) + 1)]
    for name, from_s, to_s in zip(names, [0, *cuts_s], [*cuts_s, 1e6]):
        harness.process("recording.wav", "--from", from_s, "--to", to_s, *options, out=name)
    return names


def merge(*names, out="all.h5"):
    return harness.process("merge", *names, out=out)


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update(
            {name: item[()]} if isinstance(item, h5py.Dataset) else {}))
    return found


def assert_same(path, other_path):
    ours, theirs = datasets(path), datasets(other_path)
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_array_equal(ours[name], theirs[name], name)
    ours, theirs = harness.Results(path).json, harness.Results(other_path).json
    for key in (*TABLES, "trial", "inputs", "selection"):
        assert ours[key] == theirs[key], key
    assert harness.uwaproc("tables", path).stdout == harness.uwaproc("tables", other_path).stdout


def test_shards_equal_a_single_run_with_everything_kept():
    options = "--keep", "symbols,bits,baseband,sounding", "--subarrays"
    whole = harness.process(record(), *options)
    # Within a packet, around a missed one, at a packet's very start, and within its chirp.
    names = shards([0.7, 2.6, 3.5, whole.packets[4]["time_s"], 6.72], *options)
    merged = merge(*reversed(names))
    assert list(merged.packets.status).count("missed") == 2 and merged.json["soundings"]
    assert_same("all.h5", "results.h5")
    assert [part["packets"] for part in merged.json["parts"]] == [1, 3, 0, 0, 2, 1]
    assert "--from 0.7 --to 2.6" in merged.json["parts"][1]["command"]
    assert "shard2.h5: no packet found" in merged.warnings
    assert harness.inspect("all.h5")["kind"] == "results"
    with xarray.open_dataset("all.h5", group="sounding/4") as ours, \
            xarray.open_dataset("results.h5", group="sounding/4") as theirs:
        assert ours.identical(theirs)


def test_shards_equal_a_single_run_on_any_number_of_threads():
    harness.process(record(), "--jobs", 1)
    merge(*shards([5], "--jobs", 70))
    assert_same("all.h5", "results.h5")


def test_missed_packets_keep_their_gps_and_wait_for_a_hole_to_be_filled():
    with open("track.csv", "w") as log:
        log.write("time,lat,lon\n")
        log.writelines(f"2020-01-01T00:00:{i:02}Z,{35.01 - 9e-6 * i:.7f},139\n" for i in range(20))
    options = "--gps", "track.csv", "--station", "35,139", "--start-time", "2020-01-01T00:00:02Z"
    whole = harness.process(record(sends=[("ofdm", 0.2), ("ofdm", 10.6)], duration_s=12), *options)
    assert np.all(whole.packets.range_m > 1000) and len(whole.packets) == 9
    first, middle, last = shards([2, 8], *options)
    assert len(harness.Results(first).packets) == 1
    ends = merge(first, last, out="ends.h5")
    assert list(ends.packets.status) == ["received"] * 2
    assert "no file covers 2 to 8 s" in ends.warnings
    merge("ends.h5", middle)
    assert_same("all.h5", "results.h5")
    merge("all.h5", out="again.h5")
    assert_same("again.h5", "results.h5")


def test_shards_keep_the_order_of_types_that_look_alike():
    trial = trials.trial(*(trials.ofdm(name=str(i), payload={"seed": i + 1}) for i in range(3)),
                         in_order=True)
    whole = harness.process(record(trial, [(str(i % 3), 0.3 + 1.4 * i) for i in range(9)], 13))
    assert list(whole.packets.packet_type) == list("012012012")
    merge(*shards([6, 9]))
    assert_same("all.h5", "results.h5")


def test_recordings_of_one_name_and_size_add_up():
    runs = []
    for day in "12":
        runs.append(harness.process(record(seed=int(day)), out=f"day{day}.h5"))
    merged = merge("day1.h5", "day2.h5")
    assert list(merged.packets.packet) == list(range(14))
    assert list(merged.blocks.packet) == [*runs[0].blocks.packet, *(runs[1].blocks.packet + 7)]
    row, blocks = merged.summary[0], merged.blocks.where(packet_type="ofdm")
    assert (row["packets"], row["missed_packets"], row["blocks"]) == (8, 4, 64)
    assert row["bler"] == pytest.approx((blocks.block_error.sum() + 32) / 96)
    assert row["raw_ber"] == pytest.approx(merged.raw_ber(packet_type="ofdm"))


def test_what_does_not_belong_together_is_refused():
    def refusal(*options, recording="recording.wav"):
        harness.process(recording, *options, out="b.h5")
        return harness.refusal("merge", "a.h5", "b.h5", "--out", "all.h5")

    harness.process(record(sends=SENDS[:2], duration_s=3), "--to", 1, out="a.h5")
    assert "overlap from 0.5 to 1 s" in refusal("--from", 0.5)
    assert "overlap from 0 to 1 s" in refusal(recording=shutil.copy("recording.wav", "copy.wav"))
    for option, value in [("--channels", "1,0"), ("--keep", "bits"), ("--receiver", "best"),
                          ("--packet", "ofdm"), ("--start-time", "2020-01-01T00:00Z")]:
        assert option in refusal("--from", 1, option, value)
    other = harness.write_json("other.json", trials.trial(trials.ofdm(period_s=1.4), trials.osdm()))
    assert "b.h5: its trial is not that of a.h5" in refusal("--from", 1, "--trial", other)
    assert "not a results file" in harness.refusal("merge", "recording.wav", "--out", "all.h5")
    assert "a.h5" in harness.refusal("merge", "a.h5", "--out", "a.h5")
    assert "--out" in harness.refusal("merge", "a.h5", status=2)
    for path in "/blocks/ber", "/block_links/correlation", "/packets":
        with h5py.File(shutil.copy("a.h5", "b.h5"), "r+") as file:
            del file[path]
        assert f"b.h5: {path} is missing" in harness.refusal("merge", "b.h5", "--out", "all.h5")
    assert not [name for name in os.listdir() if "all" in name]


# Two simulated packets of the scenario buzzards-bay, made smaller by h5repack -l CONTI.
# The file is never made anew: it stands for the results that people have kept.
def test_results_of_format_1_still_open():
    kept = harness.ROOT / "testdata" / "results-v1.h5"
    assert harness.inspect(kept)["kind"] == "results"
    table = harness.uwaproc("tables", kept, "--table", "summary", "--format", "csv").stdout
    assert [line.split(",")[:5] for line in table.splitlines()[1:]] == [
        ["k512", "published", "1", "0", "64"], ["k1024", "published", "1", "0", "32"]]
    assert merge(kept).summary.raw_ber == pytest.approx([2.77e-3, 3.34e-3], abs=5e-6)
    merged = datasets("all.h5")
    for name, values in datasets(kept).items():
        if name.startswith("summary") and values.dtype == float:
            assert merged[name] == pytest.approx(values, rel=1e-9), name
        else:
            np.testing.assert_array_equal(merged[name], values, name)
