"""Chirps in a simulated sea, drawn from their formulas."""
import numpy as np


def draw(kind, start_hz, stop_hz, duration_s, time_s):
    """The chirp at these times from its start."""
    inside = (time_s >= 0) & (time_s < duration_s)
    tau = time_s[inside]
    if kind == "lfm":
        cycles = start_hz * tau + (stop_hz - start_hz) * tau ** 2 / (2 * duration_s)
    else:
        slope = (1 / stop_hz - 1 / start_hz) / duration_s
        cycles = np.log1p(slope * start_hz * tau) / slope
    samples = np.zeros(len(time_s))
    samples[inside] = np.cos(2 * np.pi * cycles)
    return samples


def heard(chirp, times_s, length_s, rate_hz, paths=((0, 1),), speeds_mps=None):
    """`chirp` is (kind, start_hz, stop_hz, duration_s); a path is (delay_s, gain)."""
    samples = np.zeros(round(length_s * rate_hz))
    for time_s, speed_mps in zip(times_s, speeds_mps or [0] * len(times_s)):
        for delay_s, gain in paths:
            start_s = time_s + delay_s
            near = np.arange(max(int(start_s * rate_hz), 0),
                             min(int((start_s + 1.1 * chirp[3]) * rate_hz), len(samples)))
            sent_s = (near / rate_hz - start_s) * (1 + speed_mps / 1500)
            samples[near] += gain * draw(*chirp, sent_s)
    return samples


def noise(chirp, snr_db, frames, rate_hz, seed=1):
    """White, with that SNR in the band of a chirp of amplitude 1."""
    power = 0.5 / 10 ** (snr_db / 10) * rate_hz / 2 / abs(chirp[2] - chirp[1])
    return np.sqrt(power) * np.random.default_rng(seed).standard_normal(frames)


def clicks(frames, count, seed=1):
    random = np.random.default_rng(seed)
    samples = np.zeros(frames)
    samples[random.integers(frames, size=count)] = random.standard_cauchy(count).clip(-10, 10)
    return samples
