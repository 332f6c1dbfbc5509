"""uwaproc-report draws what the results hold, and says what they lack."""
import html.parser
import json
import pathlib
import runpy
import sys
from unittest import mock

import h5py
import numpy as np
import pytest

import companions
import harness
import nmea
import sea
import trials

pytestmark = companions.not_under_sanitizers
SOURCE = str(companions.SCRIPTS / "report")
sys.path.insert(0, SOURCE)


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.figures, self.links, self.texts = set(), [], [], []
        self.feed(pathlib.Path(path).read_text())
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.figures += [value for key, value in attributes if (tag, key) == ("figure", "id")]
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def report(*arguments):
    with mock.patch("sys.argv", ["uwaproc-report", *map(str, arguments)]):
        runpy.run_path(SOURCE + "/__main__.py", run_name="__main__")
    return Page("report.html")


def plots(path="results.h5"):
    import contents
    import results
    return dict(contents.plots(results.Results(pathlib.Path(path))))


def test_a_report_is_whole_in_itself_and_escapes_users_text():
    name = r"_<script>$\bad{$ & é"
    trial = trials.trial({**trials.ofdm(blocks=12), "name": name}, name="<b>sea")
    sea.run(trial, 20, "--keep", "symbols,sounding", "--receiver", "published,best")
    with h5py.File("results.h5", "r+") as file:
        file.attrs["warnings"] = json.dumps([f"<i>warning {n}" for n in range(20)])
    page = report("results.h5")
    assert page.figures == [
        "range-speed", "cfo", "ber-time-published", "ber-ebn0-published", "ber-time-best",
        "ber-ebn0-best", "impulse-response", "doppler-spectrum", "spread-correlation",
        "constellations", "receivers"]
    assert all(link.startswith("data:image/png") for link in page.links)
    assert not page.tags & {"script", "b", "i"}
    assert page.text.index(name) < page.text.index("<i>warning 19") < page.text.index("Range and")


def test_every_block_is_drawn_and_missing_figures_are_explained():
    blocks = sea.run(trials.trial(trials.ofdm()), 9).blocks
    drawn = plots()
    raw = drawn["ber-ebn0-published"].figure.axes[0]
    x, y = raw.lines[0].get_data()
    erred = blocks.raw_ber > 0
    assert erred.any()
    assert x == pytest.approx(blocks.ebn0_db, rel=1e-5)
    assert y[erred] == pytest.approx(blocks.raw_ber[erred], rel=1e-5)
    assert "--keep sounding" in drawn["impulse-response"]
    assert "--keep symbols" in drawn["constellations"]
    assert "--gps" in drawn["range-speed"].caption

    sea.run(trials.trial(trials.ofdm()), 30)
    decoded = plots()["ber-time-published"].figure.axes[1]
    assert decoded.get_yticklabels()[0].get_text() == "0"
    assert list(decoded.lines[0].get_ydata()) == [decoded.get_yticks()[0]] * 8
    assert decoded.get_ylim()[0] < decoded.get_yticks()[0]


def test_the_track_is_drawn_about_the_station():
    # The log runs along 139 E, where a thousandth of a degree of longitude is 91.3 m.
    trial = trials.trial(trials.ofdm(), station={"lat": 35, "lon": 139.001})
    results = sea.run(trial, 20, "--gps", nmea.write_log("track.nmea", ["RMC"], 0),
                      "--start-time", nmea.START.isoformat())
    assert results.packets.bearing_deg == pytest.approx([343.07], abs=0.02)
    (place,) = plots()["track"].figure.axes[0].lines[0].get_xydata()
    assert place == pytest.approx([-91.3, 300], abs=0.1)


def test_the_impulse_response_is_of_a_wideband_probe_and_names_its_transmitter():
    tone = {"type": "tone", "frequency_hz": 6000, "duration_s": 1}
    trial = trials.probe(*[trials.chirp(transmitter=1), trials.silence(0.05)] * 3, tone,
                         transmitters=2)
    clean = sea.propagate(trial, [("probe", 0.3)], 2, [[sea.Path(0), sea.Path(0, 1, 1)]])
    results = harness.receive(trial, sea.add_noise(clean, 1e-4, 4000), sea.RATE_HZ)
    chirps, tone = results.json["soundings"]
    assert tone["snapshots"] > chirps["snapshots"] == 3
    drawn = plots()
    assert "From transmitter 1 " in drawn["impulse-response"].caption
    assert "on its lfm" in drawn["impulse-response"].caption
    assert "on its tone" in drawn["doppler-spectrum"].caption


def test_each_cause_of_failure_is_told():
    sea.run(trials.trial(trials.ofdm()), 30)
    with h5py.File("results.h5", "r+") as file:
        file["blocks/block_error"][:6] = 1
        file["blocks/ebn0_db"][:2] = [3, np.nan]
        file["blocks/cfo_hz"][2] = -20
    assert "low SNR: 2; Doppler: 1; none of these: 3." in plots()["causes"].caption

    samples = sea.record(trials.trial(trials.ofdm()), 30)
    limit = 0.5 * samples.std()
    clipped = harness.receive(trials.trial(trials.ofdm()), samples.clip(-limit, limit), sea.RATE_HZ)
    assert f"In all, clipping: {clipped.blocks.block_error.sum()}." in plots()["causes"].caption

    echo = [[sea.Path(0, 1, 0), sea.Path(0.04, 0.9, 0)]]
    sea.run(trials.trial(trials.ofdm()), 30, paths=echo)
    assert "In all, spread past the guard: 8." in plots()["causes"].caption


def test_a_sweep_is_drawn_against_what_it_varies_and_saved():
    harness.uwaproc("sweep", harness.write_json("trial.json", trials.trial(trials.ofdm())),
                    "--ebn0", 3, "--cfo", "2,0,1", "--blocks", 8, "--out", "sweep.h5")
    rows = harness.sweep_rows("sweep.h5")
    x, y = plots("sweep.h5")["sweep-raw-ber"].figure.axes[0].lines[0].get_data()
    assert list(x) == [0, 1, 2]
    assert y == pytest.approx(rows.raw_ber[np.argsort(rows.cfo_hz)], rel=1e-5)
    assert "Eb/N0 3 dB" in report("sweep.h5", "--figures", "figures").text
    assert pathlib.Path("figures/sweep-bler.pdf").read_bytes().startswith(b"%PDF")


def test_results_of_format_1_still_open():
    page = report(harness.ROOT / "testdata" / "results-v1.h5")
    assert "ber-time-published" in page.figures
    assert "k512 published 1 0 64 2.77e-03" in page.text


def test_results_without_packets_give_a_page_and_other_files_a_reason():
    noise = np.random.default_rng(1).normal(0, 0.01, 2 * sea.RATE_HZ)
    harness.receive(trials.trial(trials.ofdm()), noise, sea.RATE_HZ)
    assert "No packet was found" in report("results.h5").text
    h5py.File("other.h5", "w").close()
    with h5py.File("later.h5", "w") as file:
        file.attrs["uwaproc_results"] = 2
    for path, reason in (("results.json", "not a whole HDF5"), ("other.h5", "holds no results"),
                         ("later.h5", "newer uwaproc"), ("absent.h5", "No such file")):
        with pytest.raises(SystemExit, match=f"{path}.*{reason}"):
            report(path)
    with pytest.raises(SystemExit, match="^2$"):
        report("results.h5", "--out", "results.h5")


@pytest.mark.parametrize("form", ["pdf", "png"])
def test_only_its_own_page_and_figures_are_replaced(form):
    from matplotlib.figure import Figure
    harness.uwaproc("sweep", harness.write_json("trial.json", trials.trial(trials.ofdm())),
                    "--ebn0", "3,4", "--blocks", 1, "--out", "sweep.h5")
    arguments = "sweep.h5", "--figures", ".", "--format", form
    page, figure = pathlib.Path("report.html"), pathlib.Path(f"sweep-ber.{form}")
    page.write_text("<!DOCTYPE html>my notes")
    with pytest.raises(SystemExit, match="report.html: exists"):
        report(*arguments)
    assert page.read_text().endswith("my notes") and not figure.exists()
    page.write_text("")
    report(*arguments)
    Figure(figsize=(7, 3)).savefig(figure, dpi=300)
    before = {path: path.read_bytes() for path in pathlib.Path().iterdir()}
    with pytest.raises(SystemExit, match=f"{figure}: exists"):
        report(*arguments)
    assert {path: path.read_bytes() for path in pathlib.Path().iterdir()} == before
    # The first release signed neither.
    page.write_text(page.read_text().replace('name="generator"', ""))
    report(*arguments)
    assert b"uwaproc-report" in figure.read_bytes()
