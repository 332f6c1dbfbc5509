"""Small trials that are quick to run. They fit a sample rate of RATE_HZ."""
RATE_HZ = 24000
CARRIER_HZ = 6000


def chirp(start_hz=4000, stop_hz=8000, duration_s=0.06, **more):
    return {"type": "lfm", "start_hz": start_hz, "stop_hz": stop_hz, "duration_s": duration_s,
            **more}


def silence(duration_s):
    return {"type": "silence", "duration_s": duration_s}


def layout(blocks, postamble=True):
    ending = [silence(0.1), chirp()] if postamble else []
    return [chirp(), silence(0.1), {"type": "blocks", "count": blocks}, *ending]


def packet(name, scheme, elements, changes):
    """`changes` go into the scheme if it has that key, or if they begin with scheme_."""
    result = {"name": name, "carrier_hz": CARRIER_HZ, "layout": elements, "scheme": scheme,
              "modulation": "qpsk", "payload": {"seed": 1}}
    for key, value in changes.items():
        owner = scheme if key in scheme or key.startswith("scheme_") else result
        owner[key.removeprefix("scheme_")] = value
        if value is None:
            del owner[key.removeprefix("scheme_")]
    return result


def ofdm(blocks=8, postamble=True, **changes):
    return packet("ofdm", {
        "type": "ofdm", "bandwidth_hz": 4000, "subcarriers": 256, "guard": "zero", "guard_s": 0.016,
        "pilots": [{"first": 0, "step": 4, "count": 64}],
        "nulls": {"first": 5, "step": 12, "count": 21}, "known_symbols": {"seed": 2},
    }, layout(blocks, postamble), changes)


def osdm(blocks=6, postamble=False, **changes):
    return packet("osdm", {
        "type": "osdm", "order": "osdm", "symbol_rate_hz": 3200, "rolloff": 0.25,
        "vector_length": 63, "vectors_per_group": 2, "groups": 1, "doppler_bins": 1,
        "guard": "zero", "guard_symbols": 63,
    }, layout(blocks, postamble), changes)


def single_carrier(blocks=6, postamble=True, **changes):
    return packet("single", {
        "type": "single-carrier", "symbol_rate_hz": 3200, "rolloff": 0.25, "block_symbols": 400,
        "training_symbols": 200, "training_every": 6, "known_symbols": {"seed": 2},
    }, layout(blocks, postamble), changes)


def trial(*packets, **more):
    return {"uwaproc_trial": 1, "max_speed_mps": 4, "packets": list(packets), **more}


def probe(*elements, **more):
    """A trial of one packet type without blocks."""
    return trial({"name": "probe", "carrier_hz": CARRIER_HZ, "layout": list(elements), **more})
