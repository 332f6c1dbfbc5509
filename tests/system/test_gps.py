"""From a GPS log to range and speed."""
import pathlib

import pytest

import harness
import nmea
import sea
import trials

START = "--start-time", nmea.START.isoformat()
TRIAL = trials.trial(trials.osdm(12), station=nmea.STATION)


@pytest.mark.parametrize("kinds", [["RMC"], ["GGA", "ZDA"], ["ZDA", "GGA", "VTG"], ["GGA", "RMC"]])
@pytest.mark.parametrize("speed_mps", [2.5, -1.5])
def test_range_and_speed_across_midnight(kinds, speed_mps):
    log = nmea.write_log("track.nmea", kinds, speed_mps)
    results = sea.run(TRIAL, 15, "--gps", log, *START, speed_mps=speed_mps)
    for table, length_s in ((results.packets, 2.05), (results.blocks, 0.1575)):
        assert table.range_m == pytest.approx(300 - speed_mps * (table.time_s + length_s / 2),
                                              abs=0.02)
        assert table.gps_speed_mps == pytest.approx(speed_mps, abs=0.005)
    assert list(results.packets.doppler_source) == ["gps"] and results.warnings == ""
    assert results.blocks[-1]["utc"].startswith("2018-06-23T00:00:00")


def test_the_signal_wins_over_a_log_that_disagrees():
    results = sea.run(TRIAL, 15, "--gps", nmea.write_log("track.nmea", ["RMC"], -2), *START,
                      speed_mps=2.5)
    assert results.packets.speed_mps == pytest.approx([2.5], abs=0.02)
    assert list(results.packets.doppler_source) == ["signal"] and results.raw_ber() == 0
    assert f"GPS gives -2.00 m/s and the signal {results.packets.speed_mps[0]:.2f}" \
        in results.warnings


@pytest.mark.parametrize("trial, options, words", [
    (TRIAL, [], "give --start-time"),
    (trials.trial(trials.osdm()), START, "give --station"),
    (TRIAL, ["--start-time", "2018-06-22T14:59:58Z"],
     "(2018-06-22T23:59:48Z to 2018-06-23T00:00:12Z) misses the recording (2018-06-22T14:59:58Z")])
def test_a_log_that_cannot_be_used_costs_only_the_range(trial, options, words):
    results = sea.run(trial, 15, "--gps", nmea.write_log("track.nmea", ["RMC"], 1), *options)
    assert words in results.warnings
    assert results.packets[0]["range_m"] is None and results.raw_ber() == 0


def test_several_logs_and_a_station_from_the_option():
    later = nmea.write_log("b.nmea", ["RMC"], 1, times_s=range(2, 9))
    earlier = nmea.write_log("a.nmea", ["RMC"], 1, times_s=range(-5, 2))
    results = sea.run(TRIAL, 15, "--gps", later, "--gps", earlier, *START, "--station",
                      f"{35 + 100 / nmea.METRES_PER_DEGREE},139", speed_mps=1)
    assert results.packets.range_m == pytest.approx([200 - 1.525], abs=0.02)


def test_nothing_is_interpolated_across_a_long_gap():
    log = nmea.write_log("track.nmea", ["RMC"], 1, times_s=[-101, -100, 100, 101])
    results = sea.run(TRIAL, 15, "--gps", log, *START)
    assert results.packets[0]["range_m"] is None and "no fix" in results.warnings


def test_bad_sentences_are_skipped():
    good = [nmea.sentences(time_s, 111, 1) for time_s in range(4)]
    pathlib.Path("track.nmea").write_text("\n".join([
        nmea.sentence("GPRMC,120000,V,8960.0000,N,00000.0000,E,,,060180,,,N"),
        good[0]["GGA"].replace("3500", "3600"), good[1]["GGA"], good[2]["RMC"][:-3],
        nmea.sentence("GPGGA,000005,0000.0000,N,00000.0000,E,1,04,1,0,M,0,M,,"),
        nmea.sentence("GPGGA,000006,3500.0000,N,13900.0000,E,0,00,1,0,M,0,M,,")]))
    done = harness.uwaproc("inspect", "track.nmea")
    assert "1 sentences with a wrong checksum, the first on line 2" in done.stderr
    facts = harness.inspect("track.nmea")
    assert facts["fixes"] == 2
    assert facts["first"] == {"utc": "2018-06-22T23:59:59Z", "lon": 139,
                              "lat": pytest.approx(35 + 111 / nmea.METRES_PER_DEGREE)}
    assert facts["last"]["utc"] == "2018-06-23T00:00:00Z"
