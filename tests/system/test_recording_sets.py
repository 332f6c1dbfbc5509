"""Many files as one recording."""
import os
import pathlib
import resource

import h5py
import numpy as np
import pytest

import harness
import sea
import sound_files as files
import trials
from sound_files import assert_same, write_wav
from trials import RATE_HZ

TRIAL = trials.trial(trials.ofdm(period_s=2))
STARTS_S = [0.5, 2.5, 4.5, 6.5, 8.5]


@pytest.fixture
def samples():
    harness.write_json("trial.json", TRIAL)
    clean = sea.propagate(TRIAL, [("ofdm", start_s) for start_s in STARTS_S], 10, speed_mps=1,
                          paths=[[sea.Path(0)], [sea.Path(0.002, 0.7)], [sea.Path(0.004, 0.5)]])
    return np.round(4000 * sea.add_noise(clean, 0.01, 4000))


@pytest.fixture
def whole(samples):
    return harness.process(write_wav("whole.wav", samples), "--start-time", "2021-06-10T12:00Z")


def cut(samples, from_s, to_s, name="x", fraction=False):
    milliseconds = f"_{round(from_s % 1 * 1000):03}" if fraction else ""
    return write_wav(f"{name}_20210610_1200{int(from_s):02}{milliseconds}.wav",
                     samples[round(from_s * RATE_HZ):round(to_s * RATE_HZ)])


@pytest.mark.parametrize("fraction", [False, True])
def test_files_that_run_on_are_joined(samples, whole, fraction):
    names = [cut(samples, *span, fraction=fraction) for span in ((4.9, 10), (0, 3), (3, 4.9))]
    joined = harness.process(*names, names[0])
    assert_same(joined, whole)
    assert list(joined.packets.utc) == list(whole.packets.utc)
    assert [entry["name"] for entry in joined.json["inputs"]] == sorted(names) + ["trial.json"]


def test_gaps_cut_packets_and_hide_none(samples, whole):
    names = [cut(samples, 0, 3), cut(samples, 6, 7.75), cut(samples, 8.25, 10, fraction=True)]
    results = harness.process(*names)
    assert results.packets.time_s == pytest.approx([0.5, 2.5, 6.5, 8.5], abs=1e-4)
    assert list(results.packets.status) == ["received", "truncated", "received", "received"]
    assert list(results.blocks.where(packet=1).block) == [0, 1, 2, 3]
    assert results.packets.snr_db == pytest.approx(whole.packets.snr_db[[0, 1, 3, 4]], abs=0.3)
    assert "leave a gap (2 times, first at 3.000 s)" in results.warnings
    assert harness.process(*names, "--from", 4, "--to", 8).packets.time_s == \
        pytest.approx([6.5], abs=1e-4)


def test_a_packet_that_starts_in_a_gap_of_a_year(samples):
    later = write_wav("x_20220610_120000.wav", samples[round(2.85 * RATE_HZ):6 * RATE_HZ])
    results = harness.process(cut(samples, 0, 2), later)
    assert results.packets.time_s[1:] - 365 * 86400 == pytest.approx([-0.35, 1.65], abs=2e-4)
    assert list(results.blocks.where(packet=1).block) == [3, 4, 5, 6, 7]
    assert results.raw_ber() < 0.02


def test_small_gaps_do_not_add_up_unseen():
    for second in range(0, 20, 2):
        write_wav(f"d/20210610_1200{second:02}.wav", np.ones(round(1.6 * RATE_HZ)))
    assert harness.inspect("d")["duration_s"] == pytest.approx(19.6, abs=1)


def test_an_overlap_is_not_counted_twice(samples, whole):
    results = harness.process(cut(samples, 0, 6), cut(samples, 4, 10))
    assert results.packets.time_s == pytest.approx(whole.packets.time_s, abs=1e-5)
    assert "first 2.000 s overlap" in results.warnings


def test_a_folder_with_one_bad_file(samples):
    for from_s in (0, 4, 8):
        cut(samples, from_s, from_s + 4, "d/x")
    pathlib.Path("d/x_20210610_120004.wav").write_bytes(b"RIFF" + bytes(99))
    pathlib.Path("d/._x.wav").write_text("hidden")
    os.rename("trial.json", "d/trial.json")
    for _ in range(2):
        assert "1 of the files could not" in harness.refusal("d", "--out", "d/results.h5")
    results = harness.Results("d/results.h5")
    assert results.packets.time_s == pytest.approx([0.5, 2.5, 8.5], abs=1e-4)
    assert "left out d/x_20210610_120004.wav: is damaged" in results.warnings
    assert "none of the 2 files" in harness.refusal("absent.wav", "d/x_20210610_120004.wav")


def test_files_that_do_not_belong_are_left_out(samples, whole):
    names = [cut(samples, 0, 5), cut(samples, 5, 10), cut(samples[:, :2], 1, 2, "a"),
             cut(samples, 6, 7, "clip"), "whole.wav"]
    assert "3 of the files could not" in harness.refusal(*names)
    assert_same(harness.Results("results.h5"), whole)


def test_damage_within_one_file_costs_only_that_part(samples):
    for second in (0, 5):
        with h5py.File(f"{second}.h5", "w") as file:
            dataset = file.create_dataset("x", data=samples[second * RATE_HZ:][:5 * RATE_HZ],
                                          compression="gzip")
            dataset.attrs.update(fs=RATE_HZ, start_time=1.6e9 + second)
            offset = dataset.id.get_chunk_info(dataset.id.get_num_chunks() - 1).byte_offset
    files.patch("5.h5", offset, bytes(99))
    assert "1 of the files" in harness.refusal("5.h5", "0.h5")
    results = harness.Results("results.h5")
    assert results.packets.time_s[:4] == pytest.approx(STARTS_S[:4], abs=1e-4)
    assert "5.h5: /x is damaged" in results.warnings


@pytest.mark.parametrize("names", [("ch1", "ch2", "ch10"), ("bow", "keel", "stern")])
def test_a_mono_file_for_each_hydrophone(samples, whole, names):
    paths = [cut(samples[:, channel], from_s, from_s + 5, names[channel])
             for channel in (2, 0, 1) for from_s in (5, 0)]
    assert_same(harness.process(*paths), whole)
    os.truncate(paths[2], 0)
    harness.refusal(*paths)
    results = harness.Results("results.h5")
    assert results.packets.time_s[3:] == pytest.approx([6.502, 8.502], abs=1e-4)
    assert "channel 0 did not hear" in results.warnings


def test_an_hour_mark_in_a_name_is_no_hydrophone():
    for minute in (30, 31, 32):
        write_wav(f"d/2021-06-10_12h{minute}m00.wav", np.ones(99))
    os.truncate("d/2021-06-10_12h31m00.wav", 0)
    facts = harness.inspect("d")
    assert (facts["channels"], facts["unread_files"]) == (1, 1)


def test_files_without_times(samples, whole):
    parts = [write_wav(f"part{number}.wav", part)
             for number, part in zip((9, 10), np.split(samples, 2))]
    assert "--files consecutive" in harness.refusal(*parts)
    assert_same(harness.process(*parts[::-1], "--files", "consecutive"), whole)
    monos = [write_wav(f"{channel}.wav", samples[:, channel]) for channel in range(3)]
    assert "--files hydrophones" in harness.refusal(*monos)
    assert_same(harness.process(*monos, "--files", "hydrophones"), whole)
    named = [write_wav(f"dive_Tr{channel}.wav", samples[:, channel]) for channel in range(3)]
    assert_same(harness.process(*named), whole)


def test_a_copy_in_another_format_is_no_hydrophone():
    sound = np.ones((999, 1), np.int16)
    write_wav("d/20210610_120000.wav", sound)
    files.write_with_libsndfile("d/20210610_120000.flac", sound, files.FLAC | files.PCM_16)
    assert harness.inspect("d")["channels"] == 1


def test_more_files_than_may_be_open(samples, whole):
    for number, part in enumerate(np.split(samples, 200)):
        write_wav(f"d/{number}.wav", part)
    harness.uwaproc("d", "--files", "consecutive", "--trial", "trial.json",
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)))
    assert_same(harness.Results("results.h5"), whole)


def test_doubtful_sets():
    first = write_wav("20210610_120000Z.wav", np.ones((RATE_HZ, 2)))
    slower = write_wav("20210610_120001Z.wav", np.ones((RATE_HZ, 2)), rate_hz=8000)
    assert "(2 channels at 8000 Hz) are not like" in harness.refusal(first, slower)
    twin = write_wav("b_20210610_120000Z.wav", np.ones((RATE_HZ, 2)))
    assert "overlaps" in harness.refusal(first, twin)
    write_wav("d/20210610_120000Z.wav", np.ones(RATE_HZ))
    write_wav("d/20210610_140001.wav", np.ones(RATE_HZ))
    assert "140001.wav: its start time names no zone" in harness.uwaproc("inspect", "d").stderr
    assert harness.inspect("d", "--time-zone", "+2")["duration_s"] == 2
