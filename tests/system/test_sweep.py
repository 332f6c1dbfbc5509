"""Simulated error rates against closed forms."""
import pathlib

import numpy as np
import pytest
import scipy.special
import xarray

import harness
import trials


def sweep(packet, *options):
    harness.uwaproc("sweep", harness.write_json("trial.json", trials.trial(packet)), *options,
                    "--out", "sweep.h5", "--quiet")
    return harness.sweep_rows("sweep.h5")


def channel(*taps, **more):
    return harness.write_json("channel.json", {"uwaproc_channel": 1, "taps": taps, **more})


def q(x):
    return scipy.special.erfc(x / np.sqrt(2)) / 2


# Each with the share of a block's energy that its data symbols have. Folding a zero guard
# adds its noise.
PACKETS = {
    "ofdm": (trials.ofdm(guard="cyclic"), 171 / 235 * 64 / 80),
    "osdm": (trials.osdm(), 2 / 3 * 7 / 8),
    "single-carrier": (trials.single_carrier(), 2400 / 2600),
}


@pytest.mark.parametrize("scheme", PACKETS)
def test_qpsk_in_white_noise_with_the_channel_known(scheme):
    packet, share = PACKETS[scheme]
    rows = sweep(packet, "--ebn0", "3:2:7", "--known-channel", "--errors", 1000, "--blocks", 300)
    snr = 2 * share * 10 ** (np.array([3, 5, 7]) / 10)
    assert rows.raw_ber == pytest.approx(q(np.sqrt(snr)), rel=0.15)
    assert rows.osnr_db == pytest.approx(10 * np.log10(snr), abs=0.2)


@pytest.mark.parametrize("hydrophones", [1, 2])
def test_rayleigh_fading_with_diversity(hydrophones):
    packet, share = PACKETS["ofdm"]
    (row,) = sweep({**packet, "layout": trials.layout(1)}, "--channel", "rayleigh", "--ebn0", 8,
                   "--known-channel", "--hydrophones", hydrophones, "--errors", 9999,
                   "--blocks", 1500)
    snr = share * 10 ** 0.8
    single = (1 - np.sqrt(snr / (1 + snr))) / 2
    expected = single if hydrophones == 1 else single ** 2 * (3 - 2 * single)
    assert row["raw_ber"] == pytest.approx(expected, rel=0.1)
    assert 0.8 * expected < row["raw_ber_low"] < row["raw_ber"] < row["raw_ber_high"] < \
        1.25 * expected


def test_the_bounds_hold_although_errors_cluster():
    packet, share = PACKETS["ofdm"]
    snr = share * 10 ** 0.5
    expected = (1 - np.sqrt(snr / (1 + snr))) / 2
    rows = [sweep(packet, "--channel", channel({"delay_taps": 0}), "--ebn0", 5, "--known-channel",
                  "--errors", 9999, "--blocks", 240, "--seed", seed)[0] for seed in range(20)]
    assert sum(row["raw_ber_low"] < expected < row["raw_ber_high"] for row in rows) >= 17


def test_doppler_spread_gives_ofdm_the_interference_of_the_closed_form():
    (row,) = sweep(trials.ofdm(guard="cyclic", nulls=None, blocks=2), "--channel",
                   channel({"delay_taps": 0, "count": 16}, spectrum="flat"), "--ebn0", 60,
                   "--doppler", 2, "--known-channel", "--hydrophones", 8, "--blocks", 100)
    # A flat spectrum out to f leaks (pi f T)^2 / 9 of the power; 8 hydrophones gain 7 on that.
    assert row["osnr_db"] == pytest.approx(10 * np.log10(7 * 9 / (np.pi * 2 * 0.064) ** 2), abs=1)


def test_estimating_the_channel_costs_something():
    options = trials.ofdm(), "--channel", "rayleigh", "--ebn0", 8, "--blocks", 100
    assert 1.1 < sweep(*options).raw_ber / sweep(*options, "--known-channel").raw_ber < 2


def test_lags_do_harm_only_past_the_guards():
    options = trials.osdm(transmitters=2), "--hydrophones", 4, "--channel", "rayleigh", \
        "--ebn0", 20, "--blocks", 60
    # Each transmitter has 31 taps, or 9.7 ms, and one subcarrier spacing of 7.3 Hz.
    for lag, values in [("--time-lag", "0,0.005,0.015"), ("--frequency-lag", "0,7.256,21.77")]:
        raw_ber = sweep(*options, lag, values).raw_ber
        assert max(raw_ber[:2]) < 1e-3 and raw_ber[2] > 0.05


def test_a_point_ends_at_its_errors_or_its_blocks():
    rows = sweep(trials.ofdm(), "--ebn0", "0,30", "--errors", 100, "--blocks", 200)
    assert 100 <= rows[0]["block_errors"] < 108
    assert (rows[1]["blocks"], rows[1]["block_errors"]) == (200, 0)
    assert rows[1]["bler_high"] > 1 - 0.025 ** (1 / 200) - 1e-9


def test_the_seed_alone_decides_the_answer():
    options = trials.osdm(), "--channel", "rayleigh", "--doppler", 3, "--ebn0", "6,14", \
        "--receiver", "all", "--errors", 60, "--blocks", 120
    first = sweep(*options, "--jobs", 1)
    assert sweep(*options, "--jobs", 3) == first
    assert sweep(*options, "--seed", 2) != first


def test_a_sweep_file_opens_in_xarray_tables_and_inspect_but_does_not_merge():
    rows = sweep(trials.ofdm(), "--ebn0", "2,4", "--blocks", 10)
    assert xarray.load_dataset("sweep.h5", group="sweep").ber.values == pytest.approx(rows.ber)
    assert "Simulated" in harness.uwaproc("tables", "sweep.h5").stdout
    assert harness.inspect("sweep.h5")["kind"] == harness.inspect("sweep.json")["kind"] == "results"
    assert "sweep.h5: holds a sweep" in harness.refusal("merge", "sweep.h5", "--out", "all.h5")
    assert not pathlib.Path("all.h5").exists()


@pytest.mark.parametrize("options, status, named", [
    (["--ebn0", "5:0:9"], 2, "--ebn0"),
    (["--doppler", "-1"], 2, "--doppler"),
    (["--channel", "absent"], 1, "rayleigh"),
    (["--receiver", "dfe"], 1, "dfe"),
    (["--receiver", "best", "--known-channel"], 1, "always estimates"),
    (["--time-lag", "0.001"], 1, "transmitter"),
])
def test_a_bad_request_is_refused(options, status, named):
    assert named in harness.refusal("sweep", "buzzards-bay", *options, status=status)
