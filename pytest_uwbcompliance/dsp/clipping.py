"""Telling a clipped record. At five samples a cycle it has no flat runs to look for."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..waveform import Waveform
from .profile import Profile

_MAX_CELLS = 1024
_LAGS = (1, 3, 8)
# The band under the extreme that its count is compared with, as a share of the amplitude.
_SHOULDER = 0.05
_MIN_HITS = 3
_MIN_COARSE_HITS = 5
_COARSE = 0.001
_MIN_LEVELS = 5
_MANY_SLOPES = 6
_PULSE_S = 4e-9


def rails(waveform: Waveform) -> tuple[float, float] | None:
    """As stated, or else the ends of an integer type."""
    if waveform.rails is not None or waveform.samples.dtype.kind not in "iu":
        return waveform.rails
    limits = np.iinfo(waveform.samples.dtype)
    return limits.min, limits.max


def touches_rails(profile: Profile) -> bool:
    known = rails(profile.waveform)
    return known is not None and bool(
        profile.low.min() <= min(known) or profile.high.max() >= max(known)
    )


def piles_up(profile: Profile) -> bool:
    """Whether samples pile up on the highest or lowest value, as only a rail makes them."""
    if profile.waveform.origin.clipped is False and profile.waveform.rails is not None:
        return False  # the instrument has answered
    amplitude = (profile.high.max() - profile.low.min()) / 2
    step = profile.quantisation_step()
    if step == 0:
        return False
    top, bottom = (
        _piled_on_top(profile, sign, extremes.ravel(), amplitude, step)
        for sign, extremes in ((1, profile.high), (-1, -profile.low))
    )
    # With coarse steps, three crests of one pulse can share a code by chance.
    return top + bottom >= (_MIN_COARSE_HITS if step > _COARSE * amplitude else _MIN_HITS)


def _piled_on_top(
    profile: Profile, sign: int, extremes: NDArray[Any], amplitude: float, step: float
) -> int:
    """How many samples lie on the highest value, if they look like a rail's; else 0."""
    top = extremes.max()
    shoulder = max(3.5 * step, _SHOULDER * amplitude)
    cells = np.flatnonzero(extremes >= top - shoulder)
    cells = cells[:: math.ceil(len(cells) / _MAX_CELLS)]
    samples = np.concatenate([profile.samples(cell) for cell in cells])
    parts = [samples.real, samples.imag] if profile.waveform.is_iq else [samples]
    values = sign * np.concatenate(parts, dtype=np.float64)

    hits = np.flatnonzero(values == top)
    under = np.count_nonzero(values >= top - shoulder) - len(hits)
    # An unclipped sine lingers on its top code too, and more than any other signal.
    sine_ratio = math.sqrt(step) / (math.sqrt(step + shoulder) - math.sqrt(step))
    if len(hits) < max(_MIN_HITS, under * max(0.5, 1.5 * sine_ratio)):
        return 0
    # A repeating signal with little noise hits one value many times too, but once in a pulse, on
    # a few slopes, and with few other levels. A rail cuts through crests of every height and phase.
    if np.count_nonzero(sign * profile.levels > top - 0.8 * amplitude) < _MIN_LEVELS:
        return 0
    is_crowded = bool(np.any(hits[2:] - hits[:-2] < _PULSE_S * profile.waveform.sample_rate))
    tolerance = max(4 * step, _SHOULDER * amplitude)
    for lag in _LAGS:
        slopes = np.abs(values.take(hits + lag, mode="clip") - values.take(hits - lag, mode="clip"))
        low, high = np.percentile(slopes, [10, 90])
        kinds = len(np.unique(slopes // tolerance))
        if high - low > tolerance and (is_crowded or kinds >= _MANY_SLOPES):
            return len(hits)
    return 0
