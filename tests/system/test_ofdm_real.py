"""The OFDM receivers on other people's recordings and transmitters, in ../shared."""
import json

import pytest

import harness
from harness import SHARED

pytestmark = harness.needs_shared


def run_both(recording, *options):
    return harness.process(SHARED / recording, *options, "--receiver", "published,best")


def test_weak_echoes_in_a_tank():
    results = run_both("real/tank-16qam/recording.h5",
                       "--trial", SHARED / "real/tank-16qam/workaround/trial.json")
    assert len(results.packets) == 2
    assert results.raw_ber(receiver="published") <= 0.014
    assert results.raw_ber(receiver="best") <= 0.006


@pytest.mark.parametrize("folders", ["harbor-phones/*/", "aquaapp-*/"])
def test_phones_against_a_plain_differential_detector(folders):
    plain = published = best = 0
    for path in SHARED.glob(f"real/{folders}baseline.json"):
        baseline = harness.Table(json.loads(path.read_text()))
        blocks = run_both(path.with_name("recording.wav")).blocks
        assert blocks.raw_bits.sum() == 2 * baseline.raw_bits.sum()
        plain += baseline.raw_errors.sum()
        published += blocks.where(receiver="published").raw_errors.sum()
        best += blocks.where(receiver="best").raw_errors.sum()
    assert plain > 100 and published <= 1.1 * plain and best <= 0.6 * plain


@pytest.mark.parametrize("trial", ["trial_no_postamble.json", "trial_postamble.json"])
def test_a_drifting_clock_in_air(trial):
    results = run_both("real/air-dmt/recording.wav",
                       "--trial", SHARED / "real/air-dmt/workaround" / trial)
    for name in "p0", "p1":
        assert results.raw_ber(packet_type=name, receiver="published") <= 2e-4
        assert results.raw_ber(packet_type=name, receiver="best") <= 2e-5


# pn-ofdm's symbols lie 1 dB under the noise, where a known channel would give 0.21.
@pytest.mark.parametrize("name, most_ber", [("pilotless", 1e-3), ("zoper", 1e-3), ("pn", 0.26)])
def test_other_transmitters_through_a_simulated_channel(name, most_ber):
    results = run_both(f"waveforms/{name}-ofdm/rx.wav",
                       "--trial", SHARED / f"waveforms/{name}-ofdm/workaround/trial.json")
    assert len(results.packets) == 3
    assert max(results.summary.raw_ber) <= most_ber
