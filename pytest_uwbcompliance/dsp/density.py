"""A measured spectrum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .emission import Emission, find_emission
from .noise import WIDEST_EMISSION_HZ, noise_floor
from .power import dbms


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Mean power in the RBW against `frequency` (Hz, evenly spaced)."""

    frequency: NDArray[np.float64]
    power_w: NDArray[np.float64]
    rbw_hz: float
    #: The time really averaged over: the record's length, where that is shorter than was asked.
    averaging_time_s: float
    #: How many separate windows the maximum was held over.
    windows: int
    is_iq: bool
    converter_rate_hz: float

    @cached_property
    def dbm(self) -> NDArray[np.float64]:
        return dbms(self.power_w)

    @property
    def max_frequency(self) -> float:
        """fM. DC, a scope's interleave spurs and Wi-Fi count only if there is nothing else."""
        return self._emission.fm_hz

    @property
    def max_dbm(self) -> float:
        """The level at `max_frequency`."""
        return float(self.dbm[self._emission.fm_index])

    @cached_property
    def _emission(self) -> Emission:
        return find_emission(self)

    @cached_property
    def wide_floor_w(self) -> NDArray[np.float64]:
        """The noise under even the widest emission."""
        return noise_floor(self, WIDEST_EMISSION_HZ)

    @property
    def step_hz(self) -> float:
        return float(self.frequency[1] - self.frequency[0])

    def bins(self, width_hz: float) -> int:
        return max(1, round(width_hz / self.step_hz))

    def index(self, frequency_hz: float) -> int:
        nearest = round((frequency_hz - self.frequency[0]) / self.step_hz)
        return min(max(nearest, 0), len(self.frequency) - 1)

    @property
    def looks(self) -> float:
        """How many independent readings of noise each bin averages."""
        return max(1.0, 1.5 * self.averaging_time_s * self.rbw_hz)

    @property
    def noise_scatter(self) -> float:
        """The power ratio over its mean that noise reaches in no bin, bar one run in a thousand."""
        exponent = (math.log(len(self.frequency) * self.windows) + 5) / self.looks
        return 1 + math.sqrt(2 * exponent) + exponent * 2 / 3
