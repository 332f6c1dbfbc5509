"""The receiver `best` beside `published`, on simulated channels and on real recordings."""
import json
import pathlib

import h5py
import numpy as np
import pytest
import scipy.special

import harness
import sea
import trials
from trials import RATE_HZ

BOTH = "--receiver", "published,best"
CONVOLUTIONAL = {"type": "convolutional", "constraint_length": 5, "generators_octal": ["23", "35"],
                 "info_bits": 160}
TURBO = {"type": "turbo", "info_bits": 80}
CODED_OFDM = trials.trial(trials.ofdm(blocks=30, code=CONVOLUTIONAL, interleaver={"seed": 1}))


def sweep(trial, *options):
    harness.uwaproc("sweep", trial, *options, "--errors", 9999, "--out", "sweep.h5", "--quiet")
    return harness.Table(json.loads(pathlib.Path("sweep.json").read_text())["sweep"])


def trial_file(packet):
    return harness.write_json("trial.json", trials.trial(packet))


def block_errors(results):
    return [results.blocks.where(receiver=name).block_error.sum() for name in ("published", "best")]


@pytest.mark.parametrize("packet, share", [
    (trials.ofdm(blocks=12), 171 / 235), (trials.osdm(blocks=12), 2 / 3),
    (trials.single_carrier(), 2400 / 2600)], ids=["ofdm", "osdm", "single-carrier"])
def test_in_white_noise_it_comes_near_the_closed_form_and_does_not_pass_it(packet, share):
    (row,) = sweep(trial_file(packet), "--receiver", "best", "--ebn0", 5, "--blocks", 200)
    snr_db = 10 * np.log10(2 * scipy.special.erfcinv(2 * row["raw_ber"]) ** 2)
    assert -0.6 < snr_db - (5 + 10 * np.log10(2 * share)) < 0.1


@pytest.mark.parametrize("packet", [
    trials.ofdm(), trials.ofdm(blocks=1), trials.ofdm(modulation="16qam"),
    trials.ofdm(guard="cyclic", guard_s=0.0161),
    trials.ofdm(transmitters=2, pilots=None, scheme_training_every=2, guard="cyclic"),
    trials.osdm(), trials.osdm(transmitters=2, guard="cyclic"), trials.osdm(order="ofdm"),
    trials.single_carrier(), trials.single_carrier(transmitters=2, modulation="8psk"),
], ids=range(10))
def test_it_is_never_much_worse_than_published(packet):
    rows = sweep(trial_file(packet), *BOTH, "--channel", "rayleigh", "--ebn0", "8,18,35",
                 "--doppler", "0,0.3", "--blocks", 1)
    assert np.all(rows.where(receiver="best").errors <=
                  1.25 * rows.where(receiver="published").errors + 5)


@pytest.mark.parametrize("packet, ebn0_db, doppler_hz", [
    (trials.ofdm(modulation="16qam", transmitters=2,
                 pilots=[{"first": 2 * j, "step": 4, "count": 64} for j in range(2)]), 10, 0),
    (trials.ofdm(modulation="16qam", guard="cyclic", pilots=None, scheme_training_every=8), 10, 0),
    (trials.osdm(modulation="16qam", transmitters=2, order="ofdm"), 16, 0),
    (trials.ofdm(pilots=None, scheme_training_every=8, scheme_differential=True), 16, 1.5),
], ids=["two-transmitters", "training", "osdm", "differential-fading"])
def test_it_is_no_worse_where_its_decisions_add_little(packet, ebn0_db, doppler_hz):
    rows = sweep(trial_file(packet), *BOTH, "--channel", "rayleigh", "--ebn0", ebn0_db,
                 "--doppler", doppler_hz, "--blocks", 64)
    published, best = rows.errors
    assert published > 1000 and best <= 1.12 * published


def test_echoes_past_the_guard_are_cancelled():
    paths = [[sea.Path(0), sea.Path(0.03, 0.6), sea.Path(0.071, -0.5)]]
    results = sea.run(CODED_OFDM, 15, *BOTH, paths=paths)
    published, best = block_errors(results)
    assert published >= 10 and best == 0
    spread_s = np.sqrt(np.cov([0, 0.03, 0.071], aweights=[1, 0.36, 0.25], bias=True))
    assert results.blocks.where(receiver="best").rms_delay_spread_s.mean() == \
        pytest.approx(spread_s, rel=0.1)


def test_clicks_are_blanked():
    trial = CODED_OFDM
    samples = sea.record(trial, 12)
    samples[np.random.default_rng(1).integers(0, len(samples), 150)] += 50 * samples.std()
    published, best = block_errors(harness.receive(trial, samples, RATE_HZ, *BOTH))
    assert published >= 10 and best <= published / 5


def test_a_band_of_noise_on_one_hydrophone_is_weighted_down():
    trial = trials.trial(trials.osdm(blocks=12))
    samples = sea.record(trial, 5, paths=[[sea.Path(0)]] * 2)
    spectrum = np.fft.rfft(np.random.default_rng(2).standard_normal(len(samples)))
    spectrum[abs(np.fft.rfftfreq(len(samples), 1 / RATE_HZ) - 6700) > 200] = 0
    samples[:, 0] += 5 * samples.std() * np.fft.irfft(spectrum, len(samples))
    both = harness.receive(trial, samples, RATE_HZ, "--receiver", "best").blocks.osnr_db.mean()
    clean = harness.process("recording.wav", "--receiver", "best", "--channels", 1)
    assert both > clean.blocks.osnr_db.mean() + 1.5


def test_a_swaying_source_and_paths_with_their_own_doppler_are_followed():
    trial = trials.trial(trials.osdm(blocks=24, code=TURBO, interleaver={"seed": 1}))
    paths = [[sea.Path(0), sea.Path(0.002, 0.7, speed_mps=0.3),
              sea.Path(0.006, 0.5, speed_mps=-0.4)]]
    results = sea.run(trial, -1, *BOTH, paths=paths, speed_mps=2,
                      sway=lambda time_s: 0.3 * np.sin(1.5 * time_s))
    published, best = block_errors(results)
    assert published >= 10 and best <= published / 5
    blocks = results.blocks.where(receiver="best")
    assert np.corrcoef(blocks.cfo_hz, np.cos(1.5 * (blocks.time_s - 0.42)))[0, 1] > 0.9


def test_it_beats_ebiharas_simulation_2_by_a_decibel():
    (row,) = sweep("suruga-bay", "--packet", "mimo-d-osdm", "--receiver", "best", "--channel",
                   "ebihara", "--doppler", 8, "--ebn0", 6.4, "--blocks", 96)
    assert row["ber"] <= 1e-3


@pytest.mark.parametrize("packet", [trials.ofdm(code=CONVOLUTIONAL), trials.osdm(code=TURBO),
                                    trials.single_carrier()], ids=range(3))
def test_a_wrong_payload_changes_no_decoded_bit(packet):
    samples = sea.record(trials.trial(packet), 3,
                         paths=sea.random_paths(np.random.default_rng(1), 1))
    kept = []
    for seed in (1, 2):
        results = harness.receive(trials.trial({**packet, "payload": {"seed": seed}}), samples,
                                  RATE_HZ, "--receiver", "best", "--keep", "bits,symbols")
        with h5py.File("results.h5") as file:
            kept.append([file[name][:] for name in ("bits/decoded", "symbols/real")])
    assert all(map(np.array_equal, *kept))
    assert results.summary.ber == pytest.approx([0.5], abs=0.06)


def test_raw_errors_have_no_help_from_the_decoder():
    packet = trials.osdm(blocks=12, transmitters=2, code={**TURBO, "info_bits": 160})
    coded, uncoded = (sweep(trial_file(each), "--receiver", "best", "--channel", "rayleigh",
                            "--ebn0", ebn0_db, "--blocks", 200)[0]
                      for each, ebn0_db in [(packet, 6), ({**packet, "code": {"type": "none"}},
                                                          6 + 10 * np.log10(160 / 504))])
    assert coded["ber"] < 0.01
    assert 0.97 < coded["raw_ber"] / uncoded["raw_ber"] < 1.25


@harness.needs_shared
@pytest.mark.parametrize("name", ["buzzards-passing", "harbor", "suruga-turn", "pool", "makai"])
def test_it_has_a_tenth_of_the_baselines_block_errors(name):
    folder = harness.SHARED / "simulated" / name
    results = harness.process(*folder.glob("recording.*"), "--receiver", "best")
    truth = json.loads((folder / "truth.json").read_text())["packets"]
    assert len(results.packets) == len(truth)
    baseline = sum(packet["baseline"]["block_errors"] for packet in truth)
    assert results.blocks.block_error.sum() <= baseline / 10


@harness.needs_shared
def test_the_real_reverberant_packet():
    assert harness.process(harness.SHARED / "real" / "zp-ofdm-24k" / "recording.mat",
                           "--sample-rate", 256000, "--receiver", "best").raw_ber() <= 0.06


@harness.needs_shared
def test_it_mends_the_errors_that_its_first_receiver_is_sure_of():
    recording = next((harness.SHARED / "simulated" / "harbor").glob("recording.*"))
    assert harness.process(recording, "--receiver", "best").raw_ber() < 1e-3
