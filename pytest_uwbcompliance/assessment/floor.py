"""How much of a capture's spectrum is the bench's own, and how far up it can be believed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.density import Spectrum
from ..dsp.power import Z0_OHM

# In a spectrum with the transmitter on, anything narrower than this is taken for an emission.
_EMISSION_HZ = 2e9
# With it off, only lines are.
_LINE_HZ = 250e6
# Only the strongest interleave spurs are excused: each further one is a blind spot in the mask.
_EXCUSED_WAYS = 16
# Ambient signals wander and come in bursts, so their neighbourhood is suspect too.
_AMBIENT_SPREAD_HZ = 10e6
_ROLL_OFF_RATIO = 0.1


@dataclass(frozen=True)
class Floor:
    """Watts per bin at the scope's input."""

    broadband_w: NDArray[np.float64]
    #: The instrument's own lines, DC and ambient signals; zero elsewhere.
    foreign_w: NDArray[np.float64]

    @property
    def total_w(self) -> NDArray[np.float64]:
        return np.maximum(self.broadband_w, self.foreign_w)

    def roll_off_hz(self, spectrum: Spectrum, above_hz: float) -> float:
        """Where the noise falls away, as it does past the scope's bandwidth."""
        start = spectrum.index(above_hz)
        fallen = self.broadband_w[start:] < self.broadband_w[start] * _ROLL_OFF_RATIO
        return float(spectrum.frequency[start + fallen.argmax() if fallen.any() else -1])


def ambient_signals(ambient: Spectrum) -> NDArray[np.float64]:
    """What stands out of the noise with the DUT off; zero elsewhere."""
    threshold_w = noise.noise_floor(ambient, _EMISSION_HZ) * noise.credible_ratio(ambient)
    signals_w = np.where(ambient.power_w > threshold_w, ambient.power_w, 0.0)
    size = ambient.bins(_AMBIENT_SPREAD_HZ)
    spread_w = noise.slide(noise.in_cells(signals_w, size).max(axis=1), 3, np.max)
    return np.repeat(spread_w, size)[: len(signals_w)]


def idle_floor_w(idle: Spectrum) -> NDArray[np.float64]:
    return noise.noise_floor(idle, _LINE_HZ)


def estimate_floor(
    spectrum: Spectrum,
    idle: Spectrum | None,
    ambient: Spectrum | None,
    step_v: float,
) -> Floor:
    """`idle` is taken between bursts, `ambient` with the DUT off, and `step_v` is one code."""
    broadband_w = noise.noise_floor(spectrum, _EMISSION_HZ)
    if not spectrum.is_iq:
        # A scope's own noise has no humps, so even a wide one is an emission.
        broadband_w = np.minimum(broadband_w, spectrum.wide_floor_w)
    if idle is not None:
        # A receiver's noise has the shape of its own filter, which only the idle time shows.
        idle_w = idle_floor_w(idle)
        broadband_w = idle_w if spectrum.is_iq else np.minimum(broadband_w, idle_w)
    if ambient is not None:
        broadband_w = np.maximum(broadband_w, idle_floor_w(ambient))
    # Between bursts a quiet converter may not toggle at all, yet it rounds every pulse.
    least_w = max(
        noise.quantisation_floor_w(step_v, spectrum, Z0_OHM), noise.resolvable_w(spectrum)
    )
    broadband_w = np.maximum(broadband_w, least_w)

    foreign_w = np.zeros(len(broadband_w)) if ambient is None else ambient_signals(ambient)
    for line in noise.instrument_lines(spectrum, _EXCUSED_WAYS):
        # A line that goes away between bursts is the transmitter's, wherever it stands.
        level_w = spectrum.power_w[line]
        if idle is not None and idle.power_w[line].max() < level_w.max() / noise.CLEAR_RATIO:
            continue
        foreign_w[line] = np.maximum(foreign_w[line], level_w)
    if not spectrum.is_iq:
        dc = slice(0, spectrum.bins(noise.DC_HZ))
        foreign_w[dc] = spectrum.power_w[dc]
    return Floor(broadband_w, foreign_w)
