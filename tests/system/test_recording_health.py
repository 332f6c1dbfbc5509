"""Bad samples and bad hydrophones are flagged, and leave the good ones' results alone."""
import numpy as np
import pytest

import harness
import sea
import trials
from sound_files import TRIAL, assert_same, two_hydrophones
from trials import RATE_HZ


@pytest.fixture
def samples():
    return two_hydrophones() / 32768


def receive(samples, *options, trial=TRIAL):
    return harness.receive(trial, samples, RATE_HZ, *options)


@pytest.mark.parametrize("scale", [1e-30, 1e-12, 2e-6, 3e7, 2 ** 31, 1e30])
def test_any_scale(samples, scale):
    assert_same(receive(scale * samples), receive(samples))


def test_near_silence_at_the_start_does_not_set_the_scale(samples):
    results = receive(np.vstack([1e-17 * samples] * 8 + [samples]))
    assert results.packets[-1]["snr_db"] == pytest.approx(5, abs=0.5)
    assert "scale" not in results.warnings and "not numbers" not in results.warnings


def test_dc_offset_with_a_packet_at_the_very_start(samples):
    samples = samples[RATE_HZ // 2 - 20:]
    results = receive(samples + [30, 0])
    assert_same(results, receive(samples))
    assert results.warnings.startswith("channel 0 has a DC offset of 30,")
    assert "channel 1" not in results.warnings


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_samples_that_are_not_numbers(samples, value):
    plain = receive(samples)
    samples[20000:20002, 1] = value
    results = receive(samples)
    assert results.blocks.raw_errors == pytest.approx(plain.blocks.raw_errors, abs=2)
    assert results.warnings.startswith("channel 1 has samples that are not numbers")
    assert "(at 0.8" in results.warnings


def test_clipping_is_flagged_at_any_level(samples):
    limit = 2 * samples[:, 1].std()
    samples[:, 1] = samples[:, 1].clip(-limit, limit)
    warnings = receive(samples).warnings
    share = float(warnings.removeprefix("channel 1 is clipped in about ").split()[0]) / 100
    assert share == pytest.approx(np.mean(abs(samples[:, 1]) == limit), rel=0.3)


def test_clipping_so_hard_that_few_samples_lie_near_the_rails_is_flagged():
    trial = trials.trial(trials.ofdm())
    results = receive(np.clip(30 * sea.record(trial, 30), -1, 1), trial=trial)
    assert "channel 0 is clipped" in results.warnings


@pytest.mark.parametrize("packet", [trials.ofdm(), trials.osdm(), trials.single_carrier()])
def test_bad_hydrophones_do_not_spoil_good_ones(packet):
    trial = trials.trial(packet)
    good = sea.record(trial, 10, paths=[[sea.Path(0)], [sea.Path(0.002, 0.7)]])
    plain = receive(good, trial=trial)
    noisy = good[:, 0] + 7 * good[:9000].std() * np.random.default_rng(5).normal(size=len(good))
    for bad, words in ((noisy, "too noisy"), (1e6 * noisy, "too noisy"), (0 * noisy + 1, "dead"),
                       (np.nan * noisy, "not numbers"), (1e30 * noisy, "not numbers")):
        results = receive(np.column_stack([bad, good]), trial=trial)
        assert list(results.blocks.raw_errors) == list(plain.blocks.raw_errors)
        assert results.packets.snr_db == pytest.approx(plain.packets.snr_db, abs=0.01)
        assert words in results.warnings and "channel 1" not in results.warnings


def test_a_high_gain_is_no_fault(samples):
    results = receive(samples * [100, 1])
    assert results.blocks.raw_errors == pytest.approx(receive(samples).blocks.raw_errors, abs=2)
    assert results.warnings == ""


def test_a_hydrophone_that_drops_out_within_a_packet_is_left_out(samples):
    samples[19000:27000, 1] = np.nan
    results = receive(samples)
    assert_same(results, receive(samples, "--channels", 0))
    assert "channel 1 falls silent" in results.warnings
