"""Limits are refused at once, no file is lost, and names stay text."""
import csv
import json
import os
import pathlib
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

import harness
import sea
import trials
from trials import RATE_HZ

TRIAL = trials.trial(trials.ofdm())


def cap():
    """Two seconds of processor time and 600 MB. AddressSanitizer reserves terabytes."""
    is_sanitized = b"__asan_init" in pathlib.Path(harness.PROGRAM).read_bytes()

    def apply():
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20) if is_sanitized else (2, 2))
        if not is_sanitized:
            resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))
    return {"preexec_fn": apply, "env": {**os.environ, "OPENBLAS_NUM_THREADS": "1"}}


def many(packet):
    return trials.trial(*({**packet, "name": f"n{i}"} for i in range(64)))


def probe(*layout):
    return trials.trial({"name": "probe", "carrier_hz": 6e6, "layout": list(layout)})


def with_note(text):
    return json.dumps(TRIAL)[:-1] + ', "_note": ' + text + "}"


FAST = {"carrier_hz": 1e7, "bandwidth_hz": 1e7, "guard_s": 0}
M_SEQUENCE = {"type": "m-sequence", "taps": [20, 3], "chip_rate_hz": 5e6, "rolloff": 0.2}

OVER_LIMITS = {
    "subcarriers": (trials.trial(trials.ofdm(subcarriers=2 ** 30)), "to 65536"),
    "transmitters": (trials.trial(trials.ofdm(transmitters=17)), "to 16"),
    "blocks": (trials.trial(trials.ofdm(blocks=10 ** 9)), "to 100000"),
    "packet length": (trials.trial(trials.ofdm(blocks=10 ** 5)), "limit of 1000 s"),
    "block bits": (trials.trial(trials.ofdm(1, subcarriers=65536, scheme_symbols_per_block=4096,
                                            **FAST)), "limit of 4194304"),
    "packet bits": (trials.trial(trials.ofdm(10 ** 5, subcarriers=65536, **FAST)),
                    "limit of 134217728"),
    "block symbols": (trials.trial(trials.osdm(vector_length=65536, groups=1024)),
                      "limit of 1048576"),
    "types": (trials.trial(*[trials.ofdm()] * 65), "to 64"),
    "elements": (probe(*[trials.chirp()] * 1025), "to 1024"),
    "all payloads": (many(trials.ofdm(1000, subcarriers=65536, **FAST)), "256 MiB in all"),
    "all chips": (probe(*[M_SEQUENCE] * 1024), "256 MiB in all"),
    "size": (lambda: with_note('"' + "x" * 2 ** 24 + '"'), "limit of 16777216"),
    "depth": (lambda: with_note("[" * 10 ** 5 + "]" * 10 ** 5), "limit of 64 deep"),
    "values": (lambda: with_note("[" + "0," * 8000000 + "0]"), "limit of 1000000 values"),
}


@pytest.mark.parametrize("name", OVER_LIMITS)
def test_a_trial_over_a_limit_is_refused_at_once(name):
    trial, words = OVER_LIMITS[name]
    pathlib.Path("trial.json").write_text(trial() if callable(trial) else json.dumps(trial))
    line = harness.refusal(harness.write_wav("x.wav", np.ones(100), RATE_HZ), **cap())
    assert "trial.json" in line and words in line, line


def test_a_trial_at_the_limits_is_read():
    pathlib.Path("deep.json").write_text(with_note("[" * 63 + '"[[\\"[["' + "]" * 63))
    harness.write_json("large.json", trials.trial(trials.ofdm(100, subcarriers=65536, **FAST)))
    for name, blocks in (("deep.json", 8), ("large.json", 100)):
        facts = json.loads(harness.uwaproc("inspect", name, "--json", **cap()).stdout)
        assert facts["packets"][0]["blocks"] == blocks


def test_limits_on_what_a_recording_holds_or_a_trial_names():
    with h5py.File("wide.h5", "w") as file:
        file.create_dataset("samples", (10 ** 9, 10 ** 6), "f4", chunks=(64, 64))
        file["samples"].attrs["sample_rate_hz"] = RATE_HZ
    for command in ([], ["survey"]):
        assert "limit of 1024" in harness.refusal(*command, "wide.h5", **cap())
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("samples", data=np.ones(999)).attrs["sample_rate_hz"] = RATE_HZ
        file.attrs["trial"] = OVER_LIMITS["size"][0]()
    assert "limit of" in harness.refusal("x.h5", **cap())
    with open("bits.txt", "wb") as file:
        file.truncate(2 ** 27 + 1)
    harness.write_json("trial.json", trials.trial(trials.ofdm(payload={"file": "bits.txt"})))
    assert "limit of 134217728" in harness.refusal("inspect", "trial.json", **cap())


@pytest.fixture
def recording():
    harness.write_json("trial.json", TRIAL)
    return harness.write_wav("x.wav", sea.record(TRIAL, 15), RATE_HZ)


def folder():
    return {path.name: path.read_bytes() for path in pathlib.Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("target, name", [("x.wav", "out.h5"), ("trial.json", "out.json"),
                                          ("bits.txt", "out.json")])
def test_an_input_under_another_name_is_not_replaced(recording, link, target, name):
    pathlib.Path("bits.txt").write_text("01" * 2000)
    harness.write_json("trial.json", trials.trial(trials.ofdm(payload={"file": "bits.txt"})))
    link(target, name)
    before = folder()
    assert "replace an input" in harness.refusal(recording, "--out", "out.h5")
    assert folder() == before


@pytest.mark.parametrize("out, words", [
    ("other.h5", "is a recording"), ("sent.wav", "is a recording"), ("notes.h5", "notes.json"),
    ("kept.h5", "write-protected"), ("new/", "file name"), ("n" * 253 + ".h5", "too long")])
def test_other_files_of_value_are_not_replaced(recording, out, words):
    with h5py.File("other.h5", "w") as file:
        file["samples"] = np.ones(999)
    harness.write_json("notes.json", {"gain_db": 20})
    harness.process(recording, out="kept.h5")
    os.chmod("kept.h5", 0o444)
    before = folder()
    assert words in harness.refusal(recording, "--out", out)
    assert folder() == before


def test_a_recording_that_needs_options_is_not_replaced(recording):
    for day in "day1.h5", "day2.h5":
        with h5py.File(day, "w") as file:
            file["hydrophones"] = file["pressure"] = np.ones((9999, 2))
            file["hydrophones"].attrs["sample_rate_hz"] = file["pressure"].attrs[
                "sample_rate_hz"] = RATE_HZ
    before = folder()
    assert "day1.h5: exists" in harness.refusal(
        "--dataset", "/hydrophones", "--out", "day1.h5", "day2.h5")
    assert folder() == before


COMMANDS = {
    "run": (["x.wav", "--out", "o.h5"], ["o.h5", "o.json"]),
    "merge": (["merge", "results.h5", "--out", "o.h5"], ["o.h5", "o.json"]),
    "sweep": (["sweep", "trial.json", "--ebn0", 9, "--blocks", 1, "--out", "o.h5"],
              ["o.h5", "o.json"]),
    "transmit": (["transmit", "trial.json", "--sample-rate", RATE_HZ, "--out", "o.h5"], ["o.h5"]),
    "export": (["export", "results.h5", "--out", "o.h5"], ["o.h5"]),
    "survey": (["survey", "x.wav", "--out", "o.json"], ["o.json"]),
    "simulate": (["simulate", "pool-osdm", "--packets", 1, "--out", "o.wav", "--gps", "o.nmea"],
                 ["o.wav", "o.trial.json", "o.truth.json", "o.nmea"]),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_replaces_empty_files_and_its_own_but_no_others(recording, command):
    arguments, outputs = COMMANDS[command]
    harness.process(recording, "--keep", "sounding")
    for name in outputs:
        pathlib.Path(name).touch()
    harness.uwaproc(*arguments)
    for path in map(pathlib.Path, outputs):
        own = path.read_bytes()
        path.write_text('["uwaproc_results", "uwaproc simulate"]\n')
        before = folder()
        assert ": exists, and is not" in harness.refusal(*arguments)
        assert folder() == before
        path.write_bytes(own)
    harness.uwaproc(*arguments)


@pytest.mark.parametrize("first, second", [("run", "merge"), ("run", "sweep"), ("merge", "run"),
                                           ("sweep", "run"), ("transmit", "run")])
def test_a_command_does_not_replace_anothers_output(recording, first, second):
    harness.process(recording)
    harness.uwaproc(*COMMANDS[first][0])
    before = folder()
    assert "o.h5: exists" in harness.refusal(*COMMANDS[second][0])
    assert folder() == before


def test_results_of_the_first_release_are_replaced(recording):
    pathlib.Path("results.h5").write_bytes((harness.ROOT / "testdata/results-v1.h5").read_bytes())
    assert len(harness.process(recording).blocks) == 8


def test_a_simulated_trial_is_replaced_only_while_it_is_unedited():
    arguments = COMMANDS["simulate"][0]
    harness.uwaproc(*arguments)
    trial, truth = pathlib.Path("o.trial.json"), pathlib.Path("o.truth.json")
    text = trial.read_text()
    trial.write_text(text.replace("pool", "tank"))
    assert "o.trial.json: exists" in harness.refusal(*arguments)
    # As the first release wrote it.
    truth.write_text("".join(line for line in truth.read_text().splitlines(True)
                             if "trial_hash" not in line))
    trial.write_text(json.dumps(json.loads(text), indent=2) + "\n")
    assert "o.trial.json: exists" in harness.refusal(*arguments)
    trial.write_text(text)
    harness.uwaproc(*arguments)


@pytest.mark.parametrize("out", ["x.wav", "results.h5"])
def test_transmit_replaces_only_its_own_files(recording, out):
    harness.process(recording)
    before = folder()
    command = "transmit", "trial.json", "--out", out, "--sample-rate"
    assert "transmit did not write it" in harness.refusal(*command, RATE_HZ)
    assert folder() == before
    os.remove(out)
    for rate_hz in (RATE_HZ, 2 * RATE_HZ):
        harness.uwaproc(*command, rate_hz)
        assert harness.inspect(out)["sample_rate_hz"] == rate_hz


def test_the_longest_name_can_be_written(recording):
    assert len(harness.process(recording, out="n" * 250 + ".h5").blocks) == 8


@pytest.mark.parametrize("command, number", [
    *((["--trial", "trial.json"], number) for number in (
        signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE, signal.SIGKILL)),
    (["survey", "--out", "draft.json"], signal.SIGINT)])
def test_a_signal_leaves_earlier_results_whole(recording, command, number):
    harness.process(recording)
    # Hours of sound, nearly all of it a hole in the file.
    os.mkdir("long")
    header = bytearray(pathlib.Path(recording).read_bytes())
    start = header.index(b"data") + 8
    header[4:8] = (2 ** 31 + start - 8).to_bytes(4, "little")
    header[start - 4:start] = (2 ** 31).to_bytes(4, "little")
    pathlib.Path("long/x.wav").write_bytes(header)
    os.truncate("long/x.wav", 2 ** 31 + start)
    before = folder()
    with subprocess.Popen([harness.PROGRAM, *command, "long/x.wav"],
                          preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL)
                                              for each in (signal.SIGINT, signal.SIGHUP)]) as run:
        while run.poll() is None and not list(pathlib.Path().glob("*.partial")):
            time.sleep(0.005)
        run.send_signal(number)
        assert run.wait() == -number
    os.remove("long/x.wav")
    if number == signal.SIGKILL:
        assert len(harness.process(recording, out="again.h5").blocks) == 8
        for path in [*pathlib.Path().glob("*.partial"), *pathlib.Path().glob("again.*")]:
            path.unlink()
    assert folder() == before


@pytest.mark.parametrize("arguments", [
    ["x.wav", "--keep", "symbols,bits,baseband,sounding"], ["survey", "x.wav", "--out", "d.json"],
    ["transmit", "trial.json", "--sample-rate", RATE_HZ, "--out", "tx.wav"],
    ["transmit", "trial.json", "--sample-rate", RATE_HZ, "--out", "tx.h5"]])
def test_a_disk_that_fills_at_any_point(recording, arguments):
    inputs = folder()
    harness.uwaproc(*arguments)
    before = folder()
    largest = max(len(before[name]) for name in before.keys() - inputs.keys())
    for limit in (0, largest // 2, largest - 1):
        line = harness.refusal(*arguments, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (limit, limit)), env={
                **os.environ, "ASAN_OPTIONS": "detect_leaks=0"})  # HDF5 cannot free such a file
        assert "space" in line and folder() == before


def test_output_that_cannot_be_printed_is_a_failure():
    with open("trial.json", "w") as file:
        done = subprocess.run([harness.PROGRAM, "preset", "makai-05"], stdout=file, text=True,
                              stderr=subprocess.PIPE, preexec_fn=lambda: resource.setrlimit(
                                  resource.RLIMIT_FSIZE, (100, 100)))
    assert done.returncode == 1 and "standard output" in done.stderr


def test_odd_file_names_stay_text(recording):
    name = os.fsdecode(b'a\x1b[2J\x07"\\%n\xff\xc2\x9b\xe2\x80\xae\xc3\xa9\nb')
    shown = 'a?[2J?"\\%n??????é?b'
    os.rename(recording, name + ".wav")
    runs = [harness.uwaproc(name + ".wav", "--out", name + ".h5"),
            harness.uwaproc("survey", name + ".wav", "--out", name + ".txt"),
            harness.uwaproc("transmit", "trial.json", "--sample-rate", RATE_HZ, "--out", name),
            harness.uwaproc("tables", name + ".h5", "--table", "sweep"),
            harness.uwaproc(name + ".flac", status=1)]
    for run in runs:
        assert shown in run.stdout + run.stderr
    written = json.loads(pathlib.Path(name + ".json").read_bytes().decode("utf-8"))
    assert written["inputs"][0]["name"].endswith("é\nb.wav")
    assert shown in harness.uwaproc("inspect", name + ".h5").stdout
    with h5py.File(name + ".h5") as file:
        assert file.attrs["command"].encode("utf-8").startswith(b"uwaproc 'a")
        assert json.loads(file.attrs["inputs"]) == written["inputs"]


@pytest.mark.parametrize("name, cell", [
    ('=1+1,"x"', '\'=1+1,"x"'), (" @x", "' @x"), ("a;=b", "a;'=b"), ("-1", "'-1")])
def test_a_packet_name_is_no_formula(recording, name, cell):
    harness.write_json("trial.json", trials.trial(trials.ofdm(name=name)))
    assert harness.process(recording).packets[0]["packet_type"] == name
    lines = harness.uwaproc("tables", "results.h5", "--format", "csv").stdout.splitlines()
    assert cell in [text for row in csv.reader(lines) for text in row]
    for delimiter in ",;":
        cells = [text.strip() for row in csv.reader(lines, delimiter=delimiter) for text in row]
        assert not any(text.startswith(("=", "@")) for text in cells)
