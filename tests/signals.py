"""Test signals whose levels have closed forms."""

import math

import numpy as np

from pytest_uwbcompliance import Waveform

CH2, CH5, CH9 = 3993.6e6, 6489.6e6, 7987.2e6
SIGMA_S = math.sqrt(math.log(2)) / (math.pi * 50e6)
#: A Gaussian pulse this wide is 537 MHz across at -10 dB.
WIDTH_S = 0.9e-9


def volts(dbm):
    """The amplitude of a CW signal of this power in 50 ohm."""
    return math.sqrt(2 * 50 * 10 ** ((dbm - 30) / 10))


def pulse_amplitude(peak_dbm, width_s=WIDTH_S, sigma_s=SIGMA_S):
    """V = A s / sqrt(s² + σ²), solved for A."""
    return volts(peak_dbm) * math.hypot(width_s, sigma_s) / width_s


def add_pulse(samples, rate, at_s, peak_dbm, carrier=CH5, phase=0.0, width_s=WIDTH_S):
    first = max(0, int((at_s - 8 * width_s) * rate))
    last = min(len(samples), int((at_s + 8 * width_s) * rate) + 1)
    t = np.arange(first, last) / rate - at_s
    pulse = pulse_amplitude(peak_dbm, width_s) * np.exp(-0.5 * (t / width_s) ** 2)
    pulse = pulse * np.exp(1j * (2 * np.pi * carrier * t + phase))
    samples[first:last] += pulse if np.iscomplexobj(samples) else pulse.real
    return samples


def noise(count, rms_v, seed=0):
    return np.random.default_rng(seed).standard_normal(count, np.float32) * np.float32(rms_v)


def tone(count, rate, frequency, dbm, phase=0.3):
    cycles = np.arange(count) * (frequency / rate) % 1
    return volts(dbm) * np.cos(2 * np.pi * cycles + phase)


def pulses(times_s, duration_s, peak_dbm=-5.0, carrier=CH5, rate=20e9, noise_v=1e-3, seed=0):
    """Isolated pulses of random polarity, in volts."""
    samples = noise(round(duration_s * rate), noise_v, seed)
    polarities = np.random.default_rng(seed).integers(0, 2, len(times_s))
    for at_s, polarity in zip(times_s, polarities, strict=True):
        add_pulse(samples, rate, at_s, peak_dbm, carrier, np.pi * polarity)
    return samples


def iq_bursts(starts_s, on_s, duration_s, peak_dbm=-10.0, center=CH5, prf=4e6, rate=1e9):
    """Bursts of pulses as I/Q, which keeps long records small."""
    count = round(duration_s * rate)
    samples = noise(2 * count, 1e-4).view(np.complex64)
    rng = np.random.default_rng(1)
    for start_s in starts_s:
        for at_s in start_s + np.arange(round(on_s * prf)) / prf:
            add_pulse(samples, rate, at_s, peak_dbm, 0.0, np.pi * rng.integers(2))
    return Waveform(samples, rate, center_frequency=center)


def one_pulse(peak_dbm=-5.0, carrier=CH5, rate=40e9, **options):
    """2 µs with a single pulse: the smallest capture that gets a verdict."""
    return Waveform(pulses([1e-6], 2e-6, peak_dbm, carrier, rate, **options), rate)
