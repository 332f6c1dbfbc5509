"""A plain simulated channel that shares no code with the program's own."""
import collections

import numpy as np
import scipy.ndimage

import harness
from trials import RATE_HZ

SOUND_SPEED_MPS = 1500
OVERSAMPLING = 4

# `speed_mps` is closing, and adds to the source's.
Path = collections.namedtuple("Path", "delay_s gain transmitter speed_mps", defaults=(1, 0, 0))

DIRECT = [[Path(0)]]


def random_paths(random, hydrophones, transmitters=1, paths=4, span_s=0.003):
    """[hydrophone][path]: a strong first arrival and weaker later ones for each transmitter."""
    return [[Path(random.uniform(0, 3e-4) + (k > 0) * random.uniform(0, span_s),
                  random.choice([-1, 1]) * (random.uniform(0.2, 0.5) if k else 1), transmitter)
             for transmitter in range(transmitters) for k in range(paths)]
            for _ in range(hydrophones)]


def propagate(trial, sends, duration_s, paths=DIRECT, speed_mps=0, sway=None, rate_hz=RATE_HZ):
    """[frame, hydrophone] for `sends`, pairs of a type's name and its first arrival's time.

    `sway(time since that arrival)` gives metres by which the source is nearer still.
    """
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    heard = np.zeros((len(time_s), len(paths)))
    sounds = {name: harness.transmit(trial, OVERSAMPLING * rate_hz, name)
              for name in {name for name, _ in sends}}
    for name, arrival_s in sends:
        sound = sounds[name]
        near = (time_s > arrival_s - 0.1) & \
            (time_s < arrival_s + 1.1 * len(sound) / OVERSAMPLING / rate_hz + 0.5)
        for hydrophone, arrivals in enumerate(paths):
            for path in arrivals:
                since_s = time_s[near] - arrival_s - path.delay_s
                nearer_m = (speed_mps + path.speed_mps) * since_s + (sway(since_s) if sway else 0)
                sent_s = since_s + nearer_m / SOUND_SPEED_MPS
                heard[near, hydrophone] += path.gain * scipy.ndimage.map_coordinates(
                    sound[:, path.transmitter], [sent_s * OVERSAMPLING * rate_hz], order=3)
    return heard


def add_noise(samples, power, bandwidth_hz, seed=1, rate_hz=RATE_HZ):
    """White noise with that power within the bandwidth."""
    deviation = np.sqrt(power * rate_hz / 2 / bandwidth_hz)
    return samples + deviation * np.random.default_rng(seed).standard_normal(samples.shape)


def bandwidth_of(packet):
    scheme = packet["scheme"]
    return scheme.get("bandwidth_hz") or scheme["symbol_rate_hz"] * (1 + scheme["rolloff"])


def blocks_span_s(trial, index=0):
    """When a type's blocks start and end, from the packet's start."""
    facts = harness.inspect(harness.write_json("sent.json", trial))["packets"][index]
    elements = trial["packets"][index]["layout"]
    before = elements[:[element["type"] for element in elements].index("blocks")]
    start_s = sum(element.get("duration_s") or (2 ** max(element["taps"]) - 1)
                  / element["chip_rate_hz"] for element in before)
    return start_s, start_s + facts["blocks"] * facts["info_bits"] / facts["bit_rate_bps"]


def record(trial, snr_db, start_s=0.5, seed=1, rate_hz=RATE_HZ, name=None, **channel):
    """One packet of a type, the first by default, with that SNR over its blocks."""
    index = [packet["name"] for packet in trial["packets"]].index(name) if name else 0
    packet = trial["packets"][index]
    from_s, to_s = blocks_span_s(trial, index)
    clean = propagate(trial, [(packet["name"], start_s)], start_s + to_s + 0.8, rate_hz=rate_hz,
                      **channel)
    power = np.mean(clean[int((start_s + from_s) * rate_hz):int((start_s + to_s) * rate_hz)] ** 2)
    return add_noise(clean, power / 10 ** (snr_db / 10), bandwidth_of(packet), seed, rate_hz)


def run(trial, snr_db, *options, rate_hz=RATE_HZ, **channel):
    samples = record(trial, snr_db, rate_hz=rate_hz, **channel)
    return harness.receive(trial, samples, rate_hz, *options)
