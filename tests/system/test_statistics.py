"""Each statistic against the channel that made it, or against a closed form."""
import h5py
import numpy as np
import pytest
import scipy.special
import scipy.stats

import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ

SCHEMES = {"ofdm": trials.ofdm, "osdm": trials.osdm, "single": trials.single_carrier}


def tail(x):
    return scipy.special.erfc(x / np.sqrt(2)) / 2


def closed_form_ber(modulation, symbol_snr):
    if modulation == "qpsk":
        return tail(np.sqrt(symbol_snr))
    x = np.sqrt(symbol_snr / 5)
    return (3 * tail(x) + 2 * tail(3 * x) - tail(5 * x)) / 4


@pytest.mark.parametrize("modulation, snr_db", [("qpsk", 6), ("16qam", 13)])
def test_ofdm_in_white_noise_follows_the_closed_form(modulation, snr_db):
    results = sea.run(trials.trial(trials.ofdm(150, modulation=modulation)), snr_db)
    # The guard and the nulls carry none of the power.
    symbol_snr = 10 ** (snr_db / 10) * (80 / 64) * (256 / 235)
    # Its overlap-add and its estimates of channel and CFO may cost up to 0.7 dB.
    assert closed_form_ber(modulation, symbol_snr) < results.raw_ber() \
        < closed_form_ber(modulation, symbol_snr / 10 ** 0.07)
    output_snr = 1 / np.mean(10 ** (-results.blocks.osnr_db / 10))
    assert results.raw_ber() == pytest.approx(closed_form_ber(modulation, output_snr), rel=0.1)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("snr_db", [0, 25])
def test_snr_and_ebn0(scheme, snr_db):
    trial = trials.trial(SCHEMES[scheme](12))
    results = sea.run(trial, snr_db, speed_mps=2, paths=[[Path(0)], [Path(0.001, 0.5)]])
    row = results.summary[0]
    per_bit_db = 10 * np.log10(4000 / row["bit_rate_bps"])
    assert results.packets.snr_db == pytest.approx([snr_db], abs=0.3)
    assert results.blocks.ebn0_db - results.blocks.snr_db == pytest.approx(per_bit_db)
    assert row["ebn0_db"] == pytest.approx(
        10 * np.log10(np.mean(10 ** (results.blocks.ebn0_db / 10))))
    with h5py.File("results.h5") as file:
        assert file["packet_hydrophones/snr_db"][0] == pytest.approx(
            snr_db + 10 * np.log10([1.6, 0.4]), abs=0.6)
        assert file["packet_hydrophones/time_s"][0] == pytest.approx([0.5, 0.501], abs=1e-4)


def test_noise_leaves_out_clicks_reverberation_and_other_elements():
    packet = trials.ofdm()
    packet["layout"] += [{"type": "other", "duration_s": 0.7}]
    trial = trials.trial(packet)
    samples = sea.record(trial, 20)
    random = np.random.default_rng(3)
    samples[int(1.46 * RATE_HZ):] += 0.2 * random.standard_normal((len(samples) - 35040, 1))
    samples[random.integers(0, 11000, 6)] += 5
    results = harness.receive(trial, samples, RATE_HZ)
    assert results.packets.snr_db == pytest.approx([20], abs=0.4)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("delay_s, gain", [(0.00313, 1), (0.0071, 0.5)])
def test_delay_spread_of_two_paths(scheme, delay_s, gain):
    results = sea.run(trials.trial(SCHEMES[scheme]()), 20, speed_mps=-3,
                      paths=[[Path(0), Path(delay_s, gain)]])
    spread_s = delay_s * gain / (1 + gain ** 2)
    assert results.packets.rms_delay_spread_s == pytest.approx([spread_s], rel=0.1)
    assert results.blocks.rms_delay_spread_s == pytest.approx(spread_s, rel=0.1)


@pytest.mark.parametrize("scheme", ["ofdm", "osdm"])
def test_noise_is_not_taken_for_delay_spread(scheme):
    results = sea.run(trials.trial(SCHEMES[scheme]()), 3)
    assert results.packets.rms_delay_spread_s[0] < 2e-4
    assert np.median(results.blocks.rms_delay_spread_s) < 2e-4


def test_correlation_of_links():
    # Taps at whole symbols. The hydrophones hear the same; the transmitters share no delay.
    tap_s = 1 / 3200
    arrivals = [Path(0), Path(9 * tap_s, 0.6), Path(2 * tap_s, 1, 1), Path(14 * tap_s, 0.6, 1)]
    flipped = [path._replace(gain=-path.gain) if path.transmitter else path for path in arrivals]
    results = sea.run(trials.trial(trials.osdm(transmitters=2)), 35, paths=[arrivals, flipped])
    assert results.blocks.rx_correlation == pytest.approx(1, abs=0.02)
    assert results.blocks.tx_correlation == pytest.approx(-0.06, abs=0.05)
    with h5py.File("results.h5") as file:
        assert file["block_links/correlation"][0] == pytest.approx(
            np.tile([[1, -0.06], [-0.06, 1]], (2, 2)), abs=0.05)
        assert list(file["block_transmitters/raw_bits"][0]) == [252, 252]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_cfo_follows_a_changing_speed(scheme):
    packet = SCHEMES[scheme](18, postamble=True)
    results = sea.run(trials.trial(packet), 25, speed_mps=1,
                      sway=lambda time_s: 0.1 * np.sin(2 * time_s))
    middle_s = results.blocks.time_s + np.diff(results.blocks.time_s).min() / 2 - 0.5
    excess_mps = 1 + 0.2 * np.cos(2 * middle_s) - results.packets.speed_mps[0]
    assert results.blocks.cfo_hz == pytest.approx(excess_mps * 4, abs=0.3)
    assert results.raw_ber() == 0


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_payload_changes_only_the_scores(scheme):
    code = {"type": "turbo", "info_bits": 72}
    trial = trials.trial(SCHEMES[scheme](12, code=code))
    samples = sea.record(trial, 9, speed_mps=1, paths=[[Path(0), Path(0.002, 0.5)]])
    runs, kept = [], []
    for seed in (1, 77):
        trial["packets"][0]["payload"] = {"seed": seed}
        runs.append(harness.receive(trial, samples, RATE_HZ, "--keep", "bits,symbols"))
        with h5py.File("results.h5") as file:
            kept.append([file[name][:].tobytes() for name in ("bits/decoded", "symbols/real")])
    right, wrong = runs
    assert right.summary[0]["ber"] == 0
    assert wrong.summary[0]["ber"] == pytest.approx(0.5, abs=0.06)
    assert "check the trial's payload" in wrong.warnings and right.warnings == ""
    assert kept[0] == kept[1] and right.packets == wrong.packets
    scores = {"raw_errors", "raw_ber", "errors", "ber", "block_error", "osnr_db"}
    for a, b in zip(right.blocks, wrong.blocks):
        assert {key for key in a if a[key] != b[key]} <= scores


def test_summary_adds_up_the_blocks():
    code = {"type": "convolutional", "constraint_length": 3, "generators_octal": ["7", "5"],
            "info_bits": 160}
    results = sea.run(trials.trial(trials.ofdm(40, code=code)), 2.5)
    row, blocks = results.summary[0], results.blocks
    failed = int(np.count_nonzero(blocks.errors))
    assert 0 < failed < 40 and set(blocks.raw_bits) == {324} and set(blocks.bits) == {160}
    assert row["bler"] == failed / 40 and row["raw_bler"] == np.mean(blocks.raw_errors > 0)
    assert row["ber"] == pytest.approx(blocks.errors.sum() / 6400)
    assert row["raw_ber"] == pytest.approx(results.raw_ber())
    assert row["bit_rate_bps"] == pytest.approx(160 / 0.08)
    assert (row["bler_low"], row["bler_high"]) == pytest.approx(
        tuple(scipy.stats.binomtest(failed, 40).proportion_ci(method="exact")))
