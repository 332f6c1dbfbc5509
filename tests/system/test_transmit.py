"""The transmitter against the format's definitions."""
import numpy as np
import pytest

import harness
import reference
import trials
from trials import RATE_HZ

COMB = [{"first": j, "step": 4, "count": 16} for j in range(2)]
PACKETS = {
    "zero-padded ofdm": trials.ofdm(2, interleaver={"seed": 5}),
    "cyclic ofdm with two pilot combs": trials.ofdm(
        2, transmitters=2, subcarriers=64, guard="cyclic", guard_s=0.00731, pilots=COMB,
        nulls=[2, 63], scheme_data={"first": 59, "step": -4, "count": 12}, modulation="16qam"),
    "trained and spread ofdm": trials.ofdm(
        3, transmitters=3, subcarriers=30, pilots=None, nulls=[0, 29], scheme_training_every=2,
        scheme_symbols_per_block=2, scheme_spreading_length=8,
        scheme_spreading_chips={"seed": 4}),
    "differential ofdm": trials.ofdm(
        4, subcarriers=60, pilots=None, nulls=[7], guard_s=0.0013958, scheme_training_every=3,
        scheme_differential=True, scheme_carrier_restarts=True, modulation="8psk"),
    "osdm": trials.osdm(2, transmitters=2, vector_length=15, guard_symbols=13, groups=2),
    "d-ofdm": trials.osdm(2, transmitters=2, vector_length=16, guard_symbols=10, order="ofdm",
                          guard="cyclic", modulation="bpsk"),
    "single carrier": trials.single_carrier(3, transmitters=2, block_symbols=40,
                                            training_symbols=20, training_every=2),
    "probes": {"name": "probes", "carrier_hz": 6000, "transmitters": 2, "layout": [
        trials.chirp(8000, 4000, 0.03131), {**trials.chirp(3000, 9000), "type": "hfm"},
        {"type": "other", "duration_s": 0.01001},
        {"type": "tone", "frequency_hz": 5123, "duration_s": 0.02, "transmitter": 1},
        {"type": "m-sequence", "taps": [6, 5], "chip_rate_hz": 3000, "rolloff": 0.3},
        {**trials.chirp(9000, 3000), "type": "hfm", "transmitter": 1}]},
}


@pytest.mark.parametrize("name", PACKETS)
def test_waveform_follows_its_definition(name):
    sent = harness.transmit(trials.trial(PACKETS[name]), RATE_HZ)
    for transmitter, channel in enumerate(sent.T):
        signals, duration_s = reference.element_signals(
            PACKETS[name], transmitter, np.arange(len(sent)) / RATE_HZ)
        levels = np.linalg.lstsq(np.transpose(signals), channel, rcond=None)[0]
        assert min(levels) > 0
        assert np.std(channel - levels @ signals) < 2e-3 * np.std(channel)
        assert 0 <= len(sent) - duration_s * RATE_HZ + 1e-6 < 1


def test_elements_have_the_same_peak_under_full_scale():
    sent = abs(harness.transmit(trials.trial(trials.ofdm()), RATE_HZ))
    assert sent[:int(0.06 * RATE_HZ)].max() == pytest.approx(0.9, abs=1e-3)
    assert sent[int(0.1 * RATE_HZ):-int(0.1 * RATE_HZ)].max() == pytest.approx(0.9, abs=1e-3)


def test_a_file_element_is_resampled():
    def burst(rate_hz):
        time_s = np.arange(rate_hz // 10) / rate_hz
        cycles = (4000 + 2e4 * time_s) * time_s
        return np.sin(np.pi * time_s / 0.1) ** 2 * np.cos(2 * np.pi * cycles)

    harness.write_wav("burst.wav", 0.1 * burst(44100), 44100)
    packet = {"name": "own", "carrier_hz": 6000, "layout": [{"type": "file", "file": "burst.wav"}]}
    sent = harness.transmit(trials.trial(packet), RATE_HZ)[:, 0]
    assert sent == pytest.approx(0.9 * burst(RATE_HZ) / abs(burst(RATE_HZ)).max(), abs=1e-3)


def test_a_rate_too_low_for_the_band_is_refused():
    line = harness.refusal("transmit", "buzzards-bay", "--packet", "k512", "--sample-rate", 48000,
                           "--out", "tx.wav")
    assert "33000 Hz" in line and "--sample-rate" in line


def test_the_packet_type_must_be_named_if_there_are_several():
    line = harness.refusal("transmit", "buzzards-bay", "--sample-rate", 96000, "--out", "tx.wav")
    assert "k512, k1024, k2048" in line


def test_bad_usage_points_to_the_help_of_its_command():
    line = harness.refusal("preset", "--scenario", "--channel", status=2)
    assert line.endswith("not both (see uwaproc preset --help)")


@pytest.mark.parametrize("name", ["buzzards-bay", "suruga-bay", "pool-osdm", "makai-05", "unet-06",
                                  "turbo-mimo-ofdm"])
def test_each_preset_decodes_straight_from_the_transmitter(name):
    assert name in harness.uwaproc("preset").stdout
    trial = harness.preset(name)
    for packet in trial["packets"]:
        # Fewer blocks keep it quick, and leave the types as hard to tell apart.
        next(each for each in packet["layout"] if "count" in each)["count"] = 3
    harness.write_json("short.json", trial)
    for packet in trial["packets"]:
        harness.uwaproc("transmit", "short.json", "--packet", packet["name"],
                        "--sample-rate", 112000, "--out", "tx.h5")
        results = harness.process("tx.h5")
        assert list(results.packets.packet_type) == [packet["name"]]
        assert list(results.packets.status) == ["received"]
        assert list(results.blocks.errors) == [0, 0, 0]
