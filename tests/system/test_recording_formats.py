"""Odd and damaged files give what a clean one does, or say why not."""
import json
import os
import pathlib
import struct

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.signal

import harness
import sound_files as files
from sound_files import assert_same, write_wav
from trials import CARRIER_HZ, RATE_HZ


@pytest.fixture
def samples():
    return files.two_hydrophones()


@pytest.fixture
def plain(samples):
    return harness.process(write_wav("plain.wav", samples))


def test_sound_formats(samples, plain):
    for form in (files.WAV | files.PCM_24, files.WAV | files.PCM_32, files.WAVEX | files.FLOAT,
                 files.WAV | files.PCM_16 | files.BIG_ENDIAN, files.RF64 | files.PCM_24,
                 files.W64 | files.DOUBLE, files.FLAC | files.PCM_16, files.AIFF | files.PCM_24,
                 files.CAF | files.FLOAT, files.MAT5 | files.DOUBLE):
        results = harness.process(files.write_with_libsndfile("sound", samples, form))
        assert_same(results, plain)
        assert results.warnings == ""


def test_wrong_sizes_are_read_to_the_true_end(samples, plain):
    for size, riff_size in ((0, 0), (0, 36), (40000, 40036), (2 ** 32 - 1,) * 2, (10 ** 8, None)):
        for after in (b"", files.info(b"INAM", "dive 3")):
            write_wav("x.wav", samples, after=after, data_size=size, riff_size=riff_size)
            results = harness.process("x.wav")
            assert_same(results, plain)
            assert f"but it holds {len(samples)}," in results.warnings


@pytest.mark.parametrize("form, offset, size", [
    (files.RF64 | files.PCM_24, 20, bytes(24)), (files.W64 | files.PCM_16, 96, bytes(8)),
    (files.WAV | files.PCM_16 | files.BIG_ENDIAN, 40, bytes(4)),
    (files.FLAC | files.PCM_16, 22, bytes(4))])
def test_other_unfinished_headers(samples, plain, form, offset, size):
    files.patch(files.write_with_libsndfile("sound", samples, form), offset, size)
    results = harness.process("sound")
    assert_same(results, plain)
    assert str(len(samples)) in results.warnings


@pytest.mark.parametrize("form", [files.WAV | files.PCM_24, files.FLAC | files.PCM_16])
def test_a_cut_file(samples, plain, form):
    files.write_with_libsndfile("sound", np.vstack([samples, samples[:9000], samples[:9000]]), form)
    os.truncate("sound", os.path.getsize("sound") - 10001)
    results = harness.process("sound")
    assert list(results.blocks.raw_errors) == list(plain.blocks.raw_errors)
    assert "cut" in results.warnings


def test_what_follows_the_samples_is_not_sound():
    for after in (files.chunk(b"zzzz", b"odd"), b"TAG" + bytes(125), files.chunk(b"iXML", b"", 99)):
        done = harness.uwaproc("inspect", write_wav("x.wav", np.ones(500), after=after), "--json")
        assert (json.loads(done.stdout)["frames"], done.stderr) == (500, "")


def test_a_size_that_wrapped(samples, plain):
    write_wav("x.wav", [[0, 0]], data_size=samples.nbytes)
    files.patch("x.wav", 44 + 2 ** 32, samples.tobytes() + files.info(b"INAM", "long"))
    assert harness.inspect("x.wav")["frames"] == 2 ** 30 + len(samples)
    results = harness.process("x.wav", "--from", 2 ** 30 / RATE_HZ)
    assert results.packets.time_s - 2 ** 30 / RATE_HZ == \
        pytest.approx(plain.packets.time_s, abs=1e-5)
    assert "wrapped at 4 GiB" in results.warnings
    os.remove("x.wav")


def baseband_of(samples, center_hz, step):
    turned = scipy.signal.hilbert(samples, axis=0) * \
        np.exp(-2j * np.pi * center_hz / RATE_HZ * np.arange(len(samples)))[:, None]
    return scipy.signal.resample_poly(turned, 1, step, window=("kaiser", 8))


@pytest.mark.parametrize("center_hz, step, matlab", [
    (CARRIER_HZ, 4, False), (CARRIER_HZ + 250, 3, True), (CARRIER_HZ, 1, False), (0, 1, True)])
def test_complex_baseband(samples, plain, center_hz, step, matlab):
    values = baseband_of(samples, center_hz, step)
    if matlab:
        values = np.rec.fromarrays([values.T.imag, values.T.real], names="imag,real")
    with h5py.File("x.h5", "w") as file:
        file["z"], file["fs"] = values, RATE_HZ / step
    assert "--center-frequency" in harness.refusal("x.h5")
    told = harness.process("x.h5", "--center-frequency", center_hz)
    assert told.blocks.raw_errors == pytest.approx(plain.blocks.raw_errors, abs=2)
    assert told.packets.snr_db == pytest.approx(plain.packets.snr_db, abs=0.05)
    assert told.packets.time_s == pytest.approx(plain.packets.time_s, abs=2e-6)
    with h5py.File("x.h5", "a") as file:
        file["z"].attrs["fc"] = center_hz
    assert_same(harness.process("x.h5"), told)
    facts = harness.inspect("x.h5")
    assert (facts["sample_rate_hz"], facts["center_hz"], facts["channels"], facts["frames"]) == \
        (RATE_HZ / step, center_hz, 2, max(values.shape))


def test_hdf5_with_spare_axes_and_other_datasets(samples, plain):
    with h5py.File("x.h5", "w") as file:
        file["window"] = np.ones(128)
        file.create_dataset("a/b", data=(samples.T[None] + 32768.).astype(">u2"), shuffle=True,
                            chunks=(1, 1, 999), compression="gzip").attrs["Sample Rate"] = "24000"
    assert_same(harness.process("x.h5"), plain)


def test_the_nearest_rate_counts_and_a_doubtful_one_does_not():
    with h5py.File("x.h5", "w") as file:
        file["a/b/x"], file["a/samplingFrequency"] = np.ones(99), 19.53125
        file["a/samplingFrequency"].attrs["units"] = "kHz"
        file.attrs["fs"] = 1
    assert harness.inspect("x.h5")["sample_rate_hz"] == 19531.25
    with h5py.File("x.h5", "a") as file:
        file["a/Fs"] = 48000
    assert harness.inspect("x.h5")["sample_rate_hz"] is None


def test_nothing_outside_an_hdf5_file_is_read():
    with h5py.File("other.h5", "w") as file:
        file["x"], file["fs"] = np.ones(99), 8000
    np.ones(99).tofile("bare")
    layout = h5py.VirtualLayout((99,), float)
    layout[:] = h5py.VirtualSource("other.h5", "x", (99,))
    with h5py.File("x.h5", "w") as file:
        file["samples"] = h5py.ExternalLink("other.h5", "x")
        file["group"] = h5py.ExternalLink("other.h5", "/")
        file["soft"] = h5py.SoftLink("/group/x")
        file.create_dataset("stored", (99,), float, external=[("bare", 0, 792)])
        file.create_virtual_dataset("virtual", layout)
    assert "not followed" in harness.refusal("inspect", "x.h5")
    for name in ("samples", "group/x", "soft", "stored", "virtual"):
        assert "not followed" in harness.refusal("inspect", "x.h5", "--dataset", name)
    with h5py.File("x.h5", "a") as file:
        file["own"], file["fs"] = np.ones(99), h5py.ExternalLink("other.h5", "fs")
    assert harness.inspect("x.h5")["sample_rate_hz"] is None


def test_formats_that_need_converting():
    for version in "45":
        scipy.io.savemat("x.mat", {"gain": 20.0, "y": np.ones((1, 500))}, format=version)
        assert "-v7.3" in harness.refusal("inspect", "x.mat")
    for name, start, advice in (("x", b"TDSm", "npTDMS"), ("x.sud", b"\1", "SoundTrap Host")):
        pathlib.Path(name).write_bytes(start + bytes(200))
        assert advice in harness.refusal("inspect", name)
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", data=np.ones(999), compression="lzf")
    assert "filter lzf" in harness.refusal("inspect", "x.h5")


@pytest.mark.parametrize("shape, chunks, words", [
    ((2000, 1025), (9, 9), "1025 channels is over the limit"),
    ((10 ** 13, 2), (9, 2), "next to none were written"),
    ((10 ** 8, 4), (10 ** 8, 1), "has chunks of 1600000000 bytes")])
def test_limits_of_hdf5(shape, chunks, words):
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", shape, "f4", chunks=chunks, compression="gzip")
    assert words in harness.refusal("x.h5")


def test_limits_of_wav():
    harness.write_json("trial.json", files.TRIAL)
    assert "limit of 1024" in harness.refusal(write_wav("x.wav", np.ones((2, 1025))))
    write_wav("x.wav", np.ones((99, 64)))
    files.patch("x.wav", 24, struct.pack("<I", 5 * 10 ** 7))
    assert "over the limit for a band" in harness.refusal("x.wav")


@harness.needs_shared
def test_recorders_own_files():
    folder = harness.SHARED / "formats" / "recordings"
    for name, expected in json.loads((folder / "expected.json").read_text())["files"].items():
        if name.endswith(".xml"):
            pathlib.Path(name).write_bytes((folder / name).read_bytes())
            facts = harness.inspect(write_wav(name.replace(".log.xml", ".wav"), np.ones(9)))
        elif "frames" in expected:
            done = harness.uwaproc("inspect", folder / name, "--json")
            facts = json.loads(done.stdout)
            assert (facts["sample_rate_hz"], facts["channels"], facts["frames"], done.stderr) == \
                (expected["rate"], expected["channels"], expected["frames"], "")
        else:
            assert name in harness.refusal("inspect", folder / name)
            continue
        start = expected["start_time"]
        assert facts["start_time"] == (start and start.rstrip("Z") + "Z")
        assert facts["start_time_zone"] == \
            (start and ("UTC" if start.endswith("Z") else "UTC (assumed)"))
