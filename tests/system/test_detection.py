"""Finding packets: when, which type, and nothing that is not one."""
import numpy as np
import pytest

import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ


def noisy(samples, seed=1):
    return sea.add_noise(samples, 1e-3, 4000, seed)


def receive(trial, sends, duration_s, *options, **channel):
    samples = noisy(sea.propagate(trial, sends, duration_s, **channel))
    return harness.receive(trial, samples, RATE_HZ, *options)


@pytest.mark.parametrize("delay_s", [0.003, 0.012, 0.08])
def test_time_is_the_first_arrival_and_not_the_strongest(delay_s):
    results = sea.run(trials.trial(trials.ofdm()), 25, paths=[[Path(0, 0.3), Path(delay_s, 1)]])
    assert results.packets.time_s == pytest.approx([0.5], abs=1e-4)
    assert results.blocks.time_s == pytest.approx(0.66 + 0.08 * np.arange(8), abs=1e-4)
    assert results.raw_ber() < 0.01


@pytest.mark.parametrize("postamble", [True, False])
@pytest.mark.parametrize("kind, ends_hz", [("lfm", (4000, 8000)), ("lfm", (8000, 4000)),
                                           ("hfm", (4000, 8000)), ("hfm", (8000, 4000))])
@pytest.mark.parametrize("speed_mps", [-7.5, 3.1])
def test_doppler_does_not_shift_the_time(speed_mps, kind, ends_hz, postamble):
    packet = trials.ofdm(12, postamble)
    for element in packet["layout"][::4]:
        element.update(trials.chirp(*ends_hz, 0.15), type=kind)
    results = sea.run(trials.trial(packet, max_speed_mps=8), 15, speed_mps=speed_mps)
    assert results.packets.time_s == pytest.approx([0.5], abs=5e-5)
    assert results.packets.speed_mps == pytest.approx([speed_mps], abs=0.02)
    assert results.packets.doppler_hz == pytest.approx([speed_mps * 4], abs=0.08)
    assert list(results.packets.doppler_source) == ["postamble" if postamble else "signal"]
    assert results.raw_ber() == 0


def test_a_postamble_may_sweep_the_other_way():
    packet = trials.ofdm()
    packet["layout"][-1] = trials.chirp(8000, 4000)
    results = sea.run(trials.trial(packet), 15, speed_mps=3.3)
    assert list(results.packets.doppler_source) == ["postamble"]
    assert results.packets.speed_mps == pytest.approx([3.3], abs=0.02)


def test_repeated_chirps_echoes_and_postambles_are_not_packets():
    packet = trials.ofdm()
    packet["layout"][:0] = [trials.chirp(), trials.silence(0.1)] * 2
    packet["layout"] += [trials.silence(0.1), trials.chirp()]
    sends = [("ofdm", 0.3), ("ofdm", 2.1), ("ofdm", 3.95)]
    results = receive(trials.trial(packet), sends, 6, paths=[[Path(0), Path(0.19, 0.4)]])
    assert results.packets.time_s == pytest.approx([0.3, 2.1, 3.95], abs=1e-4)


def test_packets_may_follow_each_other_without_a_gap():
    sends = [("ofdm", 0.2 + 0.96 * i) for i in range(3)]
    results = receive(trials.trial(trials.ofdm()), sends, 3.5)
    assert results.packets.time_s == pytest.approx([time_s for _, time_s in sends], abs=1e-4)
    assert len(results.blocks) == 24 and results.raw_ber() == 0


TURBO = {"type": "turbo", "info_bits": 72}
LOOKALIKES = {
    "size": [trials.ofdm(name="a"), trials.ofdm(name="b", known_symbols={"seed": 9})],
    "modulation": [trials.ofdm(name=name, modulation=name) for name in ("bpsk", "qpsk", "16qam")],
    "interleaver": [trials.osdm(name=str(seed), code=TURBO, interleaver={"seed": seed})
                    for seed in (1, 2)],
    "length": [trials.osdm(count, name=str(count)) for count in (4, 6, 7)],
    "transmitters": [trials.osdm(name=str(count), transmitters=count) for count in (1, 2)],
    "order": [trials.osdm(name=order, order=order) for order in ("osdm", "ofdm")],
    "probe": [trials.ofdm(postamble=False),
              {"name": "probe", "carrier_hz": 6000, "layout": [trials.chirp()]}],
}


@pytest.mark.parametrize("difference", LOOKALIKES)
def test_types_under_one_chirp_are_told_apart(difference):
    trial = trials.trial(*LOOKALIKES[difference])
    names = [packet["name"] for packet in trial["packets"]]
    names = [*reversed(names), names[0]]
    paths = [[Path(0), Path(0.002, 0.3), Path(0.0003, 0.7, 1)],
             [Path(0.0002), Path(0.001, -0.3), Path(0.00054, -0.8, 1)]]
    samples = sum(sea.propagate(
        trial, [(name, 0.3 + 1.8 * i)], 1.8 * len(names), speed_mps=1.5,
        paths=[each[:3 if name == "2" and difference == "transmitters" else 2] for each in paths])
        for i, name in enumerate(names))
    results = harness.receive(trial, noisy(samples), RATE_HZ)
    assert list(results.packets.packet_type) == names
    assert results.warnings == ""


def test_types_that_differ_in_payload_alone_need_an_order():
    packets = [trials.ofdm(name=str(seed), payload={"seed": seed}) for seed in (1, 2)]
    sends = [("1", 0.3), ("2", 1.6), ("1", 2.9)]
    assert "its type is a guess" in receive(trials.trial(*packets), sends, 4.2).warnings
    results = receive(trials.trial(*packets, in_order=True), sends, 4.2)
    assert list(results.packets.packet_type) == ["1", "2", "1"]
    assert results.raw_ber() == 0 and results.warnings == ""


def test_the_signal_overrules_the_order_after_a_lost_packet():
    trial = trials.trial(*LOOKALIKES["modulation"], in_order=True)
    results = receive(trial, [("qpsk", 0.3), ("bpsk", 1.6)], 3)
    assert list(results.packets.packet_type) == ["qpsk", "bpsk"]


def test_packets_that_the_recordings_ends_cut():
    trial = trials.trial(trials.ofdm())
    results = receive(trial, [("ofdm", -0.35), ("ofdm", 0.9), ("ofdm", 2.2)], 2.7, speed_mps=1)
    assert list(results.packets.status) == ["truncated", "received", "truncated"]
    assert results.packets.time_s == pytest.approx([-0.35, 0.9, 2.2], abs=2e-4)
    assert list(results.blocks.block) == [*range(3, 8), *range(8), *range(4)]
    assert results.raw_ber() == 0 and results.summary[0]["bler"] == 0


def test_a_cut_postamble_is_no_truncation():
    results = receive(trials.trial(trials.ofdm()), [("ofdm", 0.3)], 1.15, speed_mps=-2)
    assert list(results.packets.status) == ["received"]
    assert results.packets.speed_mps == pytest.approx([-2], abs=0.05)


def test_missed_packets_count_as_block_errors():
    trial = trials.trial(trials.ofdm(period_s=1.3), trials.osdm())
    sends = [("ofdm", 1.5), ("ofdm", 5.4), ("osdm", 6.7), ("ofdm", 9.3)]
    results = receive(trial, sends, 12)
    assert list(results.packets.status) == ["received", "missed", "missed"] + ["received"] * 3
    assert results.packets.time_s[:4] == pytest.approx([1.5, 2.8, 4.1, 5.4], abs=1e-3)
    assert results.packets[1]["snr_db"] is None
    assert set(results.blocks.packet) == {0, 3, 4, 5}
    row = results.summary.where(packet_type="ofdm")[0]
    assert (row["packets"], row["missed_packets"], row["blocks"], row["ber"]) == (3, 2, 24, 0)
    assert row["bler"] == row["raw_bler"] == pytest.approx(16 / 40)


def test_a_packet_too_faint_to_decode_still_counts():
    results = sea.run(trials.trial(trials.ofdm()), -6)
    assert results.packets.time_s == pytest.approx([0.5], abs=3e-4)
    assert results.summary[0]["bler"] == 1


def test_wrong_pilots_give_a_packet_and_a_warning():
    samples = sea.record(trials.trial(trials.ofdm()), 15)
    results = harness.receive(trials.trial(trials.ofdm(known_symbols={"seed": 3})), samples,
                              RATE_HZ)
    assert results.raw_ber() == pytest.approx(0.5, abs=0.05)
    assert "not recognised" in results.warnings


@pytest.mark.parametrize("sent, described", [
    (trials.ofdm(12), trials.ofdm(subcarriers=512)), (trials.osdm(), trials.osdm(order="ofdm"))])
def test_a_type_that_the_trial_lacks_is_not_scored_as_another(sent, described):
    samples = sea.record(trials.trial(sent), 15)
    results = harness.receive(trials.trial(described), samples, RATE_HZ)
    assert results.packets == []
    assert "chirps were heard, but not the blocks" in results.warnings


def test_a_dead_hydrophone_is_left_out():
    trial = trials.trial(trials.ofdm())
    good = sea.record(trial, 8)
    hiss = np.random.default_rng(2).standard_normal(good.shape)
    results = harness.receive(trial, np.hstack([0 * good, hiss, good]), RATE_HZ)
    alone = harness.process("recording.wav", "--channels", "2")
    assert list(results.blocks.raw_errors) == list(alone.blocks.raw_errors)
    assert results.packets.snr_db == pytest.approx(alone.packets.snr_db)
    assert "channel 0 did not hear" in results.warnings and "channel 1" in results.warnings


def nuisance(seed, duration_s):
    """Clicks, pings, whistles and steady tones, heard alike on two hydrophones."""
    random = np.random.default_rng(seed)
    time_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    sound = sum(3 * np.cos(2 * np.pi * hz * time_s) for hz in (6000, *random.uniform(4e3, 8e3, 2)))
    sound[random.integers(0, len(sound), 20 * duration_s)] += random.normal(0, 200, 20 * duration_s)
    for start in random.integers(0, len(sound) - RATE_HZ, 6 * duration_s):
        tau = time_s[:int(RATE_HZ * 10 ** random.uniform(-3.3, -0.3))]
        cycles = tau * (random.uniform(4e3, 8e3) + random.choice([0, 3e3, -5e3]) * tau)
        sound[start:start + len(tau)] += 10 ** random.uniform(0, 2) * np.cos(2 * np.pi * cycles)
    return sound[:, None] + random.standard_normal((len(sound), 2))


@pytest.mark.parametrize("seed, packet", [
    (0, trials.ofdm()), (1, trials.osdm()), (2, trials.single_carrier(postamble=False)),
    (3, LOOKALIKES["probe"][1]), (15, LOOKALIKES["probe"][1]),
    (18, trials.single_carrier(postamble=False)), (24, trials.ofdm())])
def test_minutes_of_clicks_and_tones_give_no_packet(seed, packet):
    if seed > 0 and harness.IS_SANITIZED:
        pytest.skip("the first case runs the same code, and each is slow under the sanitizers")
    results = harness.receive(trials.trial(packet), nuisance(seed, 180), RATE_HZ)
    assert results.packets == results.blocks == results.summary == []
    assert "no packet found" in results.warnings


def test_a_part_of_the_time_gives_the_same_rows():
    trial = trials.trial(trials.ofdm(), trials.osdm())
    sends = [(("ofdm", "osdm")[i % 2], 0.4 + 1.7 * i) for i in range(8)]
    whole = receive(trial, sends, 14, speed_mps=2)
    part = harness.process("recording.wav", "--from", 7.3, "--to", 10.7)
    assert list(part.packets.time_s) == list(whole.packets.time_s[5:7])
    in_part = np.isin(whole.blocks.packet, [5, 6])
    assert list(part.blocks.osnr_db) == list(whole.blocks.osnr_db[in_part])
    one_type = harness.process("recording.wav", "--packet", "osdm")
    assert list(one_type.packets.time_s) == list(whole.packets.time_s[1::2])


def test_a_type_above_the_nyquist_frequency_is_skipped():
    high = trials.ofdm(name="high", carrier_hz=11000)
    samples = sea.record(trials.trial(trials.ofdm()), 15)
    results = harness.receive(trials.trial(high, trials.ofdm()), samples, RATE_HZ)
    assert list(results.packets.packet_type) == ["ofdm"]
    assert "high reaches 13000 Hz" in results.warnings


def test_a_code_is_told_from_a_larger_one_that_holds_its_codewords():
    codes = {packet["name"]: packet["code"] for packet in harness.preset("makai-05")["packets"]}
    trial = trials.trial(*(
        trials.single_carrier(name=name, modulation=name, transmitters=2,
                              code={**codes["lb-" + name], "info_bits": 399 * bits})
        for name, bits in [("8psk", 3), ("qpsk", 2)]))
    paths = sea.random_paths(np.random.default_rng(1), 4, 2)
    results = sea.run(trial, 35, name="qpsk", paths=paths)
    assert list(results.packets.packet_type) == ["qpsk"]
    assert "guess" not in results.warnings
