"""The results files as notebooks read them, and what happens to them when things go wrong."""
import json
import os
import pathlib
import pty
import resource
import subprocess

import h5py
import numpy as np
import pandas
import pytest
import xarray

import harness
import reference
import sea
import trials
from trials import RATE_HZ

COLUMNS = {
    "blocks": "packet packet_type block receiver time_s utc raw_bits raw_errors raw_ber bits "
    "errors ber block_error snr_db ebn0_db osnr_db cfo_hz rms_delay_spread_s rx_correlation "
    "tx_correlation range_m gps_speed_mps",
    "packets": "packet packet_type status time_s utc doppler_scale speed_mps doppler_hz "
    "doppler_source snr_db rms_delay_spread_s range_m gps_speed_mps",
    "summary": "packet_type receiver packets missed_packets blocks raw_ber ber raw_bler bler "
    "bler_low bler_high ebn0_db bit_rate_bps",
}
TRIAL = trials.trial(trials.ofdm(name='a "b"/é', period_s=1.5), trials.osdm())
START = "--start-time", "2018-06-22T01:30:00Z"


@pytest.fixture
def recording():
    sends = [('a "b"/é', 0.3), ('a "b"/é', 3.3), ("osdm", 4.6), ("osdm", 6.2)]
    samples = sea.propagate(TRIAL, sends, 7.7, paths=[[sea.Path(0)], [sea.Path(0.001)]])
    harness.write_json("trial.json", TRIAL)
    return harness.write_wav("recording.wav", sea.add_noise(samples, 2e-3, 4000), RATE_HZ)


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_reads_the_same_tables_as_json_holds(recording, engine):
    results = harness.process(recording, *START)
    for table, names in COLUMNS.items():
        with xarray.open_dataset("results.h5", group=table, engine=engine) as dataset:
            frame = dataset.to_dataframe()
        rows = pandas.DataFrame(results.json[table])
        assert set(names.split()) <= set(frame.columns) == set(rows.columns)
        for name in frame.columns:
            if name == "utc":
                apart = frame.utc.values - pandas.to_datetime(rows.utc).values
                assert abs(apart).max() < np.timedelta64(2, "us")
            elif frame[name].dtype.kind in "if":
                np.testing.assert_allclose(frame[name], rows[name].astype(float), rtol=1e-14)
            else:
                assert list(frame[name]) == list(rows[name])
    assert results.packets[0]["utc"].startswith("2018-06-22T01:30:00.")
    assert results.blocks[0]["range_m"] is None


def test_every_dataset_has_units_a_name_and_dimensions(recording):
    harness.process(recording, "--keep", "symbols,bits,baseband")
    with h5py.File("results.h5") as file:
        groups = list(file)
        for dataset in (dataset for group in file.values() for dataset in group.values()):
            assert dataset.attrs["units"] and dataset.attrs["long_name"]
            assert h5py.h5ds.is_scale(dataset.id) or all(len(axis) == 1 for axis in dataset.dims)
    for group in groups:
        with xarray.open_dataset("results.h5", group=group) as dataset:
            assert not any("phony" in name for name in dataset.dims)


def test_kept_arrays_hold_what_was_sent(recording):
    harness.process(recording, "--keep", "symbols,bits,baseband", "--channels", "1")
    packet = TRIAL["packets"][0]
    with h5py.File("results.h5") as file:
        assert list(file["baseband/hydrophone"]) == [1]
        assert list(file["bits/decoded"][:8].ravel()) == list(reference.bits({"seed": 1}, 8 * 342))
        assert set(file["bits/decoded"][-1, 252:]) == {-1}
        symbols = file["symbols/real"][:8] + 1j * file["symbols/imag"][:8]
        assert np.std(symbols - reference.data_symbols(packet, 8, 171)) < 0.3
        envelope = file["baseband/real"][0, 0] + 1j * file["baseband/imag"][0, 0]
        rate_hz, center_hz = file["baseband/sample_rate_hz"][0], file["baseband/center_hz"][0]
    tau = np.arange(int(0.06 * rate_hz)) / rate_hz
    chirp = np.exp(2j * np.pi * tau * (4000 - center_hz + 4000 / 0.12 * tau))
    assert abs(np.mean(envelope[:len(tau)] / chirp)) == pytest.approx(0.9, rel=0.03)


def test_json_holds_the_very_numbers_of_the_hdf5_file():
    blocks = sea.run(trials.trial(trials.ofdm(blocks=40)), 10).blocks
    with h5py.File("results.h5") as file:
        for name in "time_s", "cfo_hz", "snr_db", "osnr_db", "rms_delay_spread_s":
            assert [row[name] for row in blocks] == list(file["blocks"][name]), name


def test_provenance(recording):
    results = harness.process(recording, "--channels", "0, 1")
    assert results.json["uwaproc_results"] == 1
    assert results.json["trial"] == TRIAL
    assert results.json["command"] == \
        "uwaproc recording.wav --channels '0, 1' --out results.h5 --quiet"
    assert results.json["inputs"] == [
        {"name": name, "size_bytes": os.path.getsize(name)} for name in (recording, "trial.json")]
    assert f"uwaproc {results.json['version']}\n" == harness.uwaproc("--version").stdout
    with h5py.File("results.h5") as file:
        assert file.attrs["command"] == results.json["command"]
        for key in ("trial", "inputs", "warnings"):
            assert json.loads(file.attrs[key]) == results.json[key]
    facts = harness.inspect("results.h5")
    assert facts == harness.inspect("results.json")
    assert (facts["packets"], facts["blocks"], facts["summary"]) == (5, 28, results.summary)


def test_results_do_not_depend_on_the_number_of_threads(recording):
    runs = [harness.process(recording, "--jobs", jobs, "--receiver", "all") for jobs in (1, 2, 7)]
    for table in COLUMNS:
        assert runs[0].json[table] == runs[1].json[table] == runs[2].json[table]


def test_summary_goes_to_output_and_a_bar_to_a_terminal(recording):
    done = harness.uwaproc(recording)
    assert done.stderr == "" and "raw BER" in done.stdout
    assert done.stdout.splitlines()[2].split()[:5] == ["osdm", "published", "2", "0", "12"]
    for options, expected in (([], True), (["--quiet"], False)):
        reader, terminal = pty.openpty()
        done = subprocess.run([harness.PROGRAM, recording, *options], stderr=terminal,
                              stdout=subprocess.PIPE, check=True)
        os.write(terminal, b".")
        assert (b"%" in os.read(reader, 65536)) == bool(done.stdout) == expected


def contents():
    return {path.name: path.read_bytes() for path in pathlib.Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("limit_bytes", [2000, 100000])
def test_a_failed_write_leaves_earlier_results(recording, limit_bytes):
    harness.process(recording, "--packet", "osdm")
    before = contents()
    line = harness.refusal(recording, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes)), env={
            **os.environ, "ASAN_OPTIONS": "detect_leaks=0"})  # HDF5 cannot free such a file
    assert "results." in line and "space" in line
    assert contents() == before


@pytest.mark.parametrize("arguments, words", [
    (["absent.wav"], ["absent.wav", "No such file"]),
    (["."], ["folder"]),
    (["trial.json"], ["trial.json", "neither a sound file nor HDF5"]),
    (["results.h5", "--out", "other.h5"], ["results.h5", "not a recording"]),
    (["recording.wav", "--trial", "nonesuch"], ["nonesuch", "buzzards-bay"]),
    (["recording.wav", "--trial", "buzzards-bay"], ["33000 Hz", "Nyquist"]),
    (["recording.wav", "--gps", "absent.nmea"], ["absent.nmea"]),
    (["recording.wav", "--gps", "trial.json"], ["trial.json", "no valid fix"]),
    (["recording.wav", "--channels", "2"], ["no channel 2", "0 to 1"]),
    (["recording.wav", "--packet", "k512"], ["k512", "osdm"]),
    (["recording.wav", "--receiver", "dfe"], ["dfe", "bem-zf"]),
    (["recording.wav", "--from", "60"], ["ends at 7.700 s"]),
    (["recording.wav", "--out", "absent/results.h5"], ["absent/results.h5", "--out"]),
    (["recording.wav", "--out", "recording.wav"], ["replace an input"]),
    (["recording.wav", "--out", "trial.h5"], ["trial.json", "replace an input"]),
    (["recording.wav", "--out", "x.json"], ["x.h5"]),
])
def test_bad_input_gets_one_line_and_changes_nothing(recording, arguments, words):
    harness.process(recording, "--packet", "osdm")
    before = contents()
    line = harness.refusal(*arguments)
    assert all(word in line for word in words), line
    assert contents() == before


@pytest.mark.parametrize("arguments, words", [
    ([], "name a recording"), (["x.wav", "--gsp", "y"], "nearest is --gps"),
    (["x.wav", "--gps"], "needs a value"), (["x.wav", "--jobs", "0"], "--jobs"),
    (["x.wav", "--keep", "all"], "symbols"), (["x.wav", "--channels", "0,0"], "0,2"),
    (["x.wav", "--station", "138,35"], "latitude"), (["x.wav", "--from=5", "--to=1"], "--from"),
    (["x.wav", "--start-time", "2018-02-30T00:00:00"], "ISO 8601"),
    (["transmit", "buzzards-bay"], "--sample-rate"), (["inspect"], "one file")])
def test_bad_usage_exits_with_2(arguments, words):
    assert words in harness.refusal(*arguments, status=2)


def test_a_notebook_may_hold_the_results_open(recording):
    harness.process(recording)
    with h5py.File("results.h5") as held:
        assert len(harness.process(recording, "--packet", "osdm").blocks) == 12
        assert len(held["blocks/ber"][:]) == 28
