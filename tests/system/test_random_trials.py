"""Any valid trial goes through transmit and receive; any broken one is refused by its key."""
import json
import os
import random

import numpy as np
import pytest

import harness
import random_trials
import sea

CASES = int(os.environ.get("UWAPROC_RANDOM_CASES", 60))
RATE_HZ = random_trials.RATE_HZ


# In case 63, one hydrophone hardly hears the first transmitter.
@pytest.mark.parametrize("seed", sorted({*range(CASES), 63}))
def test_what_is_sent_is_received(seed):
    trial = random_trials.make(random.Random(seed))
    sent = harness.transmit(trial, RATE_HZ)
    # Each hydrophone hears all transmitters, through a mixing that can be undone.
    count = sent.shape[1]
    mixed = sent @ (np.eye(count) - 0.2 * np.roll(np.eye(count), 1, axis=0) + 0.3)
    samples = sea.add_noise(np.pad(mixed, ((7200, 7200), (0, 0))), 1e-7, 4000)
    results = harness.receive(trial, samples, RATE_HZ, "--receiver", "published,best")
    blocks = next(each["count"] for each in trial["packets"][0]["layout"] if "count" in each)
    assert list(results.packets.status) == ["received"]
    assert results.packets.time_s[0] == pytest.approx(0.3, abs=2e-4)
    assert list(results.blocks.raw_errors) == list(results.blocks.errors) == [0] * 2 * blocks


def places(value, path=()):
    """Each key in the trial, as the steps that lead to it."""
    if isinstance(value, dict):
        for key in value:
            yield (*path, key)
            yield from places(value[key], (*path, key))
    elif isinstance(value, list):
        for i, item in enumerate(value):
            yield from places(item, (*path, i))


def spoil(chance, owner, key):
    """Returns the name that the complaint must hold."""
    value = owner[key]
    kind = chance.choice(["misspell", "wrong type", "out of range"])
    if kind == "misspell":
        owner[key + "x"] = value
        return key + "x"
    if kind == "out of range" and type(value) in (int, float):
        owner[key] = chance.choice([-1e6, 1e30])
    else:
        owner[key] = 7 if isinstance(value, (str, bool)) else "seven"
    return key


@pytest.mark.parametrize("seed", range(CASES))
def test_a_broken_trial_is_refused_with_its_key(seed):
    chance = random.Random(seed)
    valid = random_trials.make(chance)
    for path in chance.sample(list(places(valid)), 3):
        trial = owner = json.loads(json.dumps(valid))
        for step in path[:-1]:
            owner = owner[step]
        name = spoil(chance, owner, path[-1])
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}"
                        for step in (*path[:-1], name))
        line = harness.refusal("inspect", harness.write_json("broken.json", trial))
        assert f"broken.json: {place[1:]}" in line
