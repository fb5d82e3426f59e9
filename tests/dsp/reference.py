"""The measurements done the slow, plain way, at double precision and the full rate."""

import numpy as np
from scipy.signal import fftconvolve


def _taps(rate, frequency, rbw):
    sigma = np.sqrt(np.log(2)) / (np.pi * rbw)
    t = -6 * sigma + np.arange(int(12 * sigma * rate) + 1) / rate
    return np.exp(-0.5 * (t / sigma) ** 2), np.exp(2j * np.pi * frequency * t)


def _dbm(power_w):
    return 30 + 10 * np.log10(power_w)


def sampled_dbm(volts, rate, frequency, rbw=50e6, mode="full"):
    """Clause 5.5 of TR 103 365."""
    shape, carrier = _taps(rate, frequency, rbw)
    taps = shape * carrier.real
    taps /= abs(np.sum(taps * carrier.conj()))
    return _dbm(np.max(fftconvolve(np.asarray(volts, float), taps, mode) ** 2) / 100)


def envelope_w(volts, rate, frequency, rbw, mode="full"):
    shape, carrier = _taps(rate, frequency, rbw)
    gain = 1 if np.iscomplexobj(volts) else 2
    output = fftconvolve(np.asarray(volts, complex), gain * shape * carrier / shape.sum(), mode)
    return np.abs(output) ** 2 / 100


def envelope_dbm(volts, rate, frequency, rbw=50e6, mode="full"):
    return _dbm(envelope_w(volts, rate, frequency, rbw, mode).max())


def mean_dbm(volts, rate, frequency, rbw=1e6, averaging_time=1e-3):
    """The highest mean over any window, or the mean over a shorter record."""
    energy = np.append(0, np.cumsum(envelope_w(volts, rate, frequency, rbw)))
    window = round(averaging_time * rate)
    if window >= len(volts):
        return _dbm(energy[-1] / len(volts))
    return _dbm((energy[window:] - energy[:-window]).max() / window)
