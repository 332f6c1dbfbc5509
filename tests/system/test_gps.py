"""From a GPS log to range and speed."""
import datetime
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


def test_a_station_that_drifts():
    buoy = nmea.write_log("buoy.nmea", ["RMC"], -0.5, range_m=100)
    results = sea.run(trials.trial(trials.osdm(12)), 15, "--station-gps", buoy, *START,
                      "--gps", nmea.write_log("track.nmea", ["RMC"], 1), speed_mps=1.5)
    assert results.packets.range_m == pytest.approx([200 - 1.5 * 1.525], abs=0.02)
    assert results.packets.gps_speed_mps == pytest.approx([1.5], abs=0.005)
    assert results.warnings == "" and "buoy.nmea" in str(results.json["inputs"])


def write_lines(path, lines):
    pathlib.Path(path).write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("kind, days, words", [
    ("GLL", 0, "the first is at 2018-06-22T23:59:48Z"), ("RMC", -7168, "1024 weeks")])
def test_the_recording_settles_the_date(kind, days, words):
    log = write_lines("track.nmea", (nmea.sentences(t + 86400 * days, 300 - t, 1)[kind]
                                     for t in range(-10, 15)))
    results = sea.run(TRIAL, 15, "--gps", log, *START, speed_mps=1)
    assert results.packets.range_m == pytest.approx([300 - 1.525], abs=0.02)
    assert words in results.warnings


def test_a_log_of_several_days_needs_its_own_date():
    log = write_lines("track.nmea", (nmea.sentences(t, 300, 0)["GGA"]
                                     for t in range(-100, 100000, 600)))
    harness.write_json("trial.json", TRIAL)
    assert "on more than one day" in harness.refusal(
        harness.write_wav("recording.wav", [0] * 1000, trials.RATE_HZ), "--gps", log, *START)


def test_the_recording_settles_day_and_month_and_a_table_gives_the_velocity():
    log = write_lines("track.csv", ["time,lat,lon,SOG (km/h),COG", *(
        f"01/02/2024 12:00:{t:02},35.001,139,3.6,180" for t in range(20))])
    results = sea.run(TRIAL, 15, "--gps", log, "--start-time", "2024-02-01T12:00:05Z", speed_mps=1)
    assert results.packets.range_m == pytest.approx([110.94], abs=0.02)
    assert results.packets.gps_speed_mps == pytest.approx([1], abs=0.005)


def test_untimed_positions_fill_in_between_timed_ones():
    def line(time_s):
        said = nmea.sentences(time_s, 300 - time_s, 1)
        logged = nmea.START + datetime.timedelta(seconds=time_s + 41)
        return f"{logged:%m/%d/%Y,%X}," + (said["GGA"] if time_s == -20 else
                                           said["GLL"].partition(",E,")[0] + ",E")
    results = sea.run(TRIAL, 15, "--gps", write_lines("track.raw", map(line, range(-30, 30, 5))),
                      *START, speed_mps=1)
    assert results.packets.range_m == pytest.approx([300 - 1.525], abs=0.02)


def test_no_speed_is_made_from_a_jump_that_lasts():
    log = write_lines("track.nmea", (nmea.sentences(t, 300 - t + 500 * (t > 3), 1)["GGA"]
                                     for t in range(-30, 30)))
    results = sea.run(TRIAL, 15, "--gps", log, *START, speed_mps=1)
    assert results.packets.gps_speed_mps == pytest.approx([1], abs=0.005)
    assert "jumps and stays there (1 times, first at 2018-06-23T00:00:02Z)" in results.warnings


def test_where_logs_overlap_the_first_is_used():
    other = nmea.write_log("b.nmea", ["RMC"], 1, 310, [t + 0.5 for t in range(-10, 30)])
    results = sea.run(TRIAL, 15, "--gps", nmea.write_log("a.nmea", ["RMC"], 1), "--gps", other,
                      *START, speed_mps=1)
    assert results.packets.range_m == pytest.approx([300 - 1.525], abs=0.02)


def test_a_recording_within_a_gap_of_the_station_log():
    buoy = nmea.write_log("buoy.nmea", ["RMC"], 0, 10, [*range(-30, -19), *range(20, 30)])
    results = sea.run(TRIAL, 15, "--gps", nmea.write_log("a.nmea", ["RMC"], 1), *START,
                      "--station-gps", buoy, speed_mps=1)
    assert results.packets[0]["range_m"] is None
    assert "the station's GPS log (2018-06-22T23:59:28Z to 2018-06-23T00:00:27Z, with no fix " \
        "from 2018-06-22T23:59:38Z to 2018-06-23T00:00:18Z) misses" in results.warnings


def test_an_impossible_logged_speed_gives_way_to_the_positions():
    log = write_lines("track.nmea", (
        nmea.sentences(t, 300 - t, 999.9 * nmea.KNOT_MPS)["RMC"] for t in range(-10, 15)))
    results = sea.run(TRIAL, 15, "--gps", log, *START, speed_mps=1)
    assert results.packets.gps_speed_mps == pytest.approx([1], abs=0.005)
