"""The highest energy in any window of a record that is longer than the window.

The window moves in steps for all frequencies at once. At fM, which the verdict rests on, it then
slides: two frames that only just fit in one window are cut by every window that starts on a step.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .energy import BlockSpectra, Gate
from .envelope import FilteredRecord, Stretch
from .gaussian import tunable_hz
from .parallel import ordered_map

_MIN_STEPS = 4
_MAX_STEPS = 24
_POINTS_PER_CELL = 64
# Steps this weak could not move the result by 0.01 dB even if they filled the window.
_NEGLIGIBLE_SHARE = 0.002
_WORTH_A_WINDOW = 1.005


class MaxHold:
    def __init__(self, spectra: BlockSpectra, window: float) -> None:
        self._spectra, self._window = spectra, window
        # Whole steps to the window: then a signal with the window's period reads exactly.
        self._steps = min(max(math.ceil(window / spectra.longest_hop), _MIN_STEPS), _MAX_STEPS)
        self._step = window / self._steps
        #: For each segment and step, the highest energy in each cell of frequencies.
        self._outline: list[list[NDArray[np.float32]]] = []
        highest = np.zeros(math.ceil(len(spectra.frequency_hz) / spectra.thinning))
        for segment in range(spectra.waveform.segments):
            self._hold(segment, highest)
        #: At every bin, over the windows that start on a step.
        self.stepped = _fill_in(highest, spectra.thinning)[: len(spectra.frequency_hz)]

    def _hold(self, segment: int, highest: NDArray[np.float64]) -> None:
        inside: deque[NDArray[np.float32]] = deque()
        running, cells = np.zeros(len(highest)), np.arange(0, len(highest), _POINTS_PER_CELL)
        self._outline.append([])
        for energy in self._spectra.by_step(segment, self._step):
            self._outline[-1].append(np.maximum.reduceat(energy, cells))
            inside.append(energy)
            running += energy
            if len(inside) > self._steps:
                running -= inside.popleft()
            if len(inside) == self._steps:
                np.maximum(highest, running, out=highest)

    def best_window(self, at: int, rbw_hz: float) -> NDArray[np.float32] | None:
        """The energy in the window that is highest at the bin `at`, if the steps missed it."""
        spectra, waveform = self._spectra, self._spectra.waveform
        frequency_hz, (low_hz, high_hz) = spectra.frequency_hz[at], tunable_hz(waveform, rbw_hz)
        if not low_hz <= frequency_hz <= high_hz:
            return None
        record = FilteredRecord(waveform, frequency_hz, rbw_hz)
        power = self._power(record, at)
        points = min(round(self._window / record.step), power.shape[1])
        running = np.pad(np.cumsum(power, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
        means = (running[:, points:] - running[:, :-points]) / points
        segment, first = divmod(int(means.argmax()), means.shape[1])
        energy = means[segment, first] * self._window / record.filter.gain**2
        if energy < self.stepped[at] * _WORTH_A_WINDOW:
            return None
        opens, margin = (first - 0.5) * record.step, 4 * spectra.sigma
        start = max(0, round(opens - margin))
        stop = min(waveform.length, round(opens + self._window + margin))
        return spectra.total(
            segment, start, stop, _soft_gate(opens, opens + self._window, spectra.sigma)
        )

    def _power(self, record: FilteredRecord, at: int) -> NDArray[np.float32]:
        """The filter's output against time; zero where the steps show next to nothing."""
        cell = at // (self._spectra.thinning * _POINTS_PER_CELL)
        by_step = np.array([[step[cell] for step in segment] for segment in self._outline])
        matters = by_step > self.stepped[at] * _NEGLIGIBLE_SHARE / self._steps

        def power(stretch: Stretch) -> NDArray[np.float32]:
            start, stop = record.sample_range(stretch)
            steps = slice(max(int(start / self._step), 0), int(stop / self._step) + 1)
            if not matters[stretch.segment, steps].any():
                return np.zeros(stretch.stop - stretch.first, np.float32)
            return np.square(record.magnitudes(record.decimated(stretch)))

        return np.concatenate(list(ordered_map(power, record.stretches()))).reshape(
            len(matters), -1
        )


def _fill_in(thinned: NDArray[np.float64], factor: int) -> NDArray[np.float32]:
    """Cubic interpolation in decibels, which is exact on the Gaussian shape of a line."""
    level = np.pad(np.log(np.maximum(thinned, 1e-35)), (1, 2), "edge")
    x = np.arange(factor) / factor
    weights = np.array(
        [
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        ]
    )
    filled = sliding_window_view(level, 4) @ weights
    return np.asarray(np.exp(filled).ravel(), np.float32)


def _soft_gate(opens: float, closes: float, sigma: float) -> Gate:
    """A window with edges about as soft as the RBW filter makes them."""

    def weights(start: int, stop: int) -> NDArray[np.float32] | None:
        if start > opens + 2 * sigma and stop < closes - 2 * sigma:
            return None
        index = np.arange(start, stop)
        inside = np.minimum(index - opens, closes - index) / (4 * sigma) + 0.5
        return np.asarray(np.sin(np.clip(inside, 0, 1) * (math.pi / 2)), np.float32)

    return weights
