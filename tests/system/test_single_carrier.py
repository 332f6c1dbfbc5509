"""The single carrier keeps its lock, regains it, and keeps the echoes that matter; simulated."""
import random

import numpy as np
import pytest
import scipy.signal

import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ

BOTH = "--receiver", "published,best"
CODED = {"code": {"type": "convolutional", "constraint_length": 7,
                  "generators_octal": ["171", "133"], "info_bits": 394}, "interleaver": {"seed": 3}}


def trial_of(blocks, training_every=100, **changes):
    return trials.trial(trials.single_carrier(blocks, training_every=training_every, **changes))


def paths_of(seed, *counts, **more):
    return sea.random_paths(random.Random(seed), *counts, **more)


def heave(speed_mps, rate_hz):
    rate_rad = 2 * np.pi * rate_hz
    return lambda time_s: speed_mps / rate_rad * np.sin(rate_rad * time_s + 1)


def during(from_s, to_s):
    return slice(round(from_s * RATE_HZ), round(to_s * RATE_HZ))


def failed_blocks(results, receiver):
    blocks = results.blocks.where(receiver=receiver)
    assert len(blocks) > 0
    return set(blocks.block[blocks.block_error > 0])


@pytest.mark.parametrize("changes, hydrophones, snr_db", [
    ({}, 1, 20), ({"modulation": "16qam"}, 2, 25),
    ({"transmitters": 2, "training_symbols": 400}, 3, 20)], ids=["qpsk", "16qam", "mimo"])
def test_heave_is_followed_from_one_training(changes, hydrophones, snr_db):
    results = sea.run(trial_of(16, **changes), snr_db, *BOTH, sway=heave(1.2, 0.5),
                      paths=paths_of(1, hydrophones, changes.get("transmitters", 1)))
    assert results.raw_ber() == 0
    blocks = harness.Table(results.blocks.where(receiver="published")[1:])
    speeds_mps = 1.2 * np.cos(np.pi * (blocks.time_s + 0.0625 - 0.5) + 1)
    assert blocks.cfo_hz == pytest.approx(4 * (speeds_mps - results.packets.speed_mps[0]), abs=0.3)


def test_a_drifting_clock_costs_nothing_without_a_postamble():
    results = sea.run(trial_of(40, postamble=False, training_symbols=40), 15, speed_mps=0.5,
                      sway=lambda time_s: 0.06 * time_s ** 2)
    assert results.blocks.osnr_db[-10:].mean() > 15.2


def test_a_faint_still_source_is_not_made_to_slip():
    results = sea.run(trial_of(20), 2, *BOTH, seed=4, speed_mps=1, paths=paths_of(4, 1))
    assert results.blocks.raw_ber.max() < 0.22


def disturbed(trial, kind):
    """From 1.3 s on, which is in block 4."""
    motion = {"sway": heave(0.2, 0.25), "speed_mps": 1}
    samples = sea.record(trial, 100, paths=paths_of(1, 1), **motion)
    power = samples[during(1, 2)].var()
    spell, rest = during(1.3, 1.6), during(1.3, 9)
    if kind == "fade":
        samples[spell] *= 0.02
    elif kind == "burst":
        samples[spell] = sea.add_noise(samples[spell], 20 * power, 4000, seed=3)
    elif kind == "slip":
        samples[rest] = np.real(scipy.signal.hilbert(samples, axis=0) * np.exp(2j))[rest]
    else:
        samples[rest] = sea.record(trial, 100, paths=paths_of(51, 1), **motion)[rest]
    return harness.receive(trial, sea.add_noise(samples, power / 100, 4000), RATE_HZ, *BOTH)


@pytest.mark.parametrize("kind", ["fade", "burst"])
def test_only_the_blocks_that_were_struck_are_lost(kind):
    results = disturbed(trial_of(14), kind)
    assert failed_blocks(results, "published") | failed_blocks(results, "best") <= {4, 5, 6, 7}


@pytest.mark.parametrize("kind", ["slip", "new channel"])
def test_best_recovers_backwards_from_the_next_training(kind):
    assert failed_blocks(disturbed(trial_of(14, 12), kind), "best") <= {4}


def test_best_asks_the_code_which_way_a_slip_went():
    assert failed_blocks(disturbed(trial_of(12, **CODED), "slip"), "best") <= {4}


def test_dropped_samples_are_placed_between_two_trainings():
    trial = trial_of(14, 12)
    samples = sea.record(trial, 20, speed_mps=0.5, paths=paths_of(1, 1))
    results = harness.receive(trial, np.delete(samples, during(1.3, 1.31), 0), RATE_HZ, *BOTH)
    assert failed_blocks(results, "best") <= {4}


def test_many_weak_echoes_are_kept():
    trial = trial_of(8, training_symbols=300, **CODED)
    direct = sea.record(trial, 100)[:, 0]
    generator = np.random.default_rng(1)
    delays = generator.integers(0, 0.2 * RATE_HZ, 400)
    response = np.bincount(delays, generator.normal(size=400) * np.exp(-delays / RATE_HZ / 0.04))
    samples = scipy.signal.fftconvolve(direct, response / np.linalg.norm(response))[:len(direct)]
    for chirp in during(0.4, 0.6), during(1.8, 2):
        samples[chirp] += 0.5 * direct[chirp]
    noisy = sea.add_noise(samples, samples[during(1, 1.5)].var() / 1000, 4000)
    results = harness.receive(trial, noisy, RATE_HZ, *BOTH)
    assert results.raw_ber(receiver="published") < 0.02 and results.raw_ber(receiver="best") < 0.002


def test_the_training_shows_an_echo_that_the_marker_does_not():
    trial = trial_of(6)
    samples = sea.record(trial, 20)
    blocks = during(0.65, 1.55)
    samples[blocks] = sea.record(trial, 20, paths=[[Path(0), Path(0.02, 0.7)]])[blocks]
    assert harness.receive(trial, samples, RATE_HZ, *BOTH).raw_ber() < 0.002


def test_a_hydrophone_that_hears_only_the_chirps_does_no_harm():
    trial = trial_of(12)
    deaf = sea.record(trial, 15, seed=5, paths=paths_of(4, 1, paths=12, span_s=0.025))
    blocks = during(0.64, 2.3)
    deaf[blocks] = np.random.default_rng(1).normal(0, deaf.std(), deaf[blocks].shape)
    samples = np.hstack([sea.record(trial, 7, paths=paths_of(3, 1)), deaf])
    both = harness.receive(trial, samples, RATE_HZ, *BOTH)
    one = harness.process("recording.wav", *BOTH, "--channels", 0)
    for name in "published", "best":
        assert both.raw_ber(receiver=name) < 1.15 * one.raw_ber(receiver=name)


@pytest.mark.parametrize("gain", [0.01, 20], ids=["fade", "burst"])
def test_a_hydrophone_that_is_struck_for_a_while_does_no_harm(gain):
    trial = trial_of(12)
    struck = sea.record(trial, 14, seed=5, paths=paths_of(4, 1))
    spell = during(1, 1.5)
    struck[spell] = np.random.default_rng(1).normal(0, gain * struck.std(), struck[spell].shape)
    samples = np.hstack([sea.record(trial, 9, paths=paths_of(3, 1)), struck])
    both = harness.receive(trial, samples, RATE_HZ, *BOTH)
    one = harness.process("recording.wav", *BOTH, "--channels", 0)
    for name in "published", "best":
        assert both.raw_ber(receiver=name) < one.raw_ber(receiver=name)


def test_best_makes_no_error_where_two_streams_are_hard_to_part_but_clear():
    trial = harness.write_json("trial.json", trial_of(6, 6, transmitters=2, modulation="8psk"))
    harness.uwaproc("sweep", trial, "--receiver", "best", "--channel", "rayleigh", "--ebn0", 35,
                    "--blocks", 1, "--seed", 2, "--out", "sweep.h5")
    assert harness.sweep_rows("sweep.h5").raw_errors == 0


def test_best_follows_paths_with_their_own_doppler():
    paths = [[Path(0), Path(0.002, 0.8, speed_mps=0.3), Path(0.005, 0.4, speed_mps=-0.15)]]
    assert sea.run(trial_of(12), 18, "--receiver", "best", paths=paths).raw_ber() < 0.003
