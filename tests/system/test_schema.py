"""The JSON Schema of trial files agrees with the program."""
import json
import random

import jsonschema
import pytest

import companions
import harness
import random_trials
import trials

pytestmark = companions.not_under_sanitizers
SCHEMA = json.loads((companions.SCRIPTS / "trial.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)


def test_the_presets_and_random_trials_are_valid():
    VALIDATOR.check_schema(SCHEMA)
    for line in harness.uwaproc("preset").stdout.splitlines():
        VALIDATOR.validate({**harness.preset(line.split()[0]), "_note": "a comment"})
    for seed in range(60):
        VALIDATOR.validate(random_trials.make(random.Random(seed)))


@pytest.mark.parametrize("change", [
    lambda packet: packet.update(carier_hz=1),
    lambda packet: packet.update(modulation="64qam"),
    lambda packet: packet.update(transmitters=17),
    lambda packet: packet.update(payload={"seed": 1, "file": "bits.txt"}),
    lambda packet: packet.update(code={"type": "turbo"}),
    lambda packet: packet.pop("payload"),
    lambda packet: packet["layout"][0].pop("stop_hz"),
    lambda packet: packet["scheme"].update(subcarriers=255),
    lambda packet: packet["scheme"].update(rolloff=0.2)])
def test_both_refuse_a_mistake(change):
    trial = trials.trial(trials.ofdm())
    VALIDATOR.validate(trial)
    change(trial["packets"][0])
    assert not VALIDATOR.is_valid(trial)
    assert "packets[0]" in harness.refusal("inspect", harness.write_json("trial.json", trial))
