"""Sounding of simulated channels with known statistics, and their export."""
import os

import h5py
import numpy as np
import pytest
import scipy.signal
import xarray

import fading
import harness
import sea
import trials
from trials import CARRIER_HZ, RATE_HZ, chirp, probe, silence

PATHS = [(0, 1), (0.002, 0.5), (0.005, 0.3), (0.009, 0.15)]
M_SEQUENCE = {"type": "m-sequence", "taps": [7, 6], "chip_rate_hz": 3200, "rolloff": 0.25}


def noise_file(duration_s):
    band = scipy.signal.butter(8, [4200, 7800], "bandpass", fs=RATE_HZ, output="sos")
    noise = np.random.default_rng(3).standard_normal(round(duration_s * RATE_HZ))
    harness.write_wav("own.wav", scipy.signal.sosfilt(band, noise) / 4, RATE_HZ)
    return {"type": "file", "file": "own.wav"}


def probe_of(source):
    lead = [chirp(8000, 4000), silence(0.1)]
    return probe(*{
        "lfm": lambda: [chirp(duration_s=0.02), silence(0.015)] * 400,
        "m-sequence": lambda: lead + [M_SEQUENCE] * 400,
        "tone": lambda: lead + [{"type": "tone", "frequency_hz": 6000, "duration_s": 30}],
        "file": lambda: [noise_file(14)],
    }[source]())


def sound(trial, links, *options, spread_hz=0, snr_db=30):
    clean = fading.through_taps(trial, links, spread_hz)
    noisy = sea.add_noise(clean, np.mean(clean ** 2) / 10 ** (snr_db / 10), 4000)
    results = harness.receive(trial, noisy, RATE_HZ, *options)
    assert len(results.packets) == 1
    return harness.Table(results.json["soundings"])


def longest(soundings, source):
    """Its row number and row."""
    return max(((i, row) for i, row in enumerate(soundings) if row["source"] == source),
               key=lambda item: item[1]["snapshots"])


def arrays(row, path="results.h5"):
    return xarray.load_dataset(path, group=f"sounding/{row}")


@pytest.mark.parametrize("source", ["lfm", "m-sequence", "tone", "file"])
def test_probes_give_the_known_spreads_and_coherence(source):
    spread_hz = 1.5
    _, row = longest(sound(probe_of(source), [PATHS] * 2, spread_hz=spread_hz), source)
    if source != "tone":
        assert harness.Results("results.h5").packets.speed_mps == pytest.approx([0], abs=0.05)
    assert row["rms_doppler_spread_hz"] == pytest.approx(spread_hz, rel=0.1)
    # A Gaussian spectrum correlates as exp(-2 (pi spread lag)^2).
    assert row["coherence_time_s"] == pytest.approx(np.sqrt(np.log(2) / 2) / np.pi / spread_hz,
                                                    rel=0.1)
    if source == "tone":
        assert row["rms_delay_spread_s"] is None
        return
    assert row["rms_delay_spread_s"] == pytest.approx(fading.rms_spread(PATHS), rel=0.1)
    delays_s, powers = np.transpose(PATHS)
    apart_hz = np.arange(2000)
    correlation = abs(np.exp(2j * np.pi * np.outer(apart_hz, delays_s)) @ powers) / powers.sum()
    assert row["coherence_bandwidth_hz"] == pytest.approx(np.argmax(correlation < 0.5), rel=0.1)


def test_blocks_give_the_known_spreads():
    trial = trials.trial(trials.ofdm(blocks=200))
    paths = [(0, 1), (0.001, 0.8), (0.003, 0.8), (0.004, 0.6), (0.006, 0.6), (0.008, 0.5)]
    _, row = longest(sound(trial, [paths] * 2, "--keep", "sounding", spread_hz=0.5), "blocks")
    assert row["snapshots"] == 200
    assert row["rms_delay_spread_s"] == pytest.approx(fading.rms_spread(paths), rel=0.1)
    assert row["rms_doppler_spread_hz"] == pytest.approx(0.5, rel=0.1)


def test_a_still_channel_has_no_doppler_spread_and_no_coherence_time():
    _, row = longest(sound(probe_of("lfm"), [PATHS]), "lfm")
    assert row["rms_doppler_spread_hz"] < 0.05
    assert row["coherence_time_s"] is None


@pytest.mark.parametrize("source", ["lfm", "m-sequence", "file"])
@pytest.mark.parametrize("speed_mps", [0, -3.7])
def test_a_long_probe_from_a_moving_source_keeps_its_paths_apart(source, speed_mps):
    trial = probe_of(source)
    paths = [[sea.Path(delay_s, np.sqrt(power)) for delay_s, power in PATHS]]
    clean = sea.propagate(trial, [("probe", 0.5)], 18, paths, speed_mps)
    results = harness.receive(trial, sea.add_noise(clean, 1e-3, 4000), RATE_HZ)
    assert results.packets.speed_mps == pytest.approx([speed_mps], abs=0.01)
    number, _ = longest(results.json["soundings"], source)
    assert path_powers_db(arrays(number).power_delay_profile, PATHS) == \
        pytest.approx(10 * np.log10(np.transpose(PATHS)[1]), abs=0.5)


def test_links_are_compared_from_their_first_arrivals():
    links = [[(0, 1), (0.002, 0.8), (0.005, 0.3)], [(0, 0.8), (0.002, 1), (0.005, 0.3)]]
    soundings = sound(trials.trial(trials.ofdm()), links, "--keep", "sounding")
    assert soundings.rx_correlation == pytest.approx([1, 1], abs=0.03)
    assert harness.Results("results.h5").blocks.rx_correlation == pytest.approx(1, abs=0.03)
    for row in range(2):
        profile = arrays(row).power_delay_profile
        assert profile.delay_s.long_name == "delay after the first arrival"
        assert profile.idxmax("delay_s").values.ravel() == pytest.approx([0, 0.002], abs=3e-4)


def test_links_correlate_as_their_magnitudes_do():
    links = [PATHS, PATHS, [(0, 1), (0.0035, 0.6), (0.005, 0.4), (0.007, 0.5)]]
    number, row = longest(sound(probe(*[chirp(), silence(0.03)] * 10), links), "lfm")
    stored = arrays(number)
    magnitudes = [abs(sum(np.sqrt(power) * np.sinc(4000 * (stored.delay_s.values - delay_s))
                          for delay_s, power in paths)) for paths in links]
    expected = np.corrcoef(magnitudes)
    assert expected[0, 2] < 0.7
    assert stored.correlation.values == pytest.approx(expected, rel=0.1)
    assert row["rx_correlation"] == pytest.approx(expected[np.triu_indices(3, 1)].mean(), rel=0.1)


def test_the_scattering_function_puts_each_path_at_its_delay_and_doppler():
    trial = probe(*[chirp(duration_s=0.02), silence(0.015)] * 100)
    paths = [[sea.Path(0), sea.Path(0.004, 0.5, speed_mps=0.25)]]
    clean = sea.propagate(trial, [("probe", 0.5)], 5, paths)
    harness.receive(trial, sea.add_noise(clean, 1e-4, 4000), RATE_HZ)
    scattering = arrays(0).scattering_function
    for part, delay_s, doppler_hz in [(slice(None, 0.002), 0, 0), (slice(0.002, None), 0.0037, 1)]:
        peak = scattering.sel(delay_s=part)
        peak = peak[peak.argmax(...)]
        assert float(peak.delay_s) == pytest.approx(delay_s, abs=3e-4)
        assert float(peak.doppler_hz) == pytest.approx(doppler_hz, abs=0.3)


def path_powers_db(profile, paths):
    """Of the first hydrophone, against the first path."""
    profile = profile[0, 0]
    powers = np.array([profile.sel(delay_s=slice(delay_s - 6e-4, delay_s + 6e-4)).sum()
                       for delay_s, _ in paths])
    return 10 * np.log10(powers / powers[0])


@pytest.mark.parametrize("source", ["lfm", "blocks"])
def test_export_then_replay_keeps_the_power_delay_profile(source):
    paths = [(0, 1), (0.002, 0.3), (0.005, 0.2), (0.009, 0.1)]
    measured_with = probe_of("lfm") if source == "lfm" else trials.trial(trials.ofdm(blocks=190))
    number, _ = longest(sound(measured_with, [paths] * 2, "--keep", "sounding", spread_hz=0.5),
                        source)
    harness.uwaproc("export", "results.h5", "--sounding", number, "--out", "sea.mat")
    with h5py.File("sea.mat") as file:
        assert file["h_hat"].dtype.names == ("real", "imag")
        assert file["h_hat"].shape[1] == 2
        assert file["params/fc"][0, 0] == pytest.approx(CARRIER_HZ, abs=50)

    another = probe(*[chirp(7800, 4200, 0.03), silence(0.02)] * 270)
    harness.uwaproc("simulate", harness.write_json("replay.json", {
        "uwaproc_scenario": 1, "trial": another, "replay": {"files": ["sea.mat"]},
        "noise": {"snr_db": 30}}), "--out", "again.h5")
    harness.process("again.h5", out="again-results.h5")
    before_db = path_powers_db(arrays(number).power_delay_profile, paths)
    assert before_db == pytest.approx(10 * np.log10(np.transpose(paths)[1]), abs=1)
    assert path_powers_db(arrays(0, "again-results.h5").power_delay_profile, paths) == \
        pytest.approx(before_db, abs=1)


def test_export_without_a_sounding_names_the_option():
    sea.run(trials.trial(trials.ofdm()), 20)
    assert "--keep sounding" in harness.refusal("export", "results.h5", "--out", "sea.mat")


def test_export_replaces_only_its_own_files():
    sea.run(trials.trial(trials.ofdm()), 20, "--keep", "sounding")
    for _ in range(2):
        harness.uwaproc("export", "results.h5", "--out", "sea.mat")
    with h5py.File("dive.mat", "w") as file:
        file["samples"] = [1.0, 2.0]
    assert "not an exported channel" in harness.refusal("export", "results.h5", "--out", "dive.mat")
    with h5py.File("dive.mat") as file:
        assert list(file) == ["samples"]
    os.mkfifo("pipe.mat")  # reading its head would never end
    assert "pipe.mat" in harness.refusal("export", "results.h5", "--out", "pipe.mat")


def test_other_sound_that_ends_shortly_before_a_chirp_is_no_path():
    trial = probe(chirp())
    samples = sea.add_noise(sea.propagate(trial, [("probe", 0.5)], 1), 1e-5, 4000)
    samples[:round(0.4 * RATE_HZ)] += np.random.default_rng(2).standard_normal((9600, 1))
    results = harness.receive(trial, samples, RATE_HZ)
    assert results.packets.time_s == pytest.approx([0.5], abs=1e-4)
    assert np.all(results.packets.rms_delay_spread_s < 3e-4)


def test_other_sound_that_fades_within_the_earliest_delays_is_no_path():
    trial = probe(chirp())
    starts_s = np.arange(0.5, 12)
    samples = sea.add_noise(sea.propagate(trial, [("probe", s) for s in starts_s], 13), 1e-4, 4000)
    random = np.random.default_rng(3)
    for start_s, gap_s in zip(starts_s, np.linspace(0.135, 0.148, len(starts_s))):
        end = round((start_s - gap_s) * RATE_HZ)
        samples[end - 4800:end] += 20 * random.standard_normal((4800, 1))
    results = harness.receive(trial, samples, RATE_HZ)
    assert results.packets.time_s == pytest.approx(starts_s, abs=1e-4)
    assert np.all(results.packets.rms_delay_spread_s < 3e-4)


def test_a_weak_path_among_the_earliest_delays_is_the_first_arrival():
    trial = probe(chirp())
    paths = [[sea.Path(0, 0.25), sea.Path(0.145)]]
    samples = sea.add_noise(sea.propagate(trial, [("probe", 0.5)], 1.5, paths), 1e-4, 4000)
    packets = harness.receive(trial, samples, RATE_HZ).packets
    assert packets.time_s[0] == pytest.approx(0.5, abs=1e-4)


def test_a_band_too_narrow_for_the_sample_rate_is_refused():
    harness.write_wav("recording.wav", np.zeros(RATE_HZ), RATE_HZ)
    harness.write_json("trial.json", probe(chirp(6000, 6000.5, 4)))
    assert "too narrow" in harness.refusal("recording.wav")


def test_probes_that_fall_in_a_gap_between_files_are_not_sounded():
    trial = probe(*[chirp(), silence(0.44)] * 12)
    samples = sea.add_noise(sea.propagate(trial, [("probe", 2.2)], 9), 1e-4, 4000)
    harness.write_json("trial.json", trial)
    results = harness.process(
        harness.write_wav("20200101T120000Z.wav", samples[:RATE_HZ], RATE_HZ),
        harness.write_wav("20200101T120004Z.wav", samples[4 * RATE_HZ:], RATE_HZ))
    assert [row["snapshots"] for row in results.json["soundings"]] == [8]
