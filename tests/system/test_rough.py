"""Acquisition and the time warp in the conditions of real trials, all simulated."""
import os

import h5py
import numpy as np
import pytest
import scipy.signal

import fading
import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ, chirp, silence

SEEDS = range(int(os.environ.get("UWAPROC_ROUGH_SEEDS", 1)))
CODE = {"type": "convolutional", "constraint_length": 7, "generators_octal": ["171", "133"]}
M_SEQUENCE = {"type": "m-sequence", "taps": [9, 5], "chip_rate_hz": 3200, "rolloff": 0.25}
BEST = "--receiver", "best"

every_seed = pytest.mark.parametrize("seed", SEEDS)
every_scheme = pytest.mark.parametrize("scheme", ["ofdm", "osdm", "single"])


def coded(scheme, postamble=True, **changes):
    make, blocks, info_bits = {"ofdm": (trials.ofdm, 20, 160), "osdm": (trials.osdm, 10, 120),
                               "single": (trials.single_carrier, 12, 394)}[scheme]
    return make(blocks, postamble, code={**CODE, "info_bits": info_bits}, interleaver={"seed": 3},
                **changes)


def record(packet, snr_db, seed, hydrophones=1, **channel):
    channel.setdefault("paths", sea.random_paths(np.random.default_rng(seed), hydrophones))
    return sea.record(trials.trial(packet), snr_db, seed=seed, **channel)


def receive(packet, samples, *options, **more):
    return harness.receive(trials.trial(packet, **more), samples, RATE_HZ, *options)


def lost_blocks(results):
    assert list(results.packets.status) == ["received"]
    return results.blocks.block_error.sum()


def hydrophone_column(name):
    with h5py.File("results.h5") as file:
        return file["packet_hydrophones"][name][0]


@every_seed
@pytest.mark.parametrize("decay_s", [0.01, 0.03])
def test_a_tank_in_which_no_path_stands_out(decay_s, seed):
    random = np.random.default_rng(seed)
    packet = coded("single", training_symbols=600)
    delays_s = np.arange(int(5 * decay_s * RATE_HZ)) / RATE_HZ
    response = random.standard_normal(len(delays_s)) * np.exp(-delays_s / decay_s / 2)
    samples = record(packet, 25, seed, paths=sea.DIRECT)
    clean = record(packet, 200, seed, paths=sea.DIRECT)
    echoes = scipy.signal.fftconvolve(clean, response[:, None])[:len(clean)]
    results = receive(packet, samples - clean + echoes * clean.std() / echoes.std(), *BEST)
    assert results.packets.time_s == pytest.approx([0.5], abs=0.002)
    assert results.packets.speed_mps == pytest.approx([0], abs=0.05)
    assert lost_blocks(results) <= 1


@every_seed
def test_sixteen_hydrophones_hear_further_than_two(seed):
    packet = coded("osdm")
    samples = record(packet, -21, seed, 16, speed_mps=1.3)
    assert receive(packet, samples, "--channels", "0,1").packets == []
    results = receive(packet, samples)
    assert results.packets.time_s == pytest.approx([0.5], abs=0.004)
    assert results.packets.speed_mps == pytest.approx([1.3], abs=0.2)


@every_seed
@every_scheme
def test_a_faint_array_is_found_and_decoded(scheme, seed):
    results = receive(coded(scheme), record(coded(scheme), -9, seed, 16, speed_mps=-2), *BEST)
    assert lost_blocks(results) <= 1 and set(results.blocks.hydrophones) == {16}


@every_seed
@pytest.mark.parametrize("marker", [chirp(), M_SEQUENCE], ids=["chirp", "m-sequence"])
@pytest.mark.parametrize("later_s, gain", [(0.001, 1), (0.02, 0.3), (0.2, 10), (0.45, 0.2)])
def test_hydrophones_far_apart_have_their_own_delay_and_doppler(marker, later_s, gain, seed):
    packet = coded("ofdm")
    packet["layout"][0] = packet["layout"][-1] = marker
    near = record(packet, 12, seed, speed_mps=1, paths=[[Path(0), Path(0.002, 0.4)]])
    far = record(packet, 12 + 20 * np.log10(gain) / 3, seed + 50, speed_mps=-2,
                 paths=[[Path(0), Path(0.003, -0.4)]])
    results = receive(packet, np.hstack([near, gain * np.roll(far, round(later_s * RATE_HZ))]))
    assert lost_blocks(results) == 0 and results.warnings == ""
    assert hydrophone_column("time_s") == pytest.approx([0.5, 0.5 + later_s], abs=2e-4)
    assert 1500 * hydrophone_column("doppler_scale") == pytest.approx([1, -2], abs=0.03)


@every_seed
@pytest.mark.parametrize("postamble", [True, False])
@pytest.mark.parametrize("later_s", [0.13, 0.32, 0.47])
def test_the_main_cluster_may_come_long_after_the_first_arrival(later_s, postamble, seed):
    packet = coded("ofdm", postamble)
    paths = [[Path(0, 0.3), Path(later_s), Path(later_s + 0.002, 0.4)]]
    results = receive(packet, record(packet, 20, seed, paths=paths), *BEST)
    assert lost_blocks(results) <= 1
    assert results.packets.time_s == pytest.approx([0.5], abs=2e-4)


@pytest.mark.parametrize("seed", sorted({*SEEDS, 7}))
@every_scheme
@pytest.mark.parametrize("error_s", [-0.004, 0.001, 0.02])
def test_a_postamble_out_of_its_place_is_named_and_left_out(scheme, error_s, seed):
    samples = record(coded(scheme), 18, seed, speed_mps=1)
    packet = coded(scheme)
    packet["layout"][-2] = silence(0.1 + error_s)
    results = receive(packet, samples)
    assert lost_blocks(results) == 0
    assert results.packets.speed_mps == pytest.approx([1], abs=0.05)
    words = results.warnings.split("the postamble disagrees")[1].split("it comes ")[1].split()
    assert float(words[0]) == pytest.approx(1e3 * abs(error_s), abs=0.15)
    assert words[2] == ("early," if error_s > 0 else "late,")


@every_seed
@pytest.mark.parametrize("scheme, postamble, dropped", [
    ("ofdm", True, 64), ("ofdm", True, 1536), ("ofdm", False, 1536), ("ofdm", False, 512),
    ("ofdm", True, 4096), ("osdm", True, 1024), ("osdm", False, 256)])
def test_dropped_samples_cost_only_their_own_blocks(scheme, postamble, dropped, seed):
    packet = coded(scheme, postamble)
    samples = record(packet, 15, seed, 2, speed_mps=-1.5)
    at = round(np.random.default_rng(seed).uniform(1, 1.7) * RATE_HZ)
    results = receive(packet, np.delete(samples, slice(at, at + dropped), 0))
    assert lost_blocks(results) <= 2 + dropped // 1920
    assert results.packets.speed_mps == pytest.approx([-1.5], abs=0.05)
    early_ms = float(results.warnings.split("the rest comes ")[1].split(" ms early")[0])
    assert early_ms == pytest.approx(1e3 * dropped / RATE_HZ, abs=0.15)


@every_seed
@every_scheme
@pytest.mark.parametrize("postamble", [True, False])
def test_a_speed_beyond_the_bound_is_followed_and_named(scheme, postamble, seed):
    packet = coded(scheme, postamble)
    results = receive(packet, record(packet, 15, seed, speed_mps=-5), max_speed_mps=3)
    assert lost_blocks(results) == 0
    assert results.packets.speed_mps == pytest.approx([-5], abs=0.05)
    assert "beyond max_speed_mps" in results.warnings


@every_seed
@every_scheme
def test_steady_tones_are_notched_and_still_count_as_noise(scheme, seed):
    packet = coded(scheme)
    samples = record(packet, 20, seed)
    time_s = np.arange(len(samples))[:, None] / RATE_HZ
    size = samples[RATE_HZ:2 * RATE_HZ].std() * np.sqrt(2)
    tones_hz = np.random.default_rng(seed).uniform(4300, 7700, 2)
    samples += 10 * size * np.cos(2 * np.pi * tones_hz[0] * time_s + 0.5 * np.sin(2 * time_s))
    samples += 3 * size * np.cos(2 * np.pi * tones_hz[1] * time_s)
    results = receive(packet, samples, *BEST)
    assert lost_blocks(results) == 0
    assert not results.packets.snr_db[0] > -15


@every_seed
def test_a_faint_packet_is_found_in_steeply_coloured_noise(seed):
    packet = coded("ofdm")
    samples = record(packet, 0, seed)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(len(samples)))
    frequencies_hz = np.fft.rfftfreq(len(samples), 1 / RATE_HZ)
    spectrum *= 10 ** (np.clip(5000 - frequencies_hz, -1000, 1000) / 400)
    samples[:, 0] += samples.std() * np.fft.irfft(spectrum, len(samples))
    assert receive(packet, samples).packets.time_s == pytest.approx([0.5], abs=0.002)


@pytest.mark.parametrize("seed", sorted({*SEEDS, 2, 5}))
def test_a_faint_packet_is_found_among_clicks_pings_and_steps_in_gain(seed):
    random = np.random.default_rng(seed)
    packet = coded("ofdm")
    samples = record(packet, -3, seed)
    size = samples.std()
    samples[random.integers(0, len(samples), 300)] += 300 * size
    for start in range(RATE_HZ // 2 + 300, len(samples) - 120, RATE_HZ // 4):
        samples[start:start + 120, 0] += 100 * size * np.cos(1.7 * np.arange(120))
    samples[RATE_HZ // 2 + 900:] *= 30
    results = receive(packet, samples)
    assert results.packets.time_s == pytest.approx([0.5], abs=0.004)
    assert results.packets.speed_mps == pytest.approx([0], abs=0.1)


@every_scheme
def test_a_chirp_may_end_one_packet_and_start_the_next(scheme):
    trial = trials.trial(coded(scheme))
    one = harness.transmit(trial, RATE_HZ)
    period = len(one) - round(0.06 * RATE_HZ)
    samples = np.vstack([np.zeros((RATE_HZ // 2, 1)), one[:period], one[:period], one,
                         np.zeros((RATE_HZ, 1))])
    results = harness.receive(trial, sea.add_noise(samples, 1e-3, 4000), RATE_HZ)
    assert results.packets.time_s == pytest.approx(0.5 + np.arange(3) * period / RATE_HZ, abs=1e-4)
    assert set(results.packets.doppler_source) == {"postamble"} and results.raw_ber() == 0


def barker_file():
    chips = np.tile([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1], 6)
    envelope = scipy.signal.resample_poly(chips + 0.8j, 8, 1)
    wave = np.real(envelope * np.exp(0.5j * np.pi * np.arange(len(envelope))))
    return [{"type": "file", "file": str(harness.write_wav("barker.wav", wave / 3, RATE_HZ))}]


STARTS = {
    "nothing": list,
    "barker": barker_file,
    "tones": lambda: [{"type": "tone", "frequency_hz": hz, "duration_s": 0.02}
                      for hz in (4500, 6900, 5300, 7600, 6100, 4900, 7250, 5750)] + [silence(0.02)],
}


@every_seed
@every_scheme
@pytest.mark.parametrize("start", STARTS)
def test_any_known_signal_finds_a_packet(start, scheme, seed):
    packet = coded(scheme, postamble=False)
    packet["layout"][:2] = STARTS[start]()
    trial = trials.trial(packet)
    clean = sea.propagate(trial, [(packet["name"], 0.5), (packet["name"], 3.1)], 5.5,
                          sea.random_paths(np.random.default_rng(seed), 1), speed_mps=2.2)
    samples = sea.add_noise(clean, np.mean(clean[RATE_HZ:2 * RATE_HZ] ** 2) / 10, 4000, seed)
    results = harness.receive(trial, samples, RATE_HZ)
    assert results.packets.time_s == pytest.approx([0.5, 3.1], abs=0.001)
    assert results.packets.speed_mps == pytest.approx([2.2, 2.2], abs=0.05)
    assert results.blocks.block_error.sum() == 0 and results.warnings == ""


def test_a_long_packet_of_pilots_alone_is_not_placed_a_block_off():
    packet = coded("ofdm", postamble=False)
    packet["layout"] = [{**packet["layout"][2], "count": 400}]
    results = receive(packet, record(packet, 12, 1, 2, speed_mps=1.5))
    assert results.packets.time_s == pytest.approx([0.5], abs=0.001) and lost_blocks(results) == 0


def test_types_with_one_short_training_are_told_by_where_their_blocks_sound():
    def packet(name, blocks, first, count):
        return trials.ofdm(blocks, False, name=name, subcarriers=64, guard="cyclic", guard_s=0.002,
                           pilots=None, scheme_training_every=blocks, scheme_differential=True,
                           nulls=[i for i in range(64) if not first <= i < first + count])

    trial = trials.trial(packet("wide", 2, 0, 64), packet("low", 6, 0, 16),
                         packet("long", 14, 0, 16), packet("high", 6, 40, 16))
    names = ["long", "high", "low", "wide", "low"]
    samples = sum(sea.propagate(trial, [(name, 0.3 + 0.7 * i)], 4,
                                sea.random_paths(np.random.default_rng(1), 1))
                  for i, name in enumerate(names))
    results = harness.receive(trial, sea.add_noise(samples, 3e-3, 4000), RATE_HZ)
    assert list(results.packets.packet_type) == names


@every_seed
@pytest.mark.parametrize("scheme", ["ofdm", "osdm", "single", "probe"])
def test_paths_that_fade_are_no_jump_and_no_speed(scheme, seed):
    random = np.random.default_rng(seed)
    trial = trials.probe(*[M_SEQUENCE] * 16) if scheme == "probe" else trials.trial(coded(scheme))
    paths = list(zip(np.r_[0, random.uniform(0, 0.012, 5)], random.uniform(0.2, 1, 6)))
    clean = fading.through_taps(trial, [paths], 0.6, seed=seed)
    results = harness.receive(trial, sea.add_noise(clean, np.mean(clean ** 2) / 100, 4000), RATE_HZ)
    assert results.packets.speed_mps == pytest.approx([0], abs=0.15)
    assert results.warnings == ""


@every_seed
@pytest.mark.parametrize("scheme", ["ofdm", "osdm"])
def test_blocks_are_timed_along_the_heave(scheme, seed):
    packet = coded(scheme)
    packet["layout"][2]["count"] *= 4

    def sway(time_s):
        return 0.6 * np.sin(1.5 * time_s)

    results = receive(packet, record(packet, 12, seed, speed_mps=1, sway=sway,
                                     paths=[[Path(0), Path(0.002, 0.5)]]))
    assert lost_blocks(results) == 0 and results.warnings == ""
    since_s = results.blocks.time_s - 0.5
    sent_s = since_s + (since_s + sway(since_s)) / sea.SOUND_SPEED_MPS
    block_s = {"ofdm": 0.08, "osdm": 0.1575}[scheme]
    assert sent_s == pytest.approx(0.16 + block_s * results.blocks.block, abs=5e-5)


def test_a_drop_shorter_than_the_echoes_is_not_learnt_as_new_paths():
    test_dropped_samples_cost_only_their_own_blocks("ofdm", True, 64, 8)
