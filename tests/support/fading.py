"""Simulated fading channels whose statistics are known exactly, and a plain uwa-channels replay."""
import h5py
import numpy as np
import scipy.interpolate
import scipy.signal

import harness
from trials import RATE_HZ


def gaussian_gain(time_s, spread_hz, period_s, random):
    """Unit power and a Gaussian spectrum of that RMS width, exactly so over one period."""
    frequencies_hz = np.arange(-int(4 * spread_hz * period_s), int(4 * spread_hz * period_s) + 1) \
        / period_s
    power = np.exp(-0.5 * (frequencies_hz / max(spread_hz, 1e-9)) ** 2)
    gains = np.sqrt(power / power.sum()) * np.exp(2j * np.pi * random.random(len(power)))
    coarse_s = np.linspace(time_s[0], time_s[-1], 4000)
    coarse = np.exp(2j * np.pi * np.outer(coarse_s, frequencies_hz)) @ gains
    return scipy.interpolate.CubicSpline(coarse_s, coarse)(time_s)


def through_taps(trial, links, spread_hz=0, start_s=0.5, seed=1):
    """[frame, hydrophone]. `links[hydrophone]` has (delay_s, power) for each of its paths."""
    sent = harness.transmit(trial, RATE_HZ)[:, 0]
    padded = scipy.signal.hilbert(np.pad(sent, (round(start_s * RATE_HZ), RATE_HZ)))
    time_s = np.arange(len(padded)) / RATE_HZ
    random = np.random.default_rng(seed)
    return np.stack([
        sum(np.sqrt(power) * np.roll(padded, round(delay_s * RATE_HZ))
            * gaussian_gain(time_s, spread_hz, len(sent) / RATE_HZ, random)
            for delay_s, power in paths).real
        for paths in links], axis=1)


def rms_spread(paths):
    delays, powers = np.transpose(paths)
    return np.sqrt(np.cov(delays, aweights=powers, bias=True))


def write_channel(path, taps, center_hz, delay_rate_hz, time_rate_hz, **optional):
    """`taps` is [time, receiver, delay]."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["h_hat"] = np.asarray(taps, complex).view([("real", float), ("imag", float)])
        for name, value in {"params/fc": center_hz, "params/fs_delay": delay_rate_hz,
                            "params/fs_time": time_rate_hz, "version": 1, **optional}.items():
            file[name] = np.atleast_2d(np.asarray(value, float))
    return path


def replay(path, sent, rate_hz, receiver=0):
    """The passband signal after the channel in that file, step by step as the format defines it."""
    with h5py.File(path) as file:
        taps = (file["h_hat"]["real"] + 1j * file["h_hat"]["imag"])[:, receiver]
        center_hz, delay_hz, time_hz = (file["params"][name][0, 0]
                                        for name in ("fc", "fs_delay", "fs_time"))
        extras = {name: file[name][:] for name in ("theta_hat", "phi_hat", "f_resamp")
                  if name in file}
    factor = round(rate_hz / delay_hz)
    mixed = sent * np.exp(-2j * np.pi * center_hz * np.arange(len(sent)) / rate_hz)
    x = np.pad(scipy.signal.resample_poly(mixed, 1, factor, window=("kaiser", 8)),
               (0, taps.shape[1] + 50))
    time_s = np.arange(len(x)) / delay_hz
    now = scipy.interpolate.CubicSpline(np.arange(len(taps)) / time_hz, taps)(time_s)
    y = sum(now[:, delay] * np.roll(x, delay) for delay in range(taps.shape[1]))
    phase = extras.get("phi_hat", extras.get("theta_hat"))
    phase = np.zeros(len(y)) if phase is None else phase[:len(y), receiver]
    fine = scipy.signal.resample_poly(y * np.exp(1j * phase), 4 * factor, 1, window=("kaiser", 8))
    out_s = np.arange(len(y) * factor) / rate_hz / extras.get("f_resamp", np.ones(1)).item()
    drift_s = np.interp(out_s, time_s, phase) / (2 * np.pi * center_hz) * ("phi_hat" in extras)
    envelope = scipy.interpolate.CubicSpline(np.arange(len(fine)) / (4 * rate_hz), fine,
                                             extrapolate=False)(out_s + drift_s)
    return 2 * np.nan_to_num(envelope * np.exp(2j * np.pi * center_hz * out_s)).real
