"""Runs the program as a user would, in the test's own folder."""
import json
import os
import pathlib
import subprocess

import numpy as np
import pytest
import scipy.io.wavfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("UWAPROC", str(ROOT / "build" / "uwaproc"))
IS_SANITIZED = "ASAN_OPTIONS" in os.environ
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="there is no ../shared")


def uwaproc(*arguments, status=0, **options):
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True,
                          errors="replace", timeout=600, **options)
    assert done.returncode == status, done.stderr
    return done


def refusal(*arguments, status=1, **options):
    """The one line that the program fails with."""
    done = uwaproc(*arguments, status=status, **options)
    lines = [line for line in done.stderr.splitlines() if "warning:" not in line]
    assert len(lines) == 1, done.stderr
    return lines[0]


def inspect(*arguments):
    return json.loads(uwaproc("inspect", *arguments, "--json").stdout)


def preset(name):
    return json.loads(uwaproc("preset", name).stdout)


def write_json(path, value):
    pathlib.Path(path).write_text(json.dumps(value))
    return path


def write_wav(path, samples, rate_hz):
    scipy.io.wavfile.write(path, int(rate_hz), np.asarray(samples, np.float32))
    return path


class Table(list):
    """Rows. `table.name` is a column, with NaN for an unknown number."""

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return np.array([np.nan if row[name] is None else row[name] for row in self])

    def where(self, **wanted):
        return Table(row for row in self if all(row[key] == wanted[key] for key in wanted))


class Results:
    def __init__(self, path):
        self.json = json.loads(pathlib.Path(path).with_suffix(".json").read_text())
        self.blocks = Table(self.json["blocks"])
        self.packets = Table(self.json["packets"])
        self.summary = Table(self.json["summary"])
        self.warnings = "\n".join(self.json["warnings"])

    def raw_ber(self, **wanted):
        blocks = self.blocks.where(**wanted)
        return blocks.raw_errors.sum() / blocks.raw_bits.sum()


def sweep_rows(path):
    return Table(json.loads(pathlib.Path(path).with_suffix(".json").read_text())["sweep"])


def process(*arguments, out="results.h5"):
    uwaproc(*arguments, "--out", out, "--quiet")
    return Results(out)


def transmit(trial, rate_hz, name=None):
    """The packet as [frame, transmitter], with full scale at 1."""
    name = name or trial["packets"][0]["name"]
    uwaproc("transmit", write_json("sent.json", trial), "--packet", name, "--sample-rate", rate_hz,
            "--out", "sent.wav")
    samples = scipy.io.wavfile.read("sent.wav")[1]
    return samples.reshape(len(samples), -1) / 32768


def receive(trial, samples, rate_hz, *options):
    write_json("trial.json", trial)
    return process(write_wav("recording.wav", samples, rate_hz), *options)
