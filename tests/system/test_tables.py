"""The papers' tables."""
import csv
import io

import h5py
import numpy as np
import pytest

import harness
import sea
import trials


def table(source, name):
    text = harness.uwaproc("tables", source, "--table", name, "--format", "csv").stdout
    return list(csv.DictReader(io.StringIO(text)))


def column(rows, heading):
    return [float(row[heading]) for row in rows]


def cut_off(values, digits):
    return [np.floor(value * 10 ** digits + 1e-9) / 10 ** digits for value in values]


def test_rates_are_those_of_li_table_1():
    rows = table("buzzards-bay", "rates")
    assert cut_off(column(rows, "uncoded kb/s"), 2) == [10.52, 12.90, 14.55]
    assert cut_off(column(rows, "coded kb/s"), 1) == [7.0, 8.6, 9.7]
    assert column(rows, "active") == [484, 968, 1936]


def test_rates_are_those_of_ebihara_tables_3_and_4():
    trial = harness.preset("suruga-bay")
    classical = {**trial["packets"][2], "name": "mimo-ofdm", "code": {"type": "none"}}
    classical["scheme"] = {**classical["scheme"], "vectors_per_group": 1, "doppler_bins": 0}
    trial["packets"].append(classical)
    rows = table(harness.write_json("trial.json", trial), "osdm")
    assert column(rows, "uncoded kb/s") == [3.2, 3.2, 3.2, 6.4]
    assert cut_off(column(rows, "uncoded b/s/Hz"), 2) == [0.66, 0.66, 0.66, 1.33]
    assert cut_off(column(rows, "coded kb/s"), 2)[:3] == [1.06] * 3
    assert cut_off(column(rows, "coded b/s/Hz"), 2)[:3] == [0.22] * 3


@pytest.fixture
def results():
    trial = trials.trial(trials.single_carrier(transmitters=2))
    paths = sea.random_paths(np.random.default_rng(2), 4, 2)
    return sea.run(trial, 6, "--subarrays", paths=paths, speed_mps=2)


def test_one_run_gives_the_errors_for_each_number_of_hydrophones(results):
    rows = table("results.h5", "hydrophones")
    assert column(rows, "hydrophones") == [1, 2, 3, 4]
    alone = [harness.process("recording.wav", "--channels", channels, out="part.h5").raw_ber()
             for channels in ("0,1", "0,1,2", "0,1,2,3")]
    assert column(rows, "raw BER")[1:] == pytest.approx(alone, rel=0.1)
    assert alone[0] > alone[1] > alone[2] > 0


def test_a_dead_hydrophone_is_not_counted():
    trial = trials.trial(trials.ofdm())
    samples = sea.record(trial, 10, paths=sea.DIRECT * 3) * [1, 0, 1]
    harness.receive(trial, samples, sea.RATE_HZ, "--subarrays")
    assert column(table("results.h5", "hydrophones"), "hydrophones") == [1, 2, 2]


def test_the_tables_hold_the_results(results):
    (doppler,) = table("results.h5", "doppler")
    assert float(doppler["Doppler Hz"]) == pytest.approx(2 / 1500 * 6000, abs=0.1)
    assert float(doppler["speed kn"]) == pytest.approx(2 / 0.514444, abs=0.05)
    assert float(table("results.h5", "hydrophone-doppler")[0]["channel 3"]) == \
        pytest.approx(8, abs=0.2)
    (packet,) = [row for row in table("results.h5", "packets") if row["receiver"] == "published"]
    raw_ber = results.raw_ber(receiver="published")
    assert float(packet["raw BER"]) == pytest.approx(raw_ber, rel=0.01)
    assert (float(packet["raw BER tx 0"]) + float(packet["raw BER tx 1"])) / 2 == \
        pytest.approx(raw_ber, rel=0.01)
    blocks = results.blocks.where(receiver="published")
    (channel,) = [row for row in table("results.h5", "channel") if row["receiver"] == "published"]
    assert float(channel["mean ms"]) == pytest.approx(1e3 * blocks.rms_delay_spread_s.mean(),
                                                      abs=0.01)
    (bler,) = [row for row in table("results.h5", "bler") if row["receiver"] == "published"]
    assert float(bler["coded BLER %"]) == pytest.approx(100 * blocks.block_error.mean(), abs=0.1)


@pytest.mark.parametrize("form, escaped", [("markdown", r"a\_b\|c, 5% \& d"),
                                           ("latex", r"a\_b\textbar{}c, 5\% \& d"),
                                           ("csv", '"a_b|c, 5% & d"')])
def test_names_are_escaped(form, escaped):
    trial = harness.write_json("trial.json", trials.trial(trials.ofdm(name="a_b|c, 5% & d")))
    assert escaped in harness.uwaproc("tables", trial, "--format", form).stdout


def test_an_unknown_table_or_format_is_refused():
    assert "rates" in harness.refusal("tables", "buzzards-bay", "--table", "rats", status=2)
    assert "latex" in harness.refusal("tables", "buzzards-bay", "--format", "tex", status=2)


def test_a_small_bler_is_not_printed_as_zero_for_any_number_of_hydrophones():
    sea.run(trials.trial(trials.ofdm()), 20, "--subarrays", paths=[[sea.Path(0)]] * 2)
    with h5py.File("results.h5", "r+") as file:
        file["summary/bler"][:] = 2e-5
    table = harness.uwaproc("tables", "results.h5", "--table", "hydrophones", "--format", "csv")
    assert [line.split(",")[-1] for line in table.stdout.splitlines()[1:]] == ["2.00e-05"] * 2
