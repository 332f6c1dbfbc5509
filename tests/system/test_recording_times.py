"""When a recording starts, and who says so."""
import pathlib
import struct

import h5py
import numpy as np
import pytest

import harness
import sound_files as files
from sound_files import write_wav

SOUND = np.arange(99)


def start_of(*arguments):
    facts = harness.inspect(*arguments)
    return facts["start_time"], facts["start_time_source"], facts["start_time_zone"]


@pytest.mark.parametrize("name, start", [
    ("67416073.210610123655", "2021-06-10T12:36:55Z"),
    ("20150412.210610123655", "2021-06-10T12:36:55Z"),
    ("AMAR668.9.20210823T231318Z", "2021-08-23T23:13:18Z"),
    ("RBW6661_20240601_053114", "2024-06-01T05:31:14Z"),
    ("channelA_2021-10-11_13-11-09", "2021-10-11T13:11:09Z"),
    ("DUB_20200623_000152_885", "2020-06-23T00:01:52.885000Z"),
    ("site_200623_120152", "2020-06-23T12:01:52Z"),
    ("20200623120152", "2020-06-23T12:01:52Z"),
    ("20161231T235960Z", "2017-01-01T00:00:00Z"),
    ("20210610T123655.25Z", "2021-06-10T12:36:55.250000Z"),
    ("20210610T123655+0900", "2021-06-10T03:36:55Z"),
    ("2021-06-10T12:36:55-03:30", "2021-06-10T16:06:55Z"),
    ("20210610_123655_UTC+2", "2021-06-10T10:36:55Z"),
    ("20210610_123655-01", "2021-06-10T12:36:55Z"),
    ("20210610_123655-0001", "2021-06-10T12:36:55Z"),
    ("20210610_123655.2", "2021-06-10T12:36:55Z"),
    ("20210610_123655-20210610_124155", "2021-06-10T12:36:55Z"),
    ("20210610_123655_124155", "2021-06-10T12:36:55Z"),
    ("20210610_0001", None), ("20210431_123655", None), ("take12", None)])
def test_names(name, start):
    assert start_of(write_wav(f"19990101_000000/{name}.wav", SOUND))[:2] == \
        (start, start and "file name")


@pytest.mark.parametrize("chunk, expected", [
    (files.bext("2019:02:1322-40-18", 24000 * 3600),
     ("2019-02-13T22:40:18Z", "bext chunk", "UTC (assumed)")),
    (files.bext("2019-02-1300:00:10", 24000 * 10 + 6000),
     ("2019-02-13T00:00:10.250000Z", "bext chunk", "UTC (assumed)")),
    (files.info(b"ICRD", "2020-04-05T10:25:00+01:00"),
     ("2020-04-05T09:25:00Z", "ICRD chunk", "UTC+01:00")),
    (files.info(b"ICRD", "2020-04-05"), (None, None, None)),
    (files.info(b"ICMT", "Recorded at 10:25:00 05/04/2020 (UTC-3:30) by AudioMoth"),
     ("2020-04-05T13:55:00Z", "recorder comment", "UTC-03:30")),
    (files.chunk(b"guan", b"GUANO|Version: 1.0\nTimestamp: 2020-04-05T10:25:00Z\nMake: x"),
     ("2020-04-05T10:25:00Z", "GUANO chunk", "UTC")),
    (files.chunk(b"conf", struct.pack("<qd", 2, 1.6e9)),
     ("2020-09-13T12:26:40Z", "conf chunk", "UTC"))], ids=range(7))
def test_chunks(chunk, expected):
    assert start_of(write_wav("x.wav", SOUND, before=chunk)) == expected
    assert start_of(write_wav("x.wav", SOUND, after=chunk)) == expected


@pytest.mark.parametrize("value", [
    "2021-06-10 12:00:00", 1623326400, 738317.5, "10-Jun-2021 12:00:00"])
def test_hdf5(value):
    with h5py.File("x.h5", "w") as file:
        file["a/x"], file["StartTime"] = SOUND, value
    assert start_of("x.h5")[:2] == ("2021-06-10T12:00:00Z", "dataset StartTime")


def test_hdf5_times_of_another_zone_or_epoch_are_not_taken_for_utc():
    with h5py.File("x.h5", "w") as file:
        file["x"], file["start_time"] = SOUND, 676641600
        file["start_time"].attrs["units"] = "seconds since 2000-01-01"
    assert start_of("x.h5") == (None, None, None)
    with h5py.File("x.h5", "a") as file:
        file.attrs.update(start_time="2021-06-10 21:00:00", start_time_utc="2021-06-10 12:00:00")
    assert start_of("x.h5") == ("2021-06-10T12:00:00Z", "attribute start_time_utc", "UTC")


def test_soundtraps_log_outranks_the_name_in_local_time():
    pathlib.Path("7.210610053655.log.xml").write_text("".join(
        f'<PROC_EVENT><WavFileHandler SamplingStartTimeUTC="2021-06-10T03:36:{second}"/>'
        "</PROC_EVENT>" for second in (54, 55)))
    assert start_of(write_wav("7.210610053655.wav", SOUND)) == \
        ("2021-06-10T03:36:54Z", "SoundTrap XML log", "UTC")
    assert harness.uwaproc("inspect", "7.210610053655.wav").stderr == ""


def test_a_name_that_disagrees_is_reported():
    write_wav("20190213_010000.wav", SOUND, before=files.bext("2022-12-0210:21:06"))
    assert "name says 2019-02-13T01:00:00Z but its bext chunk says 2022-12-02T10:21:06Z" in \
        harness.uwaproc("inspect", "20190213_010000.wav").stderr


def test_zone_and_clock_offset():
    name = write_wav("20210610_120000.wav", files.two_hydrophones())
    assert "taken as UTC" in harness.process(name).warnings
    told = (name, "--time-zone", "-4", "--clock-offset", "-2.5")
    assert start_of(*told) == \
        ("2021-06-10T15:59:57.500000Z", "file name", "UTC-04:00 (--time-zone)")
    assert "from file name in UTC-04:00" in harness.uwaproc(*told).stdout
    results = harness.Results("results.h5")
    assert results.packets[0]["utc"][:21] in ("2021-06-10T15:59:58.0", "2021-06-10T15:59:57.9")
    assert results.warnings == ""
    assert start_of(name, "--start-time", "2020-01-01T09:00", "--time-zone", "+09:00")[:2] == \
        ("2020-01-01T00:00:00Z", "--start-time")
    assert "+09:00" in harness.refusal(name, "--time-zone", "Tokyo", status=2)
