"""Where a trial is looked for, and what is said of one that cannot be sent."""
import json
import pathlib

import h5py
import numpy as np
import pytest

import harness
import reference
import sea
import trials
from trials import RATE_HZ

CONVOLUTIONAL = {"type": "convolutional", "constraint_length": 3, "generators_octal": ["7", "5"]}


def complaint(trial):
    return harness.refusal("inspect", harness.write_json("trial.json", trial))


@pytest.mark.parametrize("packet, words", [
    (trials.ofdm(scheme_gaurd_s=1), ["scheme.gaurd_s", '"guard_s"']),
    (trials.ofdm(Modulation="qpsk"), ["Modulation", '"modulation"']),
    (trials.ofdm(payload=None), ["packets[0].payload", "missing"]),
    (trials.ofdm(nulls=[8]), ["pilots[0]", "subcarrier 8", "nulls"]),
    (trials.ofdm(nulls=[1, 1]), ["nulls", "1 twice"]),
    (trials.ofdm(nulls={"first": 1, "step": 4, "count": 65}), ["nulls", "257", "255"]),
    (trials.ofdm(subcarriers=255), ["subcarriers", "even"]),
    (trials.ofdm(transmitters=2), ["pilots", "2 transmitters"]),
    (trials.ofdm(pilots=None), ["pilots", "training_every"]),
    (trials.ofdm(scheme_differential=True), ["differential", "training_every"]),
    (trials.ofdm(code={**CONVOLUTIONAL, "info_bits": 170}), ["info_bits", "344", "342"]),
    (trials.ofdm(code={**CONVOLUTIONAL, "info_bits": 9, "generators_octal": ["17", "5"]}),
     ["generators_octal[0]", "1 to 7"]),
    (trials.ofdm(code={"type": "turbo", "info_bits": 101}), ["info_bits", "nearest is 104"]),
    (trials.ofdm(carrier_hz=1000), ["carrier_hz", "-1000"]),
    (trials.ofdm(period_s=0.5), ["period_s", "0.96"]),
    (trials.ofdm(receiver={"name": "dfe"}), ["receiver.name", "mmse-osic"]),
    (trials.osdm(transmitters=2, guard_symbols=1), ["guard_symbols", "2 transmitters"]),
    (trials.single_carrier(code={"type": "sttc", "generator": [[1], [2], [1], [2]],
                                 "info_bits": 700}), ["info_bits", "798"]),
    (trials.ofdm(layout=[trials.chirp(transmitter=1)]), ["layout[0].transmitter", "0 to 0"]),
    (trials.ofdm(layout=[trials.chirp(4, 8)]), ["layout[0]", "4 Hz in 0.06 s"]),
    (trials.ofdm(layout=[trials.chirp()]), ["scheme", "no blocks"]),
    (trials.ofdm(layout=trials.layout(1) * 2), ["layout[7]", "at most one"]),
])
def test_a_description_that_cannot_be_sent(packet, words):
    line = complaint(trials.trial(packet))
    assert all(word in line for word in ["trial.json: packets[0]", *words]), line


@pytest.mark.parametrize("old, new, words", [
    ('"max_speed_mps": 4', '"max_speed_mps": 4, "max_speed_mps": 9', "given twice"),
    ('"max_speed_mps": 4', '"max_speed_mps": 1e999', "max_speed_mps: is inf"),
    ('"max_speed_mps": 4', '"max_speed_mps": 4,\n ,', "line 2"),
    ('"uwaproc_trial": 1', '"uwaproc_trial": 2, "new": 1', "later"),
    ('"seed": 1}}]}', '"seed": 1}}]} junk', "not valid JSON"),
    ('"seed": 1', '"seed": 18446744073709551615', "payload.seed"),
    ('"max_speed_mps": 4', '"max_speed_mps": "4"', "without quotes"),
    ('"max_speed_mps": 4', '"max_speed_mps": NaN', "finite number"),
    ('"max_speed_mps": 4', '"in_order": True', "lower case"),
    ('"max_speed_mps": 4', '// fast\n"max_speed_mps": 4', "no comments"),
    ('"max_speed_mps"', "'max_speed_mps'", "double quotes"),
    ('"max_speed_mps"', '"max_speed_mps\\u0000x"', "u0000"),
    ('"seed": 1}', '"seed": 1, }', "remove the comma"),
    ('"seed": 1}', '"file": "C:\\data"}', "in a path"),
    ('"seed": 1}}]}', '"seed": 1}}]', "ends too soon"),
    ('"seed": 1}}]}', '"seed": 1}}]}\0junk', "damaged"),
    ('"name": "ofdm"', '"name": "a\\u202eb"', "printable"),
])
def test_json_that_a_lenient_reader_would_misread(old, new, words):
    pathlib.Path("trial.json").write_text(json.dumps(trials.trial(trials.ofdm())).replace(old, new))
    assert words in harness.refusal("inspect", "trial.json")


@pytest.mark.parametrize("key, text, words", [
    ("payload", "0101", "holds 4 bits; 2736 are needed"),
    ("payload", "1 -1 " * 3000, "only 0 and 1"),
    ("payload", "0 1 2 3 " * 3000, "only 0 and 1"),
    ("payload", "1.0 0.0\n" * 3000, "only 0 and 1"),
    ("known_symbols", "0,7 0,7\n" * 64, "line 1"),
    ("known_symbols", '"0,7","0,7"\r\n' * 64, "line 1"),
    ("known_symbols", "1 0\r\n1 0\r1\n", "line 3"),
    ("known_symbols", "1+1i\n" * 64, "not a number"),
    ("nulls", "1 256", "subtract 1"),
    ("interleaver", "0 1 2", "0 to 341"),
])
def test_a_file_that_the_trial_names(key, text, words):
    pathlib.Path("values.txt").write_text(text)
    line = complaint(trials.trial(trials.ofdm(**{key: {"file": "values.txt"}})))
    assert key in line and words in line


@pytest.mark.parametrize("form", ["%d", "%.7e"])
def test_bits_as_numerical_tools_save_them(form):
    np.savetxt("bits.txt", reference.bits({"seed": 1}, 2736), fmt=form)
    from_file = harness.transmit(trials.trial(trials.ofdm(payload={"file": "bits.txt"})), RATE_HZ)
    assert np.array_equal(from_file, harness.transmit(trials.trial(trials.ofdm()), RATE_HZ))


@pytest.mark.parametrize("line", ["%g %g\r", "%g;%g\r\n", '"%g","%g"\n'])
def test_symbols_as_spreadsheets_save_them(line):
    def sent(form):
        pathlib.Path("known.csv").write_bytes(((form % (1, -0.5) + form % (0, 1)) * 32).encode())
        return harness.transmit(trials.trial(trials.ofdm(known_symbols={"file": "known.csv"})),
                                RATE_HZ)

    assert np.array_equal(sent(line), sent("%g %g\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_comments_and_encodings(encoding):
    trial = trials.trial(trials.ofdm(_why=[1]), name="Baía", _note="x")
    pathlib.Path("trial.json").write_text(json.dumps(trial, ensure_ascii=False), encoding=encoding)
    assert harness.inspect("trial.json")["name"] == "Baía"


@pytest.mark.parametrize("encoding", ["cp1252", "gbk"])
def test_a_code_page_is_not_guessed(encoding):
    text = json.dumps(trials.trial(trials.ofdm(), name="Baía"), ensure_ascii=False, indent=0)
    pathlib.Path("trial.json").write_text(text, encoding=encoding)
    line = harness.refusal("inspect", "trial.json")
    assert f"line {text.count(chr(10))}, column 12" in line and "save the file as UTF-8" in line


def test_null_is_a_key_left_out():
    plain = harness.inspect(harness.write_json("trial.json", trials.trial(trials.ofdm())))
    trial = trials.trial({**trials.ofdm(), "code": None, "period_s": None}, station=None)
    assert harness.inspect(harness.write_json("trial.json", trial)) == plain


def test_the_order_in_which_a_trial_is_looked_for():
    samples = sea.record(trials.trial(trials.ofdm()), 15)
    pathlib.Path("day").mkdir()
    with h5py.File("day/x.h5", "w") as file:
        file.create_dataset("samples", data=samples).attrs["sample_rate_hz"] = RATE_HZ
    assert "uwaproc preset" in harness.refusal("day/x.h5")

    def named(name):
        return trials.trial(trials.ofdm(name=name, payload={"file": "bits.txt"}))

    def type_found(*options):
        results = harness.process("day/x.h5", *options)
        assert results.raw_ber() == 0
        return results.packets[0]["packet_type"]

    np.savetxt("day/bits.txt", reference.bits({"seed": 1}, 2736), fmt="%d")
    harness.write_json("day/trial.json", named("folder"))
    assert type_found() == "folder"
    harness.write_json("day/x.trial.json", named("own"))
    assert type_found() == "own"
    with h5py.File("day/x.h5", "a") as file:
        file.attrs["trial"] = json.dumps(named("inside"))
    assert type_found() == "inside"
    assert type_found("--trial", "day/trial.json") == "folder"


def test_a_trial_may_name_its_schema():
    trial = {"$schema": "trial.schema.json", **harness.preset("unet-06")}
    assert harness.inspect(harness.write_json("trial.json", trial))["name"] == "unet-06"
