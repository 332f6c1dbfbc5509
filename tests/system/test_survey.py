"""Chirps are found with no trial file, and only chirps."""
import json
import pathlib

import numpy as np
import pytest
import scipy.signal

import chirps
import harness
import sea
import trials
from trials import RATE_HZ

UP = ("lfm", 4000, 8000, 0.08)
TIMES_S = [0.3, 0.8, 1.3, 1.8]
ECHOES = [(0, 0.8), (0.0021, -1), (0.007, 0.5), (0.031, 0.5), (0.12, 0.3)]


def survey(samples, *options, rate_hz=RATE_HZ):
    harness.write_wav("x.wav", samples, rate_hz)
    return json.loads(harness.uwaproc("survey", "x.wav", "--json", *options).stdout)


def noisy(chirp, snr_db, times_s=TIMES_S, length_s=2.5, rate_hz=RATE_HZ, seed=1, **channel):
    clean = chirps.heard(chirp, times_s, length_s, rate_hz, **channel)
    return clean + chirps.noise(chirp, snr_db, len(clean), rate_hz, seed)


def check(row, chirp, times_s, share=0.04):
    kind, start_hz, stop_hz, duration_s = chirp
    assert (row["type"], row["direction"]) == (kind, "up" if stop_hz > start_hz else "down")
    assert [row["start_hz"], row["stop_hz"]] == \
        pytest.approx([start_hz, stop_hz], abs=share * abs(stop_hz - start_hz))
    assert row["duration_s"] == pytest.approx(duration_s, rel=2 * share)
    assert row["count"] == len(times_s)
    assert row["times_s"] == pytest.approx(times_s, abs=share * duration_s)


@pytest.mark.parametrize("chirp, snr_db", [
    (UP, 0), (UP, 120), (("lfm", 11000, 1000, 0.02), 15), (("lfm", 2000, 2800, 0.4), 10),
    (("hfm", 3000, 9000, 0.1), 15), (("hfm", 8000, 6000, 0.2), 15)])
def test_each_kind_of_chirp(chirp, snr_db):
    row, = survey(noisy(chirp, snr_db))["chirps"]
    check(row, chirp, TIMES_S)
    assert row["period_s"] == pytest.approx(0.5, abs=1e-4)


def test_echoes_doppler_clicks_and_tones():
    samples = noisy(UP, 15, paths=ECHOES, speeds_mps=[4, 2, -1, -4])
    time_s = np.arange(len(samples)) / RATE_HZ
    samples += 30 * chirps.clicks(len(samples), 80) + 3 * np.cos(2 * np.pi * 5432 * time_s) + 50
    row, = survey(samples)["chirps"]
    check(row, UP, TIMES_S)


def test_the_slow_end_of_a_hyperbolic_chirp_of_four_octaves():
    chirp = ("hfm", 11000, 660, 0.26)
    row, = survey(noisy(chirp, 15, paths=[(0, 1), (0.004, 0.6), (0.013, -0.6)]))["chirps"]
    check(row, chirp, TIMES_S, share=0.05)


def test_a_train_without_gaps():
    times_s = list(0.4 + UP[3] * np.arange(20))
    row, = survey(noisy(UP, 40, times_s, paths=ECHOES[:3]))["chirps"]
    check(row, UP, times_s)
    assert row["period_s"] == pytest.approx(UP[3], abs=1e-4)


@pytest.mark.parametrize("other, delay_s", [(("lfm", 8000, 4000, 0.08), 0),
                                            (("lfm", 4000, 10000, 0.12), 0.25)])
def test_two_chirps_are_kept_apart(other, delay_s):
    later_s = [time_s + delay_s for time_s in TIMES_S[:3]]
    rows = survey(noisy(UP, 20) + chirps.heard(other, later_s, 2.5, RATE_HZ))["chirps"]
    first, second = sorted(rows, key=lambda row: -row["count"])
    check(first, UP, TIMES_S)
    check(second, other, later_s)


def test_the_harmonics_of_a_clipped_chirp_are_left_out():
    chirp = ("lfm", 2000, 3000, 0.2)
    row, = survey(noisy(chirp, 50).clip(-0.6, 0.4))["chirps"]
    check(row, chirp, TIMES_S)


@pytest.mark.parametrize("times_s, period_s", [
    ([0.2, 0.5, 1.1, 1.4, 2.0], 0.3), ([0.2, 0.37, 0.9, 1.07, 1.6, 1.77], 0.7),
    ([0.2, 0.5, 0.91, 1.63, 2.2], None), ([0.2], None)])
def test_the_period(times_s, period_s):
    row, = survey(noisy(UP, 15, times_s))["chirps"]
    check(row, UP, times_s)
    assert row["period_s"] == pytest.approx(period_s, abs=1e-4)


def test_dead_and_noisy_hydrophones_and_any_scale():
    good = noisy(UP, 10)
    good[5000:5100] = np.nan
    samples = 1e-20 * np.stack([0 * noisy(UP, 0), noisy(UP, -60, seed=2), good], axis=1)
    row, = survey(samples)["chirps"]
    check(row, UP, TIMES_S)
    assert survey(samples, "--channels", "0,1")["chirps"] == []
    check(survey(samples, "--from", 0.6, "--to", 1.6)["chirps"][0], UP, TIMES_S[1:3])


def test_a_folder_with_a_gap_of_an_hour():
    pathlib.Path("day").mkdir()
    for hour in (5, 6):
        harness.write_wav(f"day/a_20240601_0{hour}0000.wav", noisy(UP, 15, seed=hour), RATE_HZ)
    row, = json.loads(harness.uwaproc("survey", "day", "--json").stdout)["chirps"]
    check(row, UP, TIMES_S + [3600 + time_s for time_s in TIMES_S])


def test_there_is_no_chirp_in_noise_clicks_tones_or_bursts():
    random = np.random.default_rng(3)
    frames = 6 * RATE_HZ
    time_s = np.arange(frames) / RATE_HZ
    white = random.standard_normal(frames)
    steady = survey(white)
    assert steady == {"chirps": [], "presets": [], "busy_band_hz": None, "trial": None}
    band = scipy.signal.sosfilt(scipy.signal.butter(12, [5000, 7000], "band", fs=RATE_HZ,
                                                    output="sos"), random.standard_normal(frames))
    bursts = survey(white + 20 * band * (time_s % 0.4 < 0.15))
    assert bursts["chirps"] == [] and bursts["busy_band_hz"] == pytest.approx([5000, 7000], abs=300)
    pings = 30 * np.cos(2 * np.pi * 3000 * time_s) * (time_s % 0.3 < 0.02)
    assert survey(white + pings + 100 * chirps.clicks(frames, 300))["chirps"] == []
    assert survey(white[:3])["chirps"] == []
    harness.write_wav("x.wav", 0 * white, RATE_HZ)
    assert "silent" in harness.uwaproc("survey", "x.wav", "--out", "draft.json").stdout
    assert [path.name for path in pathlib.Path().iterdir()] == ["x.wav"]


def test_the_pilots_of_osdm_are_not_listed():
    trial = trials.trial(trials.osdm(blocks=8, vector_length=255, vectors_per_group=1))
    row, = survey(sea.record(trial, 25))["chirps"]
    check(row, ("lfm", 4000, 8000, 0.06), [0.5])


def test_the_draft_sounds_the_channel():
    found = survey(noisy(UP, 30, paths=[(0, 1), (0.004, 1)]), "--out", "trial.json")
    assert found["trial"] == json.loads(pathlib.Path("trial.json").read_text())
    packets = harness.process("x.wav").packets
    assert packets.time_s == pytest.approx(found["chirps"][0]["times_s"], abs=3e-4)
    assert packets.rms_delay_spread_s == pytest.approx(0.002, rel=0.1)


def test_a_draft_replaces_only_an_unedited_draft():
    survey(noisy(UP, 15), "--out", "draft.json")
    assert "draft.json" in harness.uwaproc("survey", "x.wav", "--out", "draft.json").stdout
    edited = pathlib.Path("draft.json").read_text().replace('"layout"', '"period_s": 9, "layout"')
    for text in edited, json.dumps(trials.trial(trials.ofdm())):
        pathlib.Path("trial.json").write_text(text)
        assert "not a draft" in harness.refusal("survey", "x.wav", "--out", "trial.json")
        assert pathlib.Path("trial.json").read_text() == text
    assert "replace an input" in harness.refusal("survey", "x.wav", "--out", "x.wav")
    assert "no channel 1" in harness.refusal("survey", "x.wav", "--channels", 1)
    assert "2.500 s" in harness.refusal("survey", "x.wav", "--from", 3)


def test_a_preset_is_named_only_if_it_sends_the_chirp():
    def presets(*chirp):
        samples = noisy(chirp, 15, [0.2], 0.6, 48000, speeds_mps=[5])
        return survey(samples, rate_hz=48000)["presets"]

    assert presets("lfm", 14500, 19500, 0.1) == ["unet-06"]
    assert presets("lfm", 19500, 14500, 0.1) == presets("lfm", 14500, 19500, 0.12) == []


def test_a_run_with_no_packet_says_what_is_there():
    trial = trials.trial(trials.ofdm())
    warnings = harness.receive(trial, noisy(("hfm", 3000, 1000, 0.2), 20), RATE_HZ).warnings
    assert "4 chirps (hfm from " in warnings and "uwaproc survey" in warnings
    assert "no chirp: it is silent" in harness.receive(trial, np.zeros(RATE_HZ), RATE_HZ).warnings


@harness.needs_shared
@pytest.mark.parametrize("folder, preset", [("harbor", "buzzards-bay"), ("pool", "pool-osdm"),
                                            ("unet-towed", "unet-06")])
def test_an_independent_transmitter(folder, preset):
    path = harness.SHARED / "simulated" / folder
    done = harness.uwaproc("survey", path / "recording.wav", "--json", "--to", 3)
    found = json.loads(done.stdout)
    sent = json.loads((path / "trial.json").read_text())["packets"][0]["layout"][0]
    time_s = json.loads((path / "truth.json").read_text())["packets"][0]["time_s"]
    row, = found["chirps"]
    check(row, [sent[key] for key in ("type", "start_hz", "stop_hz", "duration_s")], [time_s])
    assert found["presets"] == [preset]


@harness.needs_shared
def test_real_chirps_in_reverberation():
    path = harness.SHARED / "real" / "zp-ofdm-24k" / "recording.mat"
    row, = json.loads(harness.uwaproc("survey", path, "--sample-rate", 256000, "--to", 2,
                                      "--json").stdout)["chirps"]
    check(row, ("lfm", 19000, 29000, 0.05), [0, 0.25, 0.5, 0.75])
