"""Recordings made by other programs and other people, in ../shared."""
import json
import subprocess
import sys

import numpy as np
import pytest

import harness
from harness import SHARED

pytestmark = harness.needs_shared


def run_simulated(name, *options):
    folder = SHARED / "simulated" / name
    truth = harness.Table(json.loads((folder / "truth.json").read_text())["packets"])
    results = harness.process(next(folder.glob("recording.*")), *options)
    assert list(results.packets.packet_type) == list(truth.packet_type)
    assert set(results.packets.status) == {"received"}
    assert results.packets.time_s == pytest.approx(truth.time_s, abs=0.002)
    return results, truth


def gps_of(name):
    return "--gps", SHARED / "simulated" / name / "track.nmea"


@pytest.mark.parametrize("name, options", [
    ("buzzards-approach", ()), ("suruga-run", gps_of("suruga-run")), ("suruga-run", ()),
    ("buzzards-passing", ()), ("harbor", ()), ("suruga-turn", gps_of("suruga-turn")),
    ("pool", ()), ("unet-towed", ()), ("makai", ()), ("mimo-4x4", ())])
def test_simulated_recording(name, options):
    results, truth = run_simulated(name, *options)
    assert results.packets.speed_mps == pytest.approx(truth.speed_mps, abs=0.05)
    if options:
        assert results.packets.range_m == pytest.approx(truth.range_m, abs=15)
        assert results.packets.gps_speed_mps == pytest.approx(truth.speed_mps, abs=0.1)
        assert set(results.packets.doppler_source) == {"gps"}
    for number, sent in enumerate(truth):
        blocks, baseline = results.blocks.where(packet=number), sent["baseline"]
        assert len(blocks) == baseline["blocks"]
        assert results.raw_ber(packet=number) <= 1.25 * baseline["raw_ber"]
        assert blocks.block_error.sum() <= 1.25 * baseline["block_errors"]
        assert blocks.snr_db.mean() == pytest.approx(np.mean(sent["block_snr_db"]), abs=0.5)
        assert results.packets.rms_delay_spread_s[number] == pytest.approx(
            sent["rms_delay_spread_s"], rel=1 / 3)
    assert "disagree" not in results.warnings and "no packet" not in results.warnings


def test_real_zero_padded_ofdm():
    results = harness.process(SHARED / "real/zp-ofdm-24k/recording.mat", "--sample-rate", 256000)
    assert list(results.packets.status) == ["received"]
    assert results.packets.time_s[0] == pytest.approx(-0.00016, abs=0.0003)
    assert results.packets.doppler_scale[0] == pytest.approx(6.6e-4, abs=2e-5)
    assert len(results.blocks) == 21
    assert results.raw_ber() <= 0.11
    assert -0.6 < results.blocks.cfo_hz.min() < results.blocks.cfo_hz.max() < 0.25


def test_real_differential_ofdm():
    errors = baseline_errors = packets = 0
    for folder in SHARED.glob("real/aquaapp-*"):
        baseline = harness.Table(json.loads((folder / "baseline.json").read_text()))
        results = harness.process(folder / "recording.wav")
        assert list(results.packets.packet_type) == list(baseline.packet_type)
        # The baseline's times are of the strongest arrival, which is up to 4 ms after the first.
        assert results.packets.time_s == pytest.approx(baseline.time_s, abs=0.005)
        errors += results.blocks.raw_errors.sum()
        baseline_errors += baseline.raw_errors.sum()
        packets += len(baseline)
    assert packets >= 24 and errors <= 1.1 * baseline_errors


def test_a_wrong_clock_is_noticed_and_the_signal_wins():
    results, truth = run_simulated("suruga-turn", *gps_of("suruga-turn"),
                                   "--start-time", "2018-06-22T01:30:15Z")
    assert "GPS and the signal disagree" in results.warnings and "clock" in results.warnings
    assert results.packets.speed_mps == pytest.approx(truth.speed_mps, abs=0.05)
    assert "signal" in results.packets.doppler_source


def test_the_conditions_of_real_trials():
    names = ["gap-off", "buffer-dropped", "heave-single-carrier", "past-max-speed", "fading-probe",
             "hydrophone-doppler", "late-cluster", "ship-tone", "diffuse-tank", "far-hydrophone",
             "faint-array"]
    check = subprocess.run([sys.executable, "-B", SHARED / "rough/check.py", harness.PROGRAM,
                            *(SHARED / "rough" / name for name in names)],
                           capture_output=True, text=True)
    assert [line.split()[0] for line in check.stdout.splitlines()] == len(names) * ["right"]


def test_a_packet_of_minutes():
    harness.uwaproc("simulate", SHARED / "rough/long-packet.scenario.json", "--packets", 1,
                    "--out", "long.h5")
    results = harness.process("long.h5")
    assert len(results.blocks) == 1000 and results.raw_ber() <= 1e-3


@pytest.mark.parametrize("recording, trial, packets", [
    ("real/air-noise-marker/recording_long.wav", "trial_whole_marker.json", 1),
    ("waveforms/barker-sc/rx.wav", "trial.json", 3)])
def test_packets_behind_a_noise_burst_or_a_barker_word(recording, trial, packets):
    path = SHARED / recording
    results = harness.process(path, "--trial", path.parent / "workaround" / trial, "--receiver",
                              "best")
    assert len(results.packets) == packets and results.raw_ber() == 0
