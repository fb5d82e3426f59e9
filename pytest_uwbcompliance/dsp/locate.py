"""Finding the emission in a capture, also where its pulses are too rare to lift the mean."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import ends
from .density import Spectrum
from .emission import Emission, find_emission
from .gaussian import PEAK_RBW_HZ
from .profile import Profile
from .spectrum import mean_psd

# With less than this at fM (20 dB), the noise between the pulses is worth leaving out.
_AMPLE_SIGNAL_TO_NOISE = 100
# The spectrum of a few pulses is flat on top, so there even a slight ripple of noise moves fM.
_RARE_SHARE = 0.05
_AMPLE_WHEN_RARE = 1e5


def locate_emission(
    spectrum: Spectrum, profile: Profile, ambient_w: NDArray[np.float64] | None = None
) -> Emission:
    """Its `spectrum` is the one given, or else that of the record with its quiet cells silenced."""
    whole, loud = find_emission(spectrum, None, ambient_w), profile.loud_cells
    if loud is None:
        return whole
    share = float(loud.mean())
    is_wideband = whole.main_band.width_hz > PEAK_RBW_HZ
    ample = _AMPLE_WHEN_RARE if share < _RARE_SHARE else _AMPLE_SIGNAL_TO_NOISE
    if is_wideband and whole.signal_to_noise >= ample:
        return whole
    silenced = mean_psd(replace(profile.waveform, samples=_Silenced(profile, loud)))
    # The noise that is left scatters as that of so short a record does.
    gated = find_emission(
        replace(silenced, averaging_time_s=silenced.averaging_time_s * share), None, ambient_w
    )
    if not gated.is_clear:
        return whole
    if is_wideband:
        return gated if gated.signal_to_noise > 2 * whole.signal_to_noise else whole
    return gated if gated.main_band.width_hz > PEAK_RBW_HZ else whole


class _Silenced:
    """A capture's samples, with the DC level in place of its quiet cells."""

    def __init__(self, profile: Profile, loud: NDArray[np.bool_]) -> None:
        self._waveform, self._cell, self._loud = profile.waveform, profile.cell, loud
        self.shape = (self._waveform.segments, self._waveform.length)
        self.dtype = np.dtype(ends.single_type(self._waveform))
        middles = (profile.high + profile.low) / 2
        self._dc = 0.0 if self._waveform.is_iq else float(middles[~loud].mean())

    def __getitem__(self, key: tuple[int, slice], /) -> NDArray[Any]:
        segment, (start, stop, _) = key[0], key[1].indices(self._waveform.length)
        first = start // self._cell
        cells = self._loud[segment, first : -(-stop // self._cell)]
        is_loud = np.repeat(cells, self._cell)[start - first * self._cell :][: stop - start]
        samples = self._waveform.stored(segment, start, stop).astype(self.dtype)
        samples[~is_loud] = self._dc
        return samples
