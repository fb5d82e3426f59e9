"""When the transmitter is on: bursts, the quiet between them, and whether it is mere noise."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..waveform import Waveform
from .envelope import Envelope, envelope_power
from .gaussian import PEAK_RBW_HZ, tunable_hz
from .tones import fit_tones

#: A burst is on while its envelope is within 20 dB of the peak.
ON_RATIO = 0.01
#: Pulses closer than this belong to one burst.
MIN_OFF_S = 10e-6
#: Anything shorter is one pulse, as the filter shows it.
PULSE_S = 200e-9
_GATE_JITTER = 0.1
_SLOWEST_PULSE_TRAIN_S = 200e-6
_PULSE_TAIL_S = 20e-9
_MIN_QUIET_S = 40e-9
_MAX_QUIET_S = 40e-6
_TEXTURE_SAMPLES = 1 << 17
_TEXTURE_RBW_HZ = 500e6


@dataclass(frozen=True)
class Burst:
    segment: int
    start_s: float
    stop_s: float
    #: Whether the record shows the transmitter off both before and after it.
    whole: bool
    #: How much of it is a regular gating, too fast to end the burst.
    gated_off_s: float = 0.0

    @property
    def on_s(self) -> float:
        return self.stop_s - self.start_s


def noise_crest(duration_s: float, bandwidth_hz: float) -> float:
    """The peak-to-mean power ratio that Gaussian noise passes in one record in 100,000."""
    return math.log(max(duration_s * bandwidth_hz * 3, 1)) + 12


def excerpt(waveform: Waveform, segment: int, start_s: float, stop_s: float) -> Waveform:
    start = min(max(0, round(start_s * waveform.sample_rate)), waveform.length - 1)
    stop = max(min(waveform.length, round(stop_s * waveform.sample_rate)), start + 1)
    return replace(waveform, samples=waveform.stored(segment, start, stop), segment_times_s=None)


class Activity:
    """The on and off times of an envelope whose noise stays under `noise_w`."""

    def __init__(self, waveform: Waveform, envelope: Envelope, noise_w: float) -> None:
        self._waveform, self._cell_s = waveform, envelope.cell_s
        peak_w = float(envelope.peak_w.max())
        threshold_w = max(peak_w * ON_RATIO, noise_w)
        #: False where the noise is too near the peak to tell on from off.
        self.is_known = threshold_w < peak_w / 2
        self._is_on = envelope.peak_w > threshold_w

    def bursts(self) -> list[Burst]:
        if not self.is_known:
            return []
        return [burst for row in range(len(self._is_on)) for burst in self._bursts_in(row)]

    def _bursts_in(self, segment: int) -> list[Burst]:
        starts, stops = (edge * self._cell_s for edge in runs(self._is_on[segment]))
        if not starts.size:
            return []
        duration_s = self._waveform.duration_s
        gaps_s = starts[1:] - stops[:-1]
        pause_s = PULSE_S
        if gaps_s.size and np.median(stops - starts) < max(PULSE_S, 2.5 * self._cell_s):
            # A slow but steady train of single pulses is not gated.
            pause_s = min(5 * float(np.median(gaps_s)), _SLOWEST_PULSE_TRAIN_S)
        off_s = max(MIN_OFF_S, pause_s)
        is_break = gaps_s > off_s
        # Quiet at an end proves an edge only if the burst's own pauses are clearly shorter.
        edge_s = min(off_s, max(2 * gaps_s[~is_break].max(initial=0.0), 1e-6))
        firsts = np.flatnonzero(np.append(True, is_break))
        lasts = np.flatnonzero(np.append(is_break, True))
        return [
            Burst(
                segment,
                float(starts[first]),
                min(float(stops[last]), duration_s),
                whole=bool(starts[first] >= edge_s and duration_s - stops[last] >= edge_s),
                gated_off_s=self._regular_s(gaps_s[first:last], max(pause_s, PULSE_S)),
            )
            for first, last in zip(firsts, lasts, strict=True)
        ]

    def _regular_s(self, gaps_s: NDArray[Any], shortest_s: float) -> float:
        """A gate's pauses are all alike. Those of position modulation are not."""
        pauses_s = gaps_s[gaps_s > shortest_s]
        if len(pauses_s) < 2:
            return 0.0
        low_s, high_s = np.percentile(pauses_s, [10, 90])
        is_regular = high_s - low_s <= _GATE_JITTER * high_s + self._cell_s
        # The filter stretches each burst by about one cell, into the pause after it.
        return float(pauses_s.sum() + len(pauses_s) * self._cell_s) if is_regular else 0.0

    def quiet_part(self) -> Waveform | None:
        """The middle of the longest stretch with the transmitter off."""
        if not self.is_known:
            return None
        cells = self._is_on.shape[1] + 1
        starts, stops = runs(np.pad(~self._is_on, ((0, 0), (0, 1))).ravel())
        if not starts.size:
            return None
        longest = int((stops - starts).argmax())
        segment, first = divmod(int(starts[longest]), cells)
        # The ends of the stretch are left out, for the tails of the pulses.
        count = int(stops[longest] - starts[longest])
        length_s = min(0.8 * count * self._cell_s - 2 * _PULSE_TAIL_S, _MAX_QUIET_S)
        if length_s < _MIN_QUIET_S:
            return None
        middle_s = (first + count / 2) * self._cell_s
        return excerpt(self._waveform, segment, middle_s - length_s / 2, middle_s + length_s / 2)


def runs(flags: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where each run of True starts and stops."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return changes[0::2], changes[1::2]


def is_steady_noise(waveform: Waveform, envelope: Envelope, frequency_hz: float) -> bool:
    """Whether the signal round a frequency is like Gaussian noise: no bursts and no pulses."""
    duration_s = waveform.duration_s * waveform.segments
    if envelope.peak_w.max() > envelope.mean_w.mean() * noise_crest(duration_s, PEAK_RBW_HZ):
        return False
    # In 50 MHz a dense pulse train looks Gaussian too, so its pulses must be resolved.
    rbw_hz = min(_TEXTURE_RBW_HZ, waveform.sample_rate / (4 if waveform.is_iq else 8))
    segment, cell = divmod(int(envelope.peak_w.argmax()), envelope.peak_w.shape[1])
    length_s = _TEXTURE_SAMPLES / waveform.sample_rate
    start_s = max(min(cell * envelope.cell_s - length_s / 2, waveform.duration_s - length_s), 0)
    volts = excerpt(waveform, segment, start_s, start_s + length_s).volts()
    # A receiver's DC or a spur would make noise look like something else.
    volts -= fit_tones(volts).waves(np.arange(-len(volts), 0))
    part = Waveform(volts, waveform.sample_rate, center_frequency=waveform.center_frequency)
    low_hz, high_hz = tunable_hz(part, rbw_hz)
    tuned_hz = min(max(frequency_hz, low_hz), high_hz)
    power = envelope_power(part, tuned_hz, rbw_hz, points_per_cell=1).mean_w.astype(np.float64)
    # For Gaussian noise this ratio is 2, and for pulses 3 or more.
    fourth_moment = np.mean(power**2) / max(np.mean(power) ** 2, 1e-300)
    tolerance = 0.3 + 6 / math.sqrt(max(part.duration_s * rbw_hz, 1))
    return bool(abs(fourth_moment - 2) < tolerance)
