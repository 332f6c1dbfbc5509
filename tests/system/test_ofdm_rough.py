"""The multicarrier receivers in the conditions of real trials, simulated."""
import numpy as np
import pytest
import scipy.signal

import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ

BOTH = "--receiver", "published,best"
TWO_PATHS = [[Path(0), Path(0.0013, 0.4)]]


def trained(blocks, **changes):
    """Cyclic-prefix OFDM with one training symbol, and no pilots, nulls or postamble."""
    return trials.ofdm(blocks, **{"postamble": False, "pilots": None, "nulls": None,
                                  "guard": "cyclic", "scheme_training_every": blocks, **changes})


def filtered(samples, gain_at):
    spectrum = np.fft.rfft(samples, axis=0).T * gain_at(np.fft.rfftfreq(len(samples), 1 / RATE_HZ))
    return np.fft.irfft(spectrum.T, len(samples), axis=0)


def shifted(samples, shift_hz):
    turn = np.exp(2j * np.pi * shift_hz * np.arange(len(samples)) / RATE_HZ)
    return (scipy.signal.hilbert(samples, axis=0) * turn[:, None]).real


def test_echoes_too_weak_for_the_marker_are_in_the_channel_estimate():
    packet = trained(4, modulation="16qam", nulls=[*range(16), *range(240, 256)])
    packet["layout"][0] = trials.chirp(1000, 11000, 0.004)
    trial = trials.trial(packet)
    random = np.random.default_rng(1)
    response = np.r_[1, np.zeros(59), 0.012 * random.standard_normal(240)]
    samples = scipy.signal.lfilter(response, 1, sea.record(trial, 60), axis=0)
    samples[:int(0.6 * RATE_HZ)] += 0.1 * random.standard_normal((int(0.6 * RATE_HZ), 1))
    noisy = sea.add_noise(samples, samples[17000:22000].var() / 1000, 4000)
    assert max(harness.receive(trial, noisy, RATE_HZ, *BOTH).summary.raw_ber) < 1e-3


def test_paths_between_the_taps_do_not_spoil_the_subcarriers_past_the_last_pilot():
    harness.uwaproc("simulate", "buzzards-bay", "--seed", 3, "--packets", 1, "--out", "sea.h5")
    assert harness.process("sea.h5").raw_ber() < 1e-4


def test_a_band_whose_ends_differ_keeps_its_outer_subcarriers():
    trial = trials.trial(trained(8))
    clean = sea.record(trial, 80)
    samples = filtered(clean, lambda hz: 20 ** (-np.clip(hz - 4000, 0, 4000) / 4000))
    noisy = sea.add_noise(samples, samples.var() / 3000, 4000)
    assert harness.receive(trial, noisy, RATE_HZ).raw_ber() == 0


@pytest.mark.parametrize("packet", [
    trials.ofdm(16, nulls=[21, 85, 149, 213]), trials.osdm(12, True, vector_length=31,
                                                           guard_symbols=31)], ids=["ofdm", "osdm"])
def test_a_few_noisy_nulls_do_not_make_the_cfo_wander(packet):
    blocks = sea.run(trials.trial(packet), 0).blocks
    assert np.sqrt(np.mean(blocks.cfo_hz ** 2)) < 0.25


def test_a_carrier_offset_is_still_found():
    trial = trials.trial(trials.ofdm(8))
    results = harness.receive(trial, shifted(sea.record(trial, 20), 2), RATE_HZ)
    offsets_hz = results.blocks.cfo_hz + results.packets.doppler_hz[0]
    assert offsets_hz == pytest.approx(np.full(8, 2), abs=0.2)


@pytest.mark.parametrize("packet, band_hz, duty", [
    (trials.ofdm(12, nulls=None), (6400, 6900), 1),
    (trained(12), (6400, 6900), 1),
    (trained(12, scheme_differential=True), (6400, 6900), 1),
    (trials.ofdm(12), (0, RATE_HZ), 0.15),
    (trials.osdm(12, order="ofdm"), (0, RATE_HZ), 0.15),
], ids=["pilots", "training", "differential", "ofdm-bursts", "osdm-bursts"])
def test_a_hydrophone_with_noise_in_one_band_or_in_bursts_still_helps(packet, band_hz, duty):
    trial = trials.trial(packet)
    samples = sea.record(trial, 6, paths=TWO_PATHS * 2)
    noise = filtered(np.random.default_rng(2).standard_normal(len(samples)),
                     lambda hz: (hz >= band_hz[0]) & (hz < band_hz[1]))
    is_on = np.arange(len(samples)) % 12000 >= (1 - duty) * 12000
    samples[:, 1] += (4 if duty == 1 else 10) * samples[:4000, 0].std() * noise * is_on
    both = harness.receive(trial, samples, RATE_HZ).raw_ber()
    alone = harness.process("recording.wav", "--channels", 0).raw_ber()
    # The bursts strike up to half of the blocks.
    assert both < (0.6 if duty == 1 else 0.8) * alone


@pytest.mark.parametrize("packet, motion", [
    (trained(40), {"speed_mps": 0.03}),
    (trained(24, guard="zero"), {"speed_mps": 0.5, "sway": lambda s: 0.3 * np.sin(1.3 * s)}),
    (trained(24, modulation="16qam"), {"speed_mps": -1.7, "sway": lambda s: 0.03 * np.sin(6 * s)}),
    (trained(24, guard="zero", scheme_differential=True), {"sway": lambda s: 0.3 * np.sin(2 * s)}),
], ids=["drift", "heave", "hand-held", "differential"])
def test_motion_is_followed_from_one_training_symbol(packet, motion):
    results = sea.run(trials.trial(packet), 22, paths=TWO_PATHS, **motion)
    assert results.raw_ber() < 1e-3
    blocks = results.blocks
    since_s = blocks.time_s + 0.04 - 0.5
    sway = motion.get("sway", lambda time_s: 0 * time_s)
    speeds_mps = motion.get("speed_mps", 0) + (sway(since_s + 0.01) - sway(since_s - 0.01)) / 0.02
    assert blocks.cfo_hz + results.packets.doppler_hz[0] == pytest.approx(4 * speeds_mps, abs=0.25)


def test_a_carrier_offset_that_is_no_motion_does_not_spoil_the_timing():
    trial = trials.trial(trained(30))
    samples = shifted(sea.record(trial, 20, paths=TWO_PATHS), 0.7)
    assert max(harness.receive(trial, samples, RATE_HZ, *BOTH).summary.raw_ber) < 1e-3


def test_best_follows_a_channel_that_changes_after_the_training():
    paths = [[Path(0), Path(0.002, 0.6, speed_mps=0.08)]]
    published, best = sea.run(trials.trial(trained(30)), 20, *BOTH, paths=paths).summary.raw_ber
    assert published > 0.05 and best < 1e-3


@pytest.mark.parametrize("changes", [{"modulation": "bpsk"}, {"guard": "zero"},
                                     {"modulation": "8psk", "scheme_carrier_restarts": True}],
                         ids=range(3))
def test_best_takes_a_differential_packets_channel_from_its_preamble(changes):
    packet = trained(2, scheme_differential=True, subcarriers=128, guard_s=0.002, **changes)
    paths = [[Path(0), Path(0.001, 0.4), Path(0.009, -0.4), Path(0.017, 0.3)]]
    snr_db = {"bpsk": 5, "qpsk": 10, "8psk": 16}[packet["modulation"]]
    published, best = sea.run(trials.trial(packet), snr_db, *BOTH, paths=paths).summary.raw_ber
    assert published > 0.05 and best < 0.6 * published


def test_loud_subcarriers_do_not_leak_into_weak_ones_through_late_echoes():
    trial = trials.trial(trained(12, scheme_differential=True, subcarriers=128, guard_s=0.002))
    clean = sea.record(trial, 120, paths=[[Path(0), Path(0.008, 0.4)]])
    samples = filtered(clean, lambda hz: 100 ** (-np.clip(hz - 4500, 0, 2500) / 2500))
    noisy = sea.add_noise(samples, samples.var() / 1e7, 4000)
    assert harness.receive(trial, noisy, RATE_HZ).raw_ber() < 0.01
