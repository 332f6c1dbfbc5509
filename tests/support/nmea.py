"""Writes NMEA logs of a straight run along a meridian, past a station at 35 N, 139 E."""
import datetime
import functools
import pathlib

STATION = {"lat": 35, "lon": 139}
START = datetime.datetime(2018, 6, 22, 23, 59, 58)
METRES_PER_DEGREE = 110940.55  # of latitude on WGS84, at 35 degrees
KNOT_MPS = 1852 / 3600


def sentence(body):
    return f"${body}*{functools.reduce(lambda a, b: a ^ b, body.encode()):02X}"


def sentences(time_s, north_m, closing_mps):
    """Each kind of sentence for a source that far north of the station, `time_s` after START."""
    when = START + datetime.timedelta(seconds=time_s)
    clock = f"{when:%H%M%S}.{when.microsecond // 10000:02}"
    place = f"35{north_m / METRES_PER_DEGREE * 60:09.6f},N,13900.000000,E"
    knots, course = f"{abs(closing_mps) / KNOT_MPS:.3f}", 180 if closing_mps > 0 else 0
    return {
        "RMC": sentence(f"GPRMC,{clock},A,{place},{knots},{course},{when:%d%m%y},,,A"),
        "GGA": sentence(f"GPGGA,{clock},{place},1,09,0.9,2.1,M,40.2,M,,"),
        "GLL": sentence(f"GPGLL,{place},{clock},A,A"),
        "ZDA": sentence(f"GPZDA,{clock},{when:%d,%m,%Y},,"),
        "VTG": sentence(f"GPVTG,{course},T,,M,{knots},N,,K,A"),
    }


def write_log(path, kinds, closing_mps, range_m=300, times_s=range(-10, 15)):
    lines = [sentences(time_s, range_m - closing_mps * time_s, closing_mps)[kind]
             for time_s in times_s for kind in kinds]
    pathlib.Path(path).write_text("\r\n".join(lines) + "\r\n")
    return path
