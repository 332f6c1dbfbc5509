"""Writes the first inputs of each fuzz target into FOLDER/TARGET. Usage: seeds.py FOLDER"""
import json
import pathlib
import struct
import sys

TESTS = pathlib.Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS / "support")]

import nmea  # noqa: E402
import trials  # noqa: E402

TIMES_S = range(12)


def nmea_logs():
    """Most have no checksums, which any change would spoil."""
    yield "\n".join(nmea.sentences(0, 300, 1).values())
    for prefix, kinds in [("", ["RMC"]), ("", ["GGA", "VTG", "ZDA"]), ("", ["GLL"]),
                          ("2038-02-06T00:00:{:02}Z ", ["RMC"]),
                          ("\\c:15297120{:02}*00\\", ["GGA"]),
                          ("06/07/2018,00:00:{:02}.8,", ["GLL"])]:
        yield "\r\n".join(prefix.format(t) + nmea.sentences(t, 300 + 900 * (t == 5), 1)[kind][:-3]
                          for t in TIMES_S for kind in kinds)
    yield "1529712000000;$GPGLL,3500.1,S,13900.2,W\n$GNGNS,000001,3500.1,S,13900.2,W,AN"


def tables():
    for header, row in [
            ("time,lat,lon,SOG (kn),COG,fix",
             "2018-06-23T00:00:{0:02}+09:00,35.0000{0},139,2,90,3"),
            ("Title\nDatum;Zeit;Breite;Lon W\n;UTC+1;deg;", "23.06.2018;0:00:{0:02},5;35,1;139,2"),
            ("date (dd/mm/yyyy)\tlatitude\tlng", '"1/2/18 1:00:{0:02} PM"\t35°01\'04"N\tW 139 0.5'),
            ("# timestamp X Y", "15297120{0:02} 139 35"),
            ("utc|lat|ns|lon|ew", "0000{0:02}|3501|N|901|E"),
            ("year,month,day,hour,min,sec,ms,lat,lon", "2018,6,23,0,0,{0},5,35,139"),
            ("local time,date,lat,lon", "43274.0000{0},23-Jun-2018,−35,139")]:
        yield "\n".join([header, *map(row.format, TIMES_S)])


def gpx_files():
    for tag in "trkpt", "g:wpt":
        yield "<gpx><!-- --><![CDATA[]]>" + "".join(
            f"<{tag} lat='35.0000{t}' lon=\"139\"><time>2018-06-23T00:00:0{t}Z</time><fix>3d</fix>"
            f"<speed>1</speed><course>9</course><extensions/></{tag}>" for t in range(6)) + "</gpx>"


def chunk(name, body, order="<"):
    return name + struct.pack(order + "I", len(body)) + body + b"\0" * (len(body) % 2)


def wav_files():
    def audio(order="<"):
        form = struct.pack(order + "HHIIHH", 1, 2, 48000, 192000, 4, 16)
        return chunk(b"fmt ", form, order) + chunk(b"data", bytes(16), order)

    for more in [b"", chunk(b"bext", bytes(320) + b"2021-06-1012:36:55" + bytes(264)),
                 chunk(b"LIST", b"INFO" + chunk(b"ICRD", b"2021-06-10 12:36:55\0") +
                       chunk(b"ICMT", b"Recorded at 10:25:00 04/04/2020 (UTC+1)\0")),
                 chunk(b"guan", b"GUANO|Version: 1.0\nTimestamp: 2021-06-10T12:36:55Z\n"),
                 chunk(b"conf", bytes(64))]:
        yield chunk(b"RIFF", b"WAVE" + more + audio() + more)
    yield chunk(b"RIFX", b"WAVE" + audio(">"), ">")
    yield chunk(b"RF64", b"WAVE" + chunk(b"ds64", struct.pack("<QQQI", 88, 16, 4, 0)) + audio())
    yield (b"riff" + bytes(20) + b"wave" + bytes(12) + b"data" + bytes(12) +
           struct.pack("<Q", 40) + bytes(16))


def trial_files():
    yield from (path.read_bytes() for path in sorted(TESTS.glob("../src/trial/presets/*.json")))
    yield from (json.dumps(trials.trial(packet)) for packet in (trials.ofdm(), trials.osdm()))


SEEDS = {
    "nmea": nmea_logs(), "csv": tables(), "gpx": gpx_files(), "wav_chunks": wav_files(),
    "trial": trial_files(),
    "name": ["67416073.210610123655.wav", "AMAR668.9.20210823T231318Z.wav", "10-Jun-2021 12:36:55",
             "channelA_2021-10-11_13-11-09.wav", "DUB_20200623_000152_885+0900.wav", "UTC-03:30",
             "Recorded at 10:25:00 04/04/2020 (UTC+1)"],
}

for target, seeds in SEEDS.items():
    folder = pathlib.Path(sys.argv[1], target)
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
