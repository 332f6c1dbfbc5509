"""Sound files built byte by byte, so that their headers can be wrong."""
import ctypes
import ctypes.util
import pathlib
import struct

import numpy as np
import pytest

import harness
import sea
import trials
from trials import RATE_HZ

TRIAL = trials.trial(trials.ofdm())

# From sndfile.h.
WAV, AIFF, MAT5, W64, WAVEX, FLAC, CAF, RF64 = (
    code << 16 for code in (0x01, 0x02, 0x0D, 0x0B, 0x13, 0x17, 0x18, 0x22))
PCM_16, PCM_24, PCM_32, FLOAT, DOUBLE = 2, 3, 4, 6, 7
BIG_ENDIAN = 0x20000000


def two_hydrophones():
    """One packet with some bit errors, as 16-bit samples. Writes its trial file."""
    harness.write_json("trial.json", TRIAL)
    sound = sea.record(TRIAL, 5, speed_mps=1, paths=[[sea.Path(0)], [sea.Path(0.002, 0.7)]])
    return np.round(4000 * sound).astype(np.int16)


def assert_same(other, plain):
    assert plain.blocks.raw_errors.sum() > 0
    assert other.blocks.raw_errors == pytest.approx(plain.blocks.raw_errors, abs=1)
    assert other.blocks.snr_db == pytest.approx(plain.blocks.snr_db, abs=0.01)
    assert other.packets.time_s == pytest.approx(plain.packets.time_s, abs=1e-6)


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + \
        bytes(len(body) % 2)


def info(name, text):
    return chunk(b"LIST", b"INFO" + chunk(name, text.encode() + b"\0"))


def bext(date_and_time, frames_since_midnight=0):
    return chunk(b"bext", bytes(320) + date_and_time.encode() +
                 struct.pack("<Q", frames_since_midnight) + bytes(256))


def write_wav(path, samples, before=b"", after=b"", data_size=None, riff_size=None,
              rate_hz=RATE_HZ):
    samples = np.asarray(samples, "<i2").reshape(len(samples), -1)
    channels = samples.shape[1]
    form = struct.pack("<HHIIHH", 1, channels, rate_hz, 2 * channels * rate_hz, 2 * channels, 16)
    body = b"WAVE" + before + chunk(b"fmt ", form) + \
        chunk(b"data", samples.tobytes(), data_size) + after
    pathlib.Path(path).parent.mkdir(exist_ok=True)
    pathlib.Path(path).write_bytes(chunk(b"RIFF", body, riff_size))
    return path


def write_with_libsndfile(path, samples, form):
    library = ctypes.CDLL(ctypes.util.find_library("sndfile"))
    library.sf_open.restype = ctypes.c_void_p
    header = ctypes.create_string_buffer(
        struct.pack("qiiiii", 0, RATE_HZ, samples.shape[1], form, 0, 0), 32)
    file = ctypes.c_void_p(library.sf_open(path.encode(), 0x20, header))
    assert file.value
    library.sf_writef_short(file, samples.tobytes(), ctypes.c_int64(len(samples)))
    library.sf_close(file)
    return path


def patch(path, offset, replacement):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(replacement)
