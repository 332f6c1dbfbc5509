"""GPS logs as receivers, loggers and spreadsheets leave them."""
import datetime
import json
import pathlib
import re

import pytest

import harness
import nmea

SAMPLES = harness.SHARED / "formats" / "gps"
TIMES_S = range(-10, 15)
ROLL_OVER = datetime.timedelta(weeks=1024)


def when(time_s):
    return nmea.START + datetime.timedelta(seconds=time_s)


def north_m(time_s):
    return 300 - 2 * time_s


def lat(time_s):
    return 35 + north_m(time_s) / nmea.METRES_PER_DEGREE


def said(time_s, kind, shift=datetime.timedelta()):
    return nmea.sentences(time_s + shift.total_seconds(), north_m(time_s), 2)[kind]


def write(lines, encoding="utf-8"):
    data = lines if isinstance(lines, bytes) else "\r\n".join([*lines, ""]).encode(encoding)
    pathlib.Path("log").write_bytes(data)
    return "log"


def read(path):
    done = harness.uwaproc("inspect", path, "--json")
    return json.loads(done.stdout), "\n".join(re.findall("warning: .*", done.stderr))


def refusal(path):
    recording = harness.write_wav("recording.wav", [0] * 100, 96000)
    return harness.refusal(recording, "--trial", "suruga-bay", "--gps", path)


def check(path, fixes=len(TIMES_S), ends_s=(TIMES_S[0], TIMES_S[-1]), lon=139, sign=1):
    """Checks that the log holds the run, and returns the warnings."""
    facts, warnings = read(path)
    assert facts["fixes"] == fixes
    for end, time_s in zip(("first", "last"), ends_s):
        assert facts[end] == {"utc": f"{when(time_s).isoformat()}Z",
                              "lat": pytest.approx(sign * lat(time_s), abs=3e-7),
                              "lon": pytest.approx(lon, abs=3e-7)}
    return warnings


def reworded(sentence, old, new):
    return nmea.sentence(sentence[1:-3].replace(old, new))


def unix_s(time_s):
    return int(when(time_s).replace(tzinfo=datetime.timezone.utc).timestamp())


def untimed_gll(time_s):
    return said(time_s, "GLL").partition(",E,")[0] + ",E"


AIS = "!AIVDM,1,1,,A,15M67FC000G?ufbE`FepT@3n00Sa,0*5C"

NMEA_LINES = {
    "other talker": lambda t: reworded(said(t, "RMC"), "GP", "IN"),
    "GLL": lambda t: said(t, "GLL") + "\n" + said(t, "ZDA"),
    "GNS": lambda t: said(t, "ZDA") + reworded(said(t, "GGA").replace(",1,09", ",AN,09"),
                                               "GGA", "GNS"),
    "ISO prefix": lambda t: f"{when(t + 3).isoformat()}Z {said(t, 'GGA')}",
    "named prefix": lambda t: f"gps2 [{when(t + 9 * 3600)}+09:00] {said(t, 'GGA')}",
    "SCS prefix": lambda t: f"{when(t + 41):%m/%d/%Y,%H:%M:%S}.876,{said(t, 'GGA')}",
    "day-first prefix": lambda t: f"{when(t):%d/%m/%Y %H:%M:%S}\t{said(t, 'GGA')}",
    "TAG block": lambda t: f"\\s:1234567890,c:{unix_s(t)}*00\\{said(t, 'GGA')}",
    "milliseconds": lambda t: f"{unix_s(t)}250;N;{said(t, 'GGA')}",
    "wrong logger": lambda t: f"2001-01-01T00:00:{t + 10:02}Z {said(t, 'GGA')}{said(t, 'ZDA')}",
    "AIS": lambda t: f"{AIS}\n{said(t, 'RMC')[:-3]}{AIS}",
    "binary": lambda t: f"\xb5b\x01\x00$\x00*{said(t, 'RMC')}\x00\xff",
    "run together": lambda t: f"$GPGSV,3,1,11,2{said(t, 'GGA')[:-3]}{said(t, 'ZDA')}",
    "late date": lambda t: said(t, "RMC" if t == 14 else "GGA"),
    "early date": lambda t: said(t, "RMC" if t == -10 else "GGA"),
    "repeats": lambda t: said(t, "RMC") + said(max(t - 3, -10), "GGA"),
    "backwards": lambda t: said(4 - t, "GGA") + said(4 - t, "ZDA"),
    "stale date at midnight": lambda t: reworded(said(t, "RMC"), "230618" * (t == 2) or "?",
                                                 "220618"),
    "void": lambda t: said(t, "RMC") + reworded(said(t + 99, "GLL"), ",A,A", ",V,N"),
    "maker's own": lambda t: said(t, "RMC") + reworded(said(t + 99, "RMC"), "GP", "PG"),
}


@pytest.mark.parametrize("name", NMEA_LINES)
def test_nmea(name):
    assert check(write(map(NMEA_LINES[name], TIMES_S), "latin-1")) == ""


@pytest.mark.parametrize("line", [
    lambda t: f"{when(t).isoformat()}Z {said(t, 'RMC', -ROLL_OVER)}",
    lambda t: said(t, "RMC", -ROLL_OVER * (t > 5)),
    lambda t: said(t, "RMC", -ROLL_OVER * (t < 5))])
def test_week_roll_over(line):
    assert "1024 weeks" in check(write(map(line, TIMES_S)))


@pytest.mark.parametrize("line", [
    lambda t: f"{when(t).isoformat()}Z {untimed_gll(t)}",
    lambda t: f"{when(t + 41).isoformat()}Z {said(t, 'ZDA') if t == 0 else ''}{untimed_gll(t)}",
    lambda t: f"{said(t, 'ZDA')}\n{untimed_gll(t)}"])
def test_positions_with_no_time_of_their_own(line):
    assert "25 positions state no time" in check(write(map(line, TIMES_S)))


def test_the_morning_after_a_night_with_no_fix_is_the_next_day():
    times_s = [*range(-10, 10), *range(15 * 3600, 15 * 3600 + 20)]
    lines = [nmea.sentences(t, 300, 0)["RMC" if t == -10 else "GGA"] for t in times_s]
    assert read(write(lines))[0]["last"]["utc"] == "2018-06-23T15:00:17Z"


def test_a_utf16_log_is_not_taken_for_sound():
    log = write((said(t, "RMC") for t in range(300)), "utf-16")
    assert harness.uwaproc("inspect", log).stderr == ""


def test_a_log_with_no_date_is_inspected_without_one():
    facts, warnings = read(write(said(t, "GGA") for t in TIMES_S))
    assert facts["fixes"] == 25 and facts["first"]["utc"] is None
    assert facts["last"]["lat"] == pytest.approx(lat(14), abs=1e-7)
    assert "(23:59:48 to 00:00:12) have no date" in warnings


@pytest.mark.parametrize("kind, shift, options", [
    ("GGA", 0, ["2018-06-23T00:00:05Z"]), ("RMC", 1, ["2018-06-23T00:00:05Z"]),
    ("GGA", 0, ["2018-06-23T13:00:05", "--time-zone", "+13"])])
def test_a_start_time_dates_the_log_that_is_inspected(kind, shift, options):
    log = write(said(t, kind, -ROLL_OVER * shift) for t in TIMES_S)
    assert harness.inspect(log, "--start-time", *options)["first"]["utc"] == "2018-06-22T23:59:48Z"


@pytest.mark.parametrize("off_s, ends_s", [([3], (-10, 14)), ([0, 1, 2, 5], (-10, 14)),
                                           ([-10, -9], (-8, 14)), ([14], (-10, 13))])
def test_jumps_are_dropped(off_s, ends_s):
    lines = [nmea.sentences(t, north_m(t) + 80 * (t in off_s), 2)["RMC"] for t in TIMES_S]
    assert f"dropped {len(off_s)} fixes" in check(write(lines), 25 - len(off_s), ends_s)


def test_a_fast_track_does_not_jump():
    facts, warnings = read(nmea.write_log("log", ["RMC"], 150, range_m=9000))
    assert facts["fixes"] == 25 and warnings == ""


def gpx(point="<trkpt lat='{lat}' lon='139'><time>{utc}Z</time></trkpt>", before=""):
    return ['<?xml version="1.0" encoding="UTF-8"?>', '<gpx version="1.1">',
            "<metadata><time>2020-01-01T00:00:00Z</time></metadata>", before, "<trk><trkseg>",
            *(point.format(lat=lat(t), utc=when(t).isoformat(), local=when(t + 7200).isoformat())
              for t in TIMES_S), "</trkseg></trk></gpx>"]


POINT = '<{0} lat="1" lon="2">{1}<time>2018-01-01T00:00:00Z</time></{0}>'


@pytest.mark.parametrize("lines, encoding", [
    (gpx(), "utf-8-sig"), (gpx(), "utf-16"),
    (gpx(before="<name>Bj\xf8rn & $GPRMC, 1 < 2</name>"), "latin-1"),
    (gpx(before=POINT.format("wpt", "") + POINT.format("trkpt", "<fix>none</fix>")), "utf-8"),
    (gpx(before="<!-- {0} --><![CDATA[{0}]]>".format(POINT.format("trkpt", ""))), "utf-8"),
    (gpx('<g:trkpt\nlon = "139" lat="{lat}"><g:time> {local}+02:00 </g:time></g:trkpt>'), "utf-8"),
    (gpx("<trkpt lat='{lat}' lon='139'><extensions><x:time>1</x:time></extensions>"
         "<time>{utc}Z</time></trkpt>"), "utf-8")])
def test_gpx(lines, encoding):
    assert check(write(lines, encoding)) == ""


def test_damaged_gpx():
    lines = gpx()[:-1]
    lines[7] = "<trkpt lat='35' lon='139'/>"
    lines[-1] = lines[-1][:-18]
    warnings = check(write(lines), 23, (-10, 13))
    assert "2 track points with no readable position or time, the first on line 8" in warnings
    assert "cut short" in warnings
    assert "has both a position and a time" in refusal(
        write(gpx("<trkpt lat='35' lon='139'/>")))


def table(header, row):
    return [header, *(row.format(
        lat=lat(t), comma=f"{lat(t)}".replace(".", ","), minutes=(lat(t) - 35) * 60,
        seconds=(lat(t) - 35) * 3600, t=when(t), local=when(t + 9 * 3600), unix=unix_s(t),
        days=unix_s(t) / 86400 + 25569, count=t + 10) for t in TIMES_S)]


@pytest.mark.parametrize("header, row", [
    ("time,lat,lon", "{t:%Y-%m-%dT%H:%M:%SZ},{lat},139"),
    ("Longitude (°E)\tLatitude (°N)\tUTC", "139\t{lat}\t{t}"),
    ("sep=;\nCruise 7, leg 2\n\nDatum;Uhrzeit;Breite;Länge", "{t:%d.%m.%Y;%X};{comma};139,0"),
    ("Lat:,35,Lon:,139\nGPSTime,GPSLat,lat_error,GPSLng\nUTC,deg,m,deg", "{t},{lat},2,139,"),
    ('"name","Date Time","LAT_DD","LON_DD"',
     '"a, ""b""\nc","{t:%m/%d/%y %I:%M:%S %p}","{comma}",139'),
    ("date, time, latitude, longitude", "{t:%d-%b-%Y}, {t:%H%M%S}.00, {lat:.10e}, +139"),
    ("# timestamp lat lon", "  {unix}000   {lat}  139"),
    ("X|Y|time", "139|{lat}|{days:.10f}"),
    ("year,month,day,hour,min,sec,lat,lon", "{t:%Y,%m,%d,%H,%M,%S},{lat},139"),
    ("Local time,UTC time,lat,lon", "{local},{t},{lat},139"),
    ("time (UTC+9),lat,lon", "{local},{lat},139"),
    ("time,lat,lon", "{local}+0900,{lat},139\n,,"),
    ("#fields: time,lon,lat\n#units: ISO,deg,deg\n#datum: WGS-84\niso_time,ship_lat,ship_lon",
     "{t},{lat},139"),
    ("time,timestamp,lat,lon", "{count},{unix},{lat},139"),
    ("date,hr,lat,lon", "{t},80,{lat},139"),
    ("DATE,TIME,VALID,LATITUDE N/S,LONGITUDE E/W", "{t:%Y/%m/%d,%H%M%S},SPS,{lat}N,139.0E\0\0"),
    ("time,Lat (d m s),Lon (W<0)", "{t},35 00 {seconds:.4f},139"),
    ("time,Ship's latitude,Ship's longitude (-W)", "{t},{lat},139"),
    ("time (s),date,lat,lon", "{count},{t},{lat},139")])
def test_tables(header, row):
    for encoding in "utf-8-sig", "utf-16", "cp1252":
        assert check(write(table(header, row), encoding)) == ""


@pytest.mark.parametrize("header, row", [
    ("time,lat,lon", "{t},−{lat},-139"),
    ("time,lat,lon", "{t},35°00'{seconds:.4f}\"S,W 139 00.0"),
    ("time,lat,,lon,", "{t},35{minutes:09.6f},S,13900.0,W"),
    ("time,N/S,E/W,lat,lon", "{t},South,West,{lat},139"),
    ("time,Lat (S),lon\n,,degrees_west", "{t},{lat},139")])
def test_tables_south_and_west(header, row):
    assert check(write(table(header, row)), lon=-139, sign=-1) == ""


@pytest.mark.parametrize("header, row, words", [
    ("date,time,lat,lon", "01/02/2024,12:00:{count:02},{lat},139", 'line 2: "01/02/2024" may'),
    ("local time,lat,lon", "{local},{lat},139", "is in local time"),
    ("time (UTC + 9),lat,lon", "{local},{lat},139", "is in local time"),
    ("time (UTC+5.5),lat,lon", "{local},{lat},139", "(UTC+5:30)"),
    ("time,lat,lon", "{t} JST,{lat},139", 'JST" under "time" is not a date and time'),
    ("time,lat,lon", "{t:%Y-%m-%d %H:%M},{lat},139", "lost their seconds"),
    ("time,lat,lon", "{t},139,{lat}", 'line 2: "139" under "lat" is not a latitude'),
    ("time,lat,lon", "{t},35,1,139,1", "more cells than the header"),
    ("time,lat_deg,lat_min,lon", "{t},35,{minutes},139", 'both "lat_deg" and "lat_min"'),
    ("lat,lon", "{lat},139", "no column holds the time"),
    ("", "{t},{lat},139", "add a first line such as time,lat,lon")])
def test_tables_that_could_be_misread_are_refused(header, row, words):
    assert words in refusal(write(table(header, row)))


@pytest.mark.parametrize("name, dates, first", [
    ("date (dd/mm/yyyy)", ["01/02/2024"], "2024-02-01"),
    ("date (mm/dd/yyyy)", ["01/02/2024"], "2024-01-02"),
    ("date", ["01/02/2024", "02/02/2024"], "2024-02-01"),
    ("date", ["12/02/2024", "13/02/2024"], "2024-02-12")])
def test_the_order_of_day_and_month(name, dates, first):
    facts, _ = read(write([f"{name},time,lat,lon", *(f"{date},12:00:00,35,139" for date in dates)]))
    assert facts["first"]["utc"] == f"{first}T12:00:00Z"


def test_bad_rows_are_counted_and_void_ones_dropped():
    lines = table("time,lat,lon,fix,note", '{t},{lat},139,3,"5 m')
    lines[3:7] = f"{when(-8)},#N/A,139,3", f"{when(-7)},0,0,3", f"{when(-6)},35,139,0", lines[0]
    assert 'skipped 1 rows, the first on line 4: "#N/A" under "lat"' in check(write(lines), 21)


@harness.needs_shared
def test_public_samples():
    for name, sample in json.loads((SAMPLES / "expected.json").read_text())["files"].items():
        facts, _ = read(SAMPLES / name)
        # Where the source's own program drops its first fixes, the second parse is the whole log.
        others = [sample[key] for key in sample if key.startswith(("computed_given", "untimed"))]
        expected = sample.get("computed", sample) if sample["fixes"] else others[0]
        assert facts["fixes"] == expected["fixes"], name
        for end in "first", "last":
            utc = facts[end].pop("utc")
            expected_utc = datetime.datetime.fromisoformat(expected[end].pop("utc")[:-1])
            if any(key.startswith("computed_given") for key in sample):
                assert utc is None, name
            else:
                apart = datetime.datetime.fromisoformat(utc[:-1]) - expected_utc
                assert abs(apart.total_seconds()) < 1e-3, name
            assert facts[end] == pytest.approx(expected[end], abs=1e-6), name
