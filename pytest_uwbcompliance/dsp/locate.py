"""Finding the emission in a capture, also where its pulses are too rare to lift the mean."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .density import Spectrum
from .emission import Emission, find_emission
from .gaussian import PEAK_RBW_HZ
from .profile import Profile
from .spectrum import mean_psd

# With less than this at fM (20 dB), the noise between the pulses is worth leaving out.
_AMPLE_SIGNAL_TO_NOISE = 100


def locate_emission(
    spectrum: Spectrum, profile: Profile, ambient_w: NDArray[np.float64] | None = None
) -> Emission:
    """Its `spectrum` is the one given, or else that of the record's loud stretches alone."""
    whole = find_emission(spectrum, None, ambient_w)
    is_wideband = whole.main_band.width_hz > PEAK_RBW_HZ
    if is_wideband and whole.signal_to_noise >= _AMPLE_SIGNAL_TO_NOISE:
        return whole
    loud = profile.loud_part()
    if loud is None:
        return whole
    gated = find_emission(mean_psd(loud), None, ambient_w)
    if not gated.is_clear:
        return whole
    if is_wideband:
        return gated if gated.signal_to_noise > 2 * whole.signal_to_noise else whole
    return gated if gated.main_band.width_hz > PEAK_RBW_HZ else whole
