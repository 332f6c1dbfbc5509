"""Random valid trials over all schemes and keys, which fit a sample rate of RATE_HZ."""
import pathlib

import numpy as np

import harness
from trials import silence

RATE_HZ = 24000
BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4}
TAPS = [[7, 6], [8, 6, 5, 4], [9, 5]]


def maybe(random, **keys):
    return keys if random.random() < 0.5 else {}


def index_set(random, name, values):
    if random.random() < 0.7:
        return [int(value) for value in values]
    np.savetxt(name, values, fmt="%d")
    return {"file": name}


def sequence(random, name, values, form):
    if random.random() < 0.6:
        return {"seed": random.randrange(2 ** 40)}
    np.savetxt(name, values, fmt=form)
    return {"file": name}


def known_symbols(random, count):
    angle = np.array([random.uniform(0, 2 * np.pi) for _ in range(count)])
    return sequence(random, "known.txt", np.c_[np.cos(angle), np.sin(angle)], "%.6f")


def ofdm(random, transmitters, bandwidth_hz):
    size = random.choice([64, 96, 128, 250, 256, 512])
    scheme = {"type": "ofdm", "bandwidth_hz": bandwidth_hz, "subcarriers": size,
              "guard": random.choice(["zero", "cyclic"]), "guard_s": random.uniform(0.004, 0.015),
              "known_symbols": known_symbols(random, size),
              **maybe(random, symbols_per_block=random.randint(1, 3)),
              **maybe(random, carrier_restarts=True)}
    free = list(range(size))
    trained = random.random() < 0.5
    if trained:
        scheme["training_every"] = random.randint(1, 4)
        scheme.update(maybe(random, differential=transmitters == 1))
    if not trained or random.random() < 0.3:
        step = transmitters + random.randint(1, 3)
        scheme["pilots"] = [{"first": j, "step": step, "count": len(free[j::step])}
                            for j in range(transmitters)]
        free = [i for i in free if i % step >= transmitters]
    if random.random() < 0.7:
        nulls = random.choice([free[2::5], free[:3] + free[-3:], random.sample(free, size // 16)])
        scheme["nulls"] = index_set(random, "nulls.txt", nulls)
        free = [i for i in free if i not in nulls]
    length = random.choice([1, 1, 1, 2, 4])
    if len(free) % length or random.random() < 0.3:
        free = random.sample(free, len(free) // length * length)
        scheme["data"] = index_set(random, "data.txt", free)
    if length > 1:
        scheme.update(spreading_length=length, spreading_chips={"seed": random.randrange(99)})
    return scheme, len(free) * scheme.get("symbols_per_block", 1) // length


def pulse_keys(random, bandwidth_hz):
    rolloff = random.choice([0.1, 0.2, 0.35, 0.5, 1])
    return {"symbol_rate_hz": bandwidth_hz / (1 + rolloff), "rolloff": rolloff}


def osdm(random, transmitters, bandwidth_hz):
    length, vectors, groups = random.choice([48, 63, 64, 127]), random.randint(1, 3), \
        random.randint(1, 3)
    return {"type": "osdm", **pulse_keys(random, bandwidth_hz), "vector_length": length,
            "vectors_per_group": vectors, "groups": groups, "doppler_bins": random.randint(0, 2),
            "guard": random.choice(["zero", "cyclic"]),
            "guard_symbols": random.randint(16 * transmitters, length),
            **maybe(random, order=random.choice(["osdm", "ofdm"]))}, length * vectors * groups


def single_carrier(random, transmitters, bandwidth_hz):
    training, block = random.randint(100, 200) * transmitters, random.randint(60, 500)
    return {"type": "single-carrier", **pulse_keys(random, bandwidth_hz), "block_symbols": block,
            "training_symbols": training, "training_every": random.randint(1, 5),
            "known_symbols": known_symbols(random, transmitters * training)}, block


def code(random, modulation, transmitters, share):
    """The code's keys, the payload bits of a block, and the interleaver's length."""
    width = BITS[modulation]
    capacity = transmitters * share * width
    kind = random.choice(["absent", "none", "convolutional", "turbo", "sttc"])
    if kind == "convolutional" and capacity > 40:
        length, generators = random.choice([(3, ["7", "5"]), (7, ["171", "133"]),
                                            (4, ["13", "15", "17"])])
        keys = {"info_bits": capacity // len(generators) - length, "constraint_length": length,
                "generators_octal": generators,
                **maybe(random, puncture=[[1, 1], *[[1, 0]] * (len(generators) - 1)])}
    elif kind == "turbo" and capacity >= 132:
        keys = {"info_bits": min((capacity - 12) // 24 * 8, 512)}
    elif kind == "sttc" and width < 4:
        # Transmitter 0 sends the input itself, so that the code can be decoded.
        rows = [[2 ** (width - 1 - i) if i < width else 0,
                 *(random.randrange(2 ** width) for _ in range(transmitters - 1))]
                for i in range(2 * width)]
        keys = {"info_bits": (share - 1) * width, "generator": rows}
        return {"code": {"type": kind, **keys}}, keys["info_bits"], share
    else:
        return {"code": {"type": "none"}} if kind == "none" else {}, capacity, capacity
    return {"code": {"type": kind, **keys}}, keys["info_bits"], capacity


def marker(random, low_hz, high_hz):
    kind = random.choice(["lfm", "lfm", "lfm", "hfm", "m-sequence", "file"])
    if kind == "m-sequence":
        return {"type": kind, "taps": random.choice(TAPS), "rolloff": 0.25,
                "chip_rate_hz": (high_hz - low_hz) / 1.25}
    ends = random.sample([low_hz, high_hz], 2)
    duration_s = random.uniform(0.04, 0.12)
    if kind == "file":
        time_s = np.arange(int(duration_s * 44100)) / 44100
        cycles = time_s * (ends[0] + (ends[1] - ends[0]) * time_s / (2 * duration_s))
        harness.write_wav("marker.wav", np.sin(2 * np.pi * cycles), 44100)
        return {"type": kind, "file": "marker.wav"}
    return {"type": kind, "start_hz": ends[0], "stop_hz": ends[1], "duration_s": duration_s}


def layout(random, carrier_hz, bandwidth_hz, blocks):
    preamble = marker(random, carrier_hz - bandwidth_hz / 2, carrier_hz + bandwidth_hz / 2)
    extras = [{"type": "tone", "frequency_hz": carrier_hz, "duration_s": 0.05},
              {"type": "other", "duration_s": 0.07}, preamble,
              {"type": "m-sequence", "taps": [8, 6, 5, 4], "chip_rate_hz": bandwidth_hz / 1.5,
               "rolloff": 0.5}]
    parts = [preamble, *random.sample(extras, random.randint(0, 2)),
             {"type": "blocks", "count": blocks}, *[preamble] * random.randint(0, 1)]
    return [element for part in parts for element in (part, silence(random.uniform(0.02, 0.1)))]


def make(random):
    """Writes the trial and its files into the current folder, and returns the trial."""
    transmitters = random.choice([1, 1, 2, 3])
    bandwidth_hz = random.uniform(2500, 5000)
    carrier_hz = random.uniform(4000, 8000)
    scheme, share = random.choice([ofdm, osdm, single_carrier])(random, transmitters, bandwidth_hz)
    modulation = random.choice(list(BITS))
    blocks = random.randint(1, 6)
    code_keys, info_bits, moved = code(random, modulation, transmitters, share)
    payload = [random.getrandbits(1) for _ in range(blocks * info_bits)]
    packet = {"name": "random", "carrier_hz": carrier_hz, "transmitters": transmitters,
              "layout": layout(random, carrier_hz, bandwidth_hz, blocks), "scheme": scheme,
              "modulation": modulation, "payload": sequence(random, "bits.txt", payload, "%d"),
              **code_keys, **maybe(random, period_s=60), **maybe(random, interleaver=sequence(
                  random, "order.txt", random.sample(range(moved), moved), "%d"))}
    trial = {"uwaproc_trial": 1, "packets": [packet], "max_speed_mps": random.uniform(1, 6),
             **maybe(random, name="random", in_order=True, sound_speed_mps=1480,
                     station={"lat": 1, "lon": 2})}
    harness.write_json(pathlib.Path("trial.json"), trial)
    return trial
