"""The Gaussian resolution filter of ETSI TR 103 365, clause 5.5.1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..quantities import format_quantity
from ..waveform import Waveform

PEAK_RBW_HZ = 50e6
MEAN_RBW_HZ = 1e6
MIN_RBW_HZ = 1e5
MAX_RBW_HZ = 1e9
#: The taps run this many σ to each side.
REACH_SIGMAS = 6
#: Noise bandwidth over RBW.
NOISE_BANDWIDTH = math.sqrt(math.pi / (4 * math.log(2)))


def sigma_s(rbw_hz: float) -> float:
    if not MIN_RBW_HZ <= rbw_hz <= MAX_RBW_HZ:
        raise InputError(
            f"the RBW must be from {format_quantity(MIN_RBW_HZ, 'Hz')} to "
            f"{format_quantity(MAX_RBW_HZ, 'Hz')}, not {format_quantity(rbw_hz, 'Hz')}"
        )
    return math.sqrt(math.log(2)) / (math.pi * rbw_hz)


def gaussian(lag: NDArray[Any], sigma: float) -> NDArray[np.float64]:
    """A Gaussian of unit area."""
    return np.exp(-0.5 * (lag / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))


def tunable_hz(waveform: Waveform, rbw_hz: float) -> tuple[float, float]:
    """The centre frequencies at which the filter clears the ends of the capture's span."""
    if waveform.sample_rate < 4 * rbw_hz:
        raise InputError(
            f"a sample rate of {format_quantity(waveform.sample_rate, 'S/s')} is too low for an "
            f"RBW of {format_quantity(rbw_hz, 'Hz')}; sample at four times the RBW or more"
        )
    low_hz, high_hz = waveform.span_hz
    # A real signal has a mirror image beyond each end, which the skirt must not reach.
    guard_hz = rbw_hz * (1.0 if waveform.is_iq else 1.5)
    return low_hz + guard_hz, high_hz - guard_hz


@dataclass(frozen=True)
class RbwFilter:
    """The filter for one capture. Times are in samples, and a CW signal keeps its amplitude."""

    sigma: float
    radians_per_sample: float
    is_iq: bool

    @classmethod
    def tuned(cls, waveform: Waveform, frequency_hz: float, rbw_hz: float) -> "RbwFilter":
        sigma = sigma_s(rbw_hz) * waveform.sample_rate
        low_hz, high_hz = tunable_hz(waveform, rbw_hz)
        if not low_hz <= frequency_hz <= high_hz:
            raise InputError(
                f"cannot measure at {format_quantity(frequency_hz, 'Hz')}: with this RBW the "
                f"capture covers {format_quantity(low_hz, 'Hz')} to "
                f"{format_quantity(high_hz, 'Hz')}. Check the frequency, the sample rate and, for "
                "I/Q, the centre frequency"
            )
        center_hz = (waveform.center_frequency or 0.0) if waveform.is_iq else 0.0
        cycles = (frequency_hz - center_hz) / waveform.sample_rate
        return cls(sigma, 2 * math.pi * cycles, waveform.is_iq)

    @property
    def gain(self) -> float:
        """A real signal has half of its amplitude at negative frequencies."""
        return 1.0 if self.is_iq else 2.0

    @property
    def reach(self) -> int:
        return math.ceil(REACH_SIGMAS * self.sigma)

    def analytic_taps(self, lag: NDArray[Any], sigma: float | None = None) -> NDArray[Any]:
        """Complex taps of unit gain, whose output has the envelope as its magnitude."""
        return gaussian(lag, sigma or self.sigma) * np.exp(1j * self.radians_per_sample * lag)

    def tr_taps(self) -> NDArray[np.float64]:
        """The real taps of clause 5.5.1, the first at -6σ."""
        lag = np.arange(math.floor(2 * REACH_SIGMAS * self.sigma) + 1) - REACH_SIGMAS * self.sigma
        phase = self.radians_per_sample * lag
        taps = np.exp(-0.5 * (lag / self.sigma) ** 2) * np.cos(phase)
        return taps / abs(np.sum(taps * np.exp(-1j * phase)))
