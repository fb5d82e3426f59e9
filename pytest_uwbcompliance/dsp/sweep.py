"""Peak power against frequency.

One pass of short FFTs maps the whole record coarsely in time and frequency. The highest peak in
a band is then found by looking closely at only those frames that the map says could hold it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..waveform import Waveform
from . import ends
from .gaussian import PEAK_RBW_HZ, gaussian, sigma_s, tunable_hz
from .parallel import ordered_map
from .peak import peak_power
from .power import Z0_OHM, dbm, dbms, watts_per_unit_squared

_HALF_WINDOW_SIGMAS = 4.8
_HOP_SIGMAS = 1.5
# What the map can miss: 2.4 dB between two frames and 1.9 dB between two bins.
_MAP_LOSS_DB = 4.3
_CLEAR_OF_DC_RBWS = 3
_ZOOM = 8
_SUBFRAMES = 5
# What a close look can still miss; a level this near a limit is measured by `peak_power`.
_CLOSE_LOSS_DB = 0.3
_FRAMES_PER_GROUP = 384
_MAX_GROUPS = 8192
_FRAMES_PER_LOOK = 16
_END_FRAMES = 4

Correction = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class BandPeak(NamedTuple):
    dbm: float
    frequency_hz: float


class PeakSweep:
    """Peak power in `rbw_hz` at every frequency, with `correction` (dB) added."""

    def __init__(
        self,
        waveform: Waveform,
        correction: Correction = np.zeros_like,
        rbw_hz: float = PEAK_RBW_HZ,
        z0_ohm: float = Z0_OHM,
    ) -> None:
        self._waveform, self._correction = waveform, correction
        self._rbw_hz, self._z0_ohm = rbw_hz, z0_ohm
        low_hz, high_hz = tunable_hz(waveform, rbw_hz)
        # Any lower, and a scope's DC offset comes through the filter's skirt.
        self.span_hz = (low_hz if waveform.is_iq else _CLEAR_OF_DC_RBWS * rbw_hz, high_hz)
        sigma = sigma_s(rbw_hz) * waveform.sample_rate
        self._size = 2 * scipy.fft.next_fast_len(math.ceil(_HALF_WINDOW_SIGMAS * sigma / 2), True)
        self._hop = max(1, int(_HOP_SIGMAS * sigma))
        self._frames = math.ceil((waveform.length - 1) / self._hop) + 1
        gain = 1 if waveform.is_iq else 2
        lag = np.arange(-self._size, self._size)
        self._window = (gain * gaussian(lag, sigma)).astype(np.float32)
        self._to_dbm = dbm(watts_per_unit_squared(waveform.scale, z0_ohm))
        self._record = ends.ExtendedRecord(waveform, sigma)
        self._exact: dict[float, float] = {}

        size = max(_FRAMES_PER_GROUP, math.ceil(self._frames * waveform.segments / _MAX_GROUPS))
        # Frames that overlap an end may hold a cut signal's splatter, so they are kept apart.
        inner = range(_END_FRAMES, max(self._frames - _END_FRAMES - 1, _END_FRAMES))
        cuts = sorted({0, *inner[::size], min(inner.stop, self._frames), self._frames})
        self._groups = [
            (segment, range(first, stop))
            for segment in range(waveform.segments)
            for first, stop in pairwise(cuts)
        ]
        self._is_inner = np.array([frames.start in inner for _, frames in self._groups])
        #: The frequencies of `dbm`, about 0.8 RBW apart.
        self.frequency_hz = self._bins_hz(self._size)
        self._correction_db = correction(self.frequency_hz)
        batches = [self._groups[at : at + 8] for at in range(0, len(self._groups), 8)]
        self._map = np.concatenate(list(ordered_map(self._map_groups, batches)))

    @property
    def dbm(self) -> NDArray[np.float64]:
        """The coarse map's maximum over time, for a plot. A narrow line reads up to 1.9 dB low."""
        shown = self._map[self._is_inner] if self._is_inner.any() else self._map
        levels = self._levels(shown.max(axis=0)) + self._correction_db
        low_hz, high_hz = self.span_hz
        return np.where(
            (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz), levels, np.nan
        )

    def highest(self, low_hz: float, high_hz: float, limit_dbm: float, looks: int = 4) -> BandPeak:
        """The highest peak between two frequencies inside `span_hz`.

        Every frame that could exceed `limit_dbm` is examined until one does. Beyond that the
        search stops after `looks` batches of frames, the most promising first.
        """
        half_bin_hz = self._waveform.sample_rate / self._size / 2
        near = np.flatnonzero(
            np.abs(self.frequency_hz - (low_hz + high_hz) / 2)
            <= (high_hz - low_hz) / 2 + half_bin_hz
        )
        near_db = self._correction(np.clip(self.frequency_hz[near], low_hz, high_hz))
        weight = (10 ** (near_db / 20)).astype(np.float32)

        def promise_dbm(magnitudes: NDArray[Any]) -> NDArray[np.float64]:
            return self._levels((magnitudes[:, near] * weight).max(axis=1)) + _MAP_LOSS_DB

        best = BandPeak(-math.inf, (low_hz + high_hz) / 2)

        def bar_dbm() -> float:
            return best.dbm if looks > 0 else math.inf if best.dbm > limit_dbm else limit_dbm

        by_group = promise_dbm(self._map)
        for group in np.argsort(-by_group):
            if by_group[group] <= bar_dbm():
                break
            segment, frames = self._groups[group]
            by_frame = np.concatenate([promise_dbm(m) for m in self._coarse(segment, frames)])
            ranked = np.argsort(-by_frame)
            while (ranked := ranked[by_frame[ranked] > bar_dbm()]).size:
                chosen, ranked = ranked[:_FRAMES_PER_LOOK], ranked[_FRAMES_PER_LOOK:]
                found = self._look(segment, frames.start + chosen, low_hz, high_hz)
                is_doubtful = (
                    abs(found.dbm - limit_dbm) < _CLOSE_LOSS_DB or not self._is_inner[group]
                )
                if is_doubtful and found.dbm > best.dbm - _CLOSE_LOSS_DB / 2:
                    found = self.measured(found.frequency_hz)
                best = max(best, found)
                looks -= int(self._is_inner[group])
                # The group's other frames matter only if they could decide the verdict.
                ranked = ranked[by_frame[ranked] > limit_dbm]
        return best

    def measured(self, frequency_hz: float) -> BandPeak:
        if frequency_hz not in self._exact:
            peak = peak_power(self._waveform, frequency_hz, self._rbw_hz, z0=self._z0_ohm)
            self._exact[frequency_hz] = peak.dbm + self._correction(np.array([frequency_hz]))[0]
        return BandPeak(float(self._exact[frequency_hz]), frequency_hz)

    def _look(self, segment: int, frames: NDArray[Any], low_hz: float, high_hz: float) -> BandPeak:
        """The highest level round some frames, finely in time and frequency, edges included."""
        shifts = np.unique(np.round((np.arange(_SUBFRAMES) / _SUBFRAMES - 0.4) * self._hop))
        centers = np.clip(
            frames[:, None] * self._hop + shifts.astype(int), 0, self._waveform.length - 1
        ).ravel()
        samples = self._read(segment, centers.min() - self._size, centers.max() + self._size)
        windowed = sliding_window_view(samples, 2 * self._size)[centers - centers.min()]
        windowed *= self._window

        bins_hz = self._bins_hz(_ZOOM * self._size)
        inside = (bins_hz > low_hz) & (bins_hz < high_hz)
        on_bins = np.abs(self._fft(windowed, _ZOOM * self._size)[:, inside]).max(axis=0)
        edges_hz = np.array([low_hz, high_hz])
        center_hz = (self._waveform.center_frequency or 0.0) if self._waveform.is_iq else 0.0
        cycles = (
            np.outer(np.arange(2 * self._size), edges_hz - center_hz) / self._waveform.sample_rate
        )
        on_edges = np.abs(windowed @ np.exp(-2j * np.pi * cycles).astype(np.complex64)).max(axis=0)

        frequencies_hz = np.append(bins_hz[inside], edges_hz)
        levels = self._levels(np.append(on_bins, on_edges)) + self._correction(frequencies_hz)
        return BandPeak(float(levels.max()), float(frequencies_hz[levels.argmax()]))

    def _map_groups(self, groups: list[tuple[int, range]]) -> NDArray[np.float32]:
        return np.array(
            [np.max([m.max(axis=0) for m in self._coarse(*group)], axis=0) for group in groups]
        )

    def _coarse(self, segment: int, frames: range) -> Iterator[NDArray[np.float32]]:
        """Magnitudes of frames, in pieces that fit the cache."""
        size = self._size
        for first in range(frames.start, frames.stop, _FRAMES_PER_GROUP):
            last = min(first + _FRAMES_PER_GROUP, frames.stop) - 1
            samples = self._read(segment, first * self._hop - size, last * self._hop + size)
            windows = sliding_window_view(samples, 2 * size)[:: self._hop]
            # Folding the window in two gives every other bin for half the work.
            folded = windows[:, :size] * self._window[:size]
            folded += windows[:, size:] * self._window[size:]
            yield np.abs(self._fft(folded, size))

    def _read(self, segment: int, start: int, stop: int) -> NDArray[Any]:
        return self._record.read(segment, start, stop, ends.single_type(self._waveform))

    def _fft(self, frames: NDArray[Any], size: int) -> NDArray[np.complex64]:
        if self._waveform.is_iq:
            return scipy.fft.fftshift(scipy.fft.fft(frames, size), axes=-1)
        return scipy.fft.rfft(frames, size)

    def _bins_hz(self, size: int) -> NDArray[np.float64]:
        bins = np.arange(size if self._waveform.is_iq else size // 2 + 1)
        return self._waveform.span_hz[0] + bins * (self._waveform.sample_rate / size)

    def _levels(self, magnitudes: NDArray[Any]) -> NDArray[np.float64]:
        return dbms(np.square(magnitudes, dtype=np.float64)) - 30 + self._to_dbm
