"""The same sound in different files gives the same results."""
import h5py
import numpy as np
import pytest
import scipy.io.wavfile

import harness
import sea
import trials
from trials import RATE_HZ

TRIAL = trials.trial(trials.ofdm())


@pytest.fixture
def samples():
    harness.write_json("trial.json", TRIAL)
    sound = sea.record(TRIAL, 5, speed_mps=1, paths=[[sea.Path(0)], [sea.Path(0.002, 0.7)]])
    return np.round(8000 * sound).astype(np.int16)


def assert_same_as_wav(samples, *arguments):
    scipy.io.wavfile.write("plain.wav", RATE_HZ, samples)
    plain, other = harness.process("plain.wav"), harness.process(*arguments)
    assert plain.blocks.raw_errors.sum() > 0
    assert other.blocks.raw_errors == pytest.approx(plain.blocks.raw_errors, abs=1)
    assert other.blocks.snr_db == pytest.approx(plain.blocks.snr_db, abs=0.01)
    assert other.packets.time_s == pytest.approx(plain.packets.time_s, abs=1e-6)
    return other


@pytest.mark.parametrize("kind", ["<i2", ">i4", "<f4", ">f8"])
@pytest.mark.parametrize("transposed", [False, True])
def test_hdf5_of_any_type_and_axis_order(samples, kind, transposed):
    with h5py.File("x.h5", "w") as file:
        dataset = file.create_dataset("day/1/pressure", dtype=kind, compression="gzip",
                                      data=samples.T if transposed else samples)
        dataset.attrs.update(fs=RATE_HZ, start_time=np.bytes_("2020-01-02T03:04:05.25+09:00"))
    assert_same_as_wav(samples, "x.h5")
    facts = harness.inspect("x.h5")
    assert (facts["sample_rate_hz"], facts["channels"], facts["frames"], facts["start_time"]) == \
        (RATE_HZ, 2, len(samples), "2020-01-01T18:04:05.250000Z")


def test_matlab_file_needs_a_rate_and_a_choice(samples):
    with h5py.File("x.mat", "w", userblock_size=512) as file:
        file["y"] = samples.T.astype(float)
        file["t"] = np.arange(len(samples))[None, :] / RATE_HZ
    assert "(/t, /y); choose one with --dataset" in harness.refusal("x.mat")
    assert "--sample-rate" in harness.refusal("x.mat", "--dataset", "y")
    assert "no dataset z" in harness.refusal("x.mat", "--dataset", "z")
    assert harness.inspect("x.mat", "--dataset", "y")["sample_rate_hz"] is None
    assert_same_as_wav(samples, "x.mat", "--dataset", "y", "--sample-rate", RATE_HZ)
    with h5py.File("x.mat", "a") as file:
        file["Fs"] = [[float(RATE_HZ)]]
    assert_same_as_wav(samples, "x.mat", "--dataset", "y")


@pytest.mark.parametrize("rate_hz", [16500, 22050.25, 44100, 250000])
def test_any_sample_rate(rate_hz):
    with h5py.File("x.h5", "w") as file:
        file["samples"] = sea.record(TRIAL, 15, rate_hz=rate_hz, speed_mps=2)
        file["samples"].attrs["sample_rate_hz"] = rate_hz
    results = harness.process("x.h5", "--trial", harness.write_json("trial.json", TRIAL))
    assert results.packets.time_s == pytest.approx([0.5], abs=2e-5)
    assert results.packets.speed_mps == pytest.approx([2], abs=0.02)
    assert results.packets.snr_db == pytest.approx([15], abs=0.4)
    assert results.raw_ber() == 0
