"""The trial format's waveforms straight from their definitions, slowly, for uncoded packets."""
import numpy as np
import scipy.integrate

MASK = 2 ** 64 - 1


def words(seed, count):
    result = []
    for i in range(1, count + 1):
        z = (seed + i * 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        result.append(z ^ z >> 31)
    return result


def bits(source, count):
    return np.array([word >> 63 for word in words(source["seed"], count)], int)


def modulate(stream, modulation):
    width = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4}[modulation]
    b = stream.reshape(-1, width).T
    s = 1 - 2 * b
    if modulation == "8psk":
        place = {k ^ k >> 1: k for k in range(8)}
        return np.exp(2j * np.pi * np.array([place[x] for x in 4 * b[0] + 2 * b[1] + b[2]]) / 8)
    if modulation == "16qam":
        return (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10)
    return s[0] + 0j if width == 1 else (s[0] + 1j * s[1]) / np.sqrt(2)


def known_symbols(scheme, count):
    return modulate(bits(scheme["known_symbols"], 2 * count), "qpsk")


def data_symbols(packet, blocks, share):
    """[block, transmitter, symbol]"""
    width = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4}[packet["modulation"]]
    capacity = packet.get("transmitters", 1) * share * width
    stream = bits(packet["payload"], blocks * capacity).reshape(blocks, capacity)
    if "interleaver" in packet:
        order = words(packet["interleaver"]["seed"], capacity)
        stream = stream[:, sorted(range(capacity), key=order.__getitem__)]
    return modulate(stream.ravel(), packet["modulation"]).reshape(blocks, -1, share)


def indices(index_set):
    if isinstance(index_set, list):
        return index_set
    return [index_set["first"] + i * index_set["step"] for i in range(index_set["count"])]


def pulses(symbols, rate_hz, rolloff, time_s):
    """Root raised cosine pulses, from the integral of their spectrum."""
    frequency = np.linspace(0, (1 + rolloff) / 2, 2001)
    spectrum = np.cos(np.pi / 2 * np.clip((frequency - (1 - rolloff) / 2) / rolloff, 0, 1))
    grid = np.arange(0, 40, 1 / 64)
    pulse = 2 * scipy.integrate.trapezoid(spectrum * np.cos(2 * np.pi * np.outer(grid, frequency)),
                                          frequency)
    return sum(symbol * np.interp(abs(time_s * rate_hz - i), grid, pulse, right=0)
               for i, symbol in enumerate(symbols))


def ofdm_symbols(packet, blocks, j):
    """The values on transmitter j's subcarriers, for each OFDM symbol."""
    scheme, transmitters = packet["scheme"], packet.get("transmitters", 1)
    size, per_block = scheme["subcarriers"], scheme.get("symbols_per_block", 1)
    nulls = indices(scheme.get("nulls", []))
    pilots = [indices(each) for each in scheme.get("pilots", [[]] * transmitters)]
    active = [i for i in range(size) if i not in nulls]
    data = indices(scheme.get("data", [i for i in active if i not in sum(pilots, [])]))
    length = scheme.get("spreading_length", 1)
    chips = 1 - 2 * bits(scheme["spreading_chips"], transmitters * length) if length > 1 \
        else np.ones(transmitters)
    symbols = data_symbols(packet, blocks, len(data) * per_block // length)
    rows = []
    for block in range(blocks):
        if block % scheme.get("training_every", np.nan) == 0:
            training = np.zeros((transmitters, size), complex)
            training[j, active] = known_symbols(scheme, len(active))
            rows.extend(training)
        spread = np.kron(symbols[block, j], chips[j * length:(j + 1) * length])
        for values in spread.reshape(per_block, -1):
            row = np.zeros(size, complex)
            row[pilots[j]] = known_symbols(scheme, len(pilots[j]))
            row[data] = values * (rows[-1][data] if scheme.get("differential") else 1)
            rows.append(row)
    return rows


def ofdm(packet, blocks, j, time_s, start_s):
    scheme = packet["scheme"]
    size = scheme["subcarriers"]
    useful_s = size / scheme["bandwidth_hz"]
    prefix_s = scheme["guard_s"] * (scheme["guard"] == "cyclic")
    envelope = np.zeros(len(time_s), complex)
    rows = ofdm_symbols(packet, blocks, j)
    for n, row in enumerate(rows):
        origin_s = n * (useful_s + scheme["guard_s"]) + prefix_s
        tau = time_s - origin_s
        inside = (tau > -prefix_s - 1e-12) & (tau < useful_s - 1e-12)
        cycles = np.outer(tau[inside], np.arange(size) - size / 2) / useful_s
        if scheme.get("carrier_restarts"):
            cycles -= packet["carrier_hz"] * (start_s + origin_s)
        envelope[inside] = np.exp(2j * np.pi * cycles) @ row
    return envelope, len(rows) * (useful_s + scheme["guard_s"])


def osdm_stream(packet, blocks, j):
    scheme = packet["scheme"]
    m, p, u, q, guard = (scheme[key] for key in (
        "vector_length", "vectors_per_group", "groups", "doppler_bins", "guard_symbols"))
    n = 1 + 2 * q + u * (p + 2 * q)
    rows = [1 + 2 * q + group * (p + 2 * q) + k for group in range(u) for k in range(p)]
    pilot = np.exp(1j * np.pi * np.arange(m) * (np.arange(m) + m % 2) / m)
    stream = []
    for symbols in data_symbols(packet, blocks, u * p * m):
        matrix = np.zeros((n, m), complex)
        matrix[0] = np.roll(pilot, j * (guard // packet.get("transmitters", 1)))
        matrix[rows] = symbols[j].reshape(-1, m)
        x = np.fft.ifft(matrix.T.ravel(), norm="ortho") if scheme["order"] == "ofdm" \
            else np.fft.ifft(matrix, axis=0, norm="ortho").ravel()
        stream.extend([*x[len(x) - guard:], *x] if scheme["guard"] == "cyclic"
                      else [*x, *[0] * guard])
    return stream


def single_carrier_stream(packet, blocks, j):
    scheme = packet["scheme"]
    count = scheme["training_symbols"]
    stream = []
    for block, symbols in enumerate(data_symbols(packet, blocks, scheme["block_symbols"])):
        if block % scheme["training_every"] == 0:
            stream.extend(known_symbols(scheme, (j + 1) * count)[j * count:])
        stream.extend(symbols[j])
    return stream


def m_sequence(taps):
    register = [1] * max(taps)
    while len(register) < 2 ** max(taps) - 1:
        register.append(sum(register[-tap] for tap in taps) % 2)
    return 1 - 2 * np.array(register)


def sweep(element, tau):
    duration_s = element["duration_s"]
    f0 = element.get("start_hz", element.get("frequency_hz"))
    f1 = element.get("stop_hz", f0)
    inside = (tau > -1e-12) & (tau < duration_s - 1e-12)
    tau = np.clip(tau, 0, duration_s)
    cycles = f0 * tau + (f1 - f0) * tau ** 2 / (2 * duration_s)
    if element["type"] == "hfm":
        slope = (1 / f1 - 1 / f0) / duration_s
        cycles = np.log(1 + f0 * slope * tau) / slope
    return inside * np.cos(2 * np.pi * cycles)


def element_signals(packet, j, time_s):
    """The passband of each element that transmitter j sends, at any level; and the duration."""
    carrier = np.exp(2j * np.pi * packet["carrier_hz"] * time_s)
    scheme = packet.get("scheme", {})
    signals, start_s = [], 0
    for element in packet["layout"]:
        tau, kind, duration_s = time_s - start_s, element["type"], element.get("duration_s")
        signal = None
        if kind in ("lfm", "hfm", "tone"):
            signal = sweep(element, tau)
        elif kind == "m-sequence":
            chips, rate_hz = m_sequence(element["taps"]), element["chip_rate_hz"]
            signal = (pulses(chips, rate_hz, element["rolloff"], tau) * carrier).real
            duration_s = len(chips) / rate_hz
        elif kind == "blocks" and scheme["type"] == "ofdm":
            envelope, duration_s = ofdm(packet, element["count"], j, tau, start_s)
            signal = (envelope * carrier).real
        elif kind == "blocks":
            make = osdm_stream if scheme["type"] == "osdm" else single_carrier_stream
            stream, rate_hz = make(packet, element["count"], j), scheme["symbol_rate_hz"]
            signal = (pulses(stream, rate_hz, scheme["rolloff"], tau) * carrier).real
            duration_s = len(stream) / rate_hz
        if signal is not None and (kind == "blocks" or element.get("transmitter", 0) == j):
            signals.append(signal)
        start_s += duration_s
    return signals, start_s
