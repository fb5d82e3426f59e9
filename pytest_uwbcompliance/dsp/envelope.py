"""The filter's output, computed only as often as its bandwidth needs.

Two Gaussians in a row are one Gaussian, and their variances add. A short one decimates the
record to a grid 0.6σ apart, as one matrix product. The rest of the filter then runs on that grid,
and gives the output at any instant, on the grid or between its points. Aliases lie 89 dB down.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..waveform import Waveform
from . import ends
from .ends import Continuation, End
from .gaussian import RbwFilter
from .parallel import ordered_map, tall_product
from .power import Z0_OHM, watts_per_unit_squared

_STEP_SIGMAS = 0.6
_DECIMATOR_STEPS = 8
_DECIMATOR_SIGMA_STEPS = 1 / 1.2
_STRETCH_SAMPLES = 1 << 20
_MIN_STRETCH_POINTS = 256
_MAX_STRETCH_POINTS = 1 << 15


class Stretch(NamedTuple):
    """Grid points `first` up to `stop` of one segment."""

    segment: int
    first: int
    stop: int


class FilteredRecord:
    """One capture seen through one RBW filter. Amplitudes are in stored units."""

    def __init__(self, waveform: Waveform, frequency_hz: float, rbw_hz: float) -> None:
        self.waveform = waveform
        self.filter = rbw = RbwFilter.tuned(waveform, frequency_hz, rbw_hz)
        self.step = step = max(1, int(_STEP_SIGMAS * rbw.sigma))
        self.points = math.ceil((waveform.length - 1) / step) + 1

        first_sigma = _DECIMATOR_SIGMA_STEPS * step
        self._second_sigma = math.sqrt(rbw.sigma**2 - first_sigma**2)
        #: Grid points on each side that the output at one point depends on.
        self.half_width = math.ceil(5 * self._second_sigma / step)
        lag = _DECIMATOR_STEPS // 2 * step - np.arange(_DECIMATOR_STEPS * step)
        taps = rbw.gain * rbw.analytic_taps(lag, first_sigma)
        polyphase = np.ascontiguousarray(taps.reshape(-1, step).T, np.complex64)
        self._polyphase = polyphase if waveform.is_iq else polyphase.view(np.float32)
        self._grid_taps = self.interpolator(np.zeros(1))[:, 0]
        self._ends: dict[tuple[int, End], Continuation] = {}

    def stretches(self, multiple: int = 1) -> Iterator[Stretch]:
        size = min(max(_STRETCH_SAMPLES // self.step, _MIN_STRETCH_POINTS), _MAX_STRETCH_POINTS)
        size = math.ceil(size / multiple) * multiple
        for segment in range(self.waveform.segments):
            for first in range(0, self.points, size):
                yield Stretch(segment, first, min(first + size, self.points))

    def sample_range(self, stretch: Stretch) -> tuple[int, int]:
        """The samples that a stretch depends on."""
        margin = self.half_width + _DECIMATOR_STEPS // 2
        return (stretch.first - margin) * self.step, (stretch.stop + margin - 1) * self.step

    def read(self, segment: int, start: int, stop: int, dtype: Any) -> NDArray[Any]:
        head = self._end(segment, "head") if start < 0 else None
        tail = self._end(segment, "tail") if stop > self.waveform.length else None
        return ends.read_beyond(self.waveform, segment, start, stop, dtype, head, tail)

    def decimated(self, stretch: Stretch) -> NDArray[np.complex64]:
        """The first filter's output, with `half_width` more points on each side."""
        dtype = ends.single_type(self.waveform)
        return self._decimate(self.read(stretch.segment, *self.sample_range(stretch), dtype))

    def magnitudes(self, decimated: NDArray[np.complex64]) -> NDArray[np.float32]:
        """The envelope on the grid."""
        count = len(decimated) - 2 * self.half_width
        output = decimated[:count] * self._grid_taps[0]
        for shift in range(1, len(self._grid_taps)):
            output += decimated[shift : shift + count] * self._grid_taps[shift]
        return np.asarray(np.abs(output))

    def interpolator(self, offsets: NDArray[Any]) -> NDArray[np.complex64]:
        """Takes the decimated points round a grid point to the output `offsets` samples from it."""
        neighbours = np.arange(-self.half_width, self.half_width + 1) * self.step
        taps = self.filter.analytic_taps(offsets - neighbours[:, None], self._second_sigma)
        return (self.step * taps).astype(np.complex64)

    def exact_envelope(self, segment: int, position: float) -> float:
        """The envelope at one instant: the whole filter, at double precision."""
        start, stop = round(position) - self.filter.reach, round(position) + self.filter.reach + 1
        samples = self.read(segment, start, stop, ends.double_type(self.waveform))
        return self._apply(samples, position - start)

    def _apply(self, samples: NDArray[Any], position: float) -> float:
        taps = self.filter.analytic_taps(position - np.arange(len(samples)))
        return float(self.filter.gain * abs(np.sum(samples * taps)))

    def _decimate(self, samples: NDArray[Any]) -> NDArray[np.complex64]:
        rows = np.ascontiguousarray(samples).reshape(-1, self.step)
        partial = tall_product(rows, self._polyphase).view(np.complex64)
        count = len(partial) - _DECIMATOR_STEPS + 1
        decimated = partial[:count, 0].copy()
        for shift in range(1, _DECIMATOR_STEPS):
            decimated += partial[shift : shift + count, shift]
        return decimated

    def _end(self, segment: int, end: End) -> Continuation:
        if (segment, end) not in self._ends:
            self._ends[segment, end] = self._choose_end(segment, end)
        return self._ends[segment, end]

    def _choose_end(self, segment: int, end: End) -> Continuation:
        """Of a predicted and a silent continuation, the one that adds no peak of its own."""
        predicted = ends.predict(self.waveform, segment, end, 2 * self.filter.reach)
        if predicted.deviations.size == 0:
            return predicted
        with_prediction = self._highest_near(segment, end, predicted)
        if predicted.steady:
            tone = self._apply(predicted.deviations, self.filter.reach)
            if tone < with_prediction / 2:
                # A tone outside the filter: cut off, its splatter could hide a pulse.
                return predicted
        silent = predicted.flat()
        return predicted if with_prediction < self._highest_near(segment, end, silent) else silent

    def _highest_near(self, segment: int, end: End, continuation: Continuation) -> float:
        count = min(self.half_width, self.points)
        first = 0 if end == "head" else self.points - count
        start, stop = self.sample_range(Stretch(segment, first, first + count))
        other = continuation.flat()
        head, tail = (continuation, other) if end == "head" else (other, continuation)
        dtype = ends.single_type(self.waveform)
        samples = ends.read_beyond(self.waveform, segment, start, stop, dtype, head, tail)
        return float(self.magnitudes(self._decimate(samples)).max())


@dataclass(frozen=True)
class Envelope:
    """The filtered power against time, in cells; one row per segment."""

    cell_s: float
    peak_w: NDArray[np.float32]
    mean_w: NDArray[np.float32]


def envelope_power(
    waveform: Waveform,
    frequency_hz: float,
    rbw_hz: float,
    points_per_cell: int = 8,
    max_cells: int = 2_000_000,
    z0_ohm: float = Z0_OHM,
) -> Envelope:
    """The highest and the mean power in each cell. The highest is up to 0.4 dB under the crest."""
    record = FilteredRecord(waveform, frequency_hz, rbw_hz)
    size = max(points_per_cell, math.ceil(record.points * waveform.segments / max_cells))
    to_watts = watts_per_unit_squared(waveform.scale, z0_ohm)

    def cells(stretch: Stretch) -> tuple[NDArray[Any], NDArray[Any]]:
        power = np.square(record.magnitudes(record.decimated(stretch)))
        power = np.pad(power, (0, -len(power) % size)) * to_watts
        by_cell = np.ascontiguousarray(power.reshape(-1, size).T)
        return by_cell.max(axis=0), by_cell.mean(axis=0)

    peaks, means = zip(*ordered_map(cells, record.stretches(size)), strict=True)
    return Envelope(
        cell_s=size * record.step / waveform.sample_rate,
        peak_w=np.concatenate(peaks).reshape(waveform.segments, -1),
        mean_w=np.concatenate(means).reshape(waveform.segments, -1),
    )
