"""The highest mean over 1 ms, from a record that may be shorter than that."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.spectrum import AVERAGING_TIME_S, MIN_AVERAGING_RBW_PERIODS, mean_psd
from ..dsp.timing import excerpt
from ..quantities import format_quantity
from .measurement import Measurement

# Scopes round the record length; this much short of 1 ms costs 0.004 dB.
_ALMOST = 0.999
_SAME_PERIOD = 0.98
_SHORTEST_AVERAGE_S = MIN_AVERAGING_RBW_PERIODS * 1e-6


@dataclass(frozen=True)
class MeanDensity:
    """Watts in 1 MHz at the scope's input, on the bins of the measurement's spectrum."""

    power_w: NDArray[np.float64]
    floor_w: NDArray[np.float64]
    #: A reading this many times the floor is an emission.
    clear_ratio: float
    #: How it was derived, where that is more than the highest mean over 1 ms.
    basis: str | None = None
    #: Why the true mean may be higher, and what would decide it.
    only_a_lower_bound: str | None = None


def _seconds(duration_s: float) -> str:
    return format_quantity(duration_s, "s", 4)


def over_one_ms(measurement: Measurement) -> MeanDensity:
    spectrum, period_s = measurement.spectrum, measurement.frame_period_s
    duration_s = measurement.waveform.duration_s
    share = min(duration_s / AVERAGING_TIME_S, 1.0)
    seen = MeanDensity(
        spectrum.power_w * share, measurement.floor.total_w * share, noise.clear_ratio(spectrum)
    )
    is_long = share >= _ALMOST
    doubt = period_doubt(measurement)
    # A record of just 1 ms shows one window, which need not be the one with the most frames.
    shows_every_window = is_long and (
        period_s is None
        or duration_s >= AVERAGING_TIME_S + period_s
        or _remainder_s(period_s) in (0.0, AVERAGING_TIME_S)
    )
    if period_s is not None and doubt is None and not shows_every_window:
        return replace(
            seen,
            power_w=np.maximum(_from_one_frame(measurement, period_s), seen.power_w),
            floor_w=measurement.floor.total_w,
            basis=f"Computed from one frame and the declared period of {_seconds(period_s)}.",
        )
    if is_long:
        return replace(seen, only_a_lower_bound=_frame_is_cut(measurement))
    basis = f"The energy of a {_seconds(duration_s)} record, spread over 1 ms."
    if len(crowd := _busiest_segments(measurement)) > 1:
        parts = (excerpt(measurement.waveform, segment, 0, duration_s) for segment in crowd)
        together_w = share * sum(mean_psd(part).power_w for part in parts)
        seen = replace(
            seen, power_w=np.maximum(together_w, seen.power_w), floor_w=seen.floor_w * len(crowd)
        )
        basis = f"The energy of {len(crowd)} segments that fall within 1 ms."
    advice = doubt or "Capture 1 ms, or a whole frame with the mode's frame_period declared."
    return replace(
        seen,
        basis=basis,
        only_a_lower_bound=f"The record is shorter than the mean's 1 ms. {advice}",
    )


def _busiest_segments(measurement: Measurement) -> range:
    """The segments, by their time stamps, of the millisecond with the most energy at fM."""
    waveform = measurement.waveform
    times_s = np.array(waveform.segment_times_s or ())
    if len(times_s) < 2 or np.diff(times_s).min() < waveform.duration_s * _ALMOST:
        return range(0)
    stops = np.searchsorted(times_s, times_s + AVERAGING_TIME_S - waveform.duration_s, "right")
    energy = np.append(0.0, np.cumsum(measurement.envelope.mean_w.sum(axis=1, dtype=np.float64)))
    first = int((energy[stops] - energy[:-1]).argmax())
    return range(first, stops[first])


def period_doubt(measurement: Measurement) -> str | None:
    """Why the declared frame period cannot stand in for a longer record, if it cannot."""
    period_s, bursts = measurement.frame_period_s, measurement.bursts
    if period_s is None or measurement.waveform.duration_s >= period_s * _ALMOST:
        return None
    spacings_s = np.diff(measurement.waveform.segment_times_s or ())
    is_sooner = np.any((spacings_s > 0) & (spacings_s < period_s * _SAME_PERIOD))
    if is_sooner or len({burst.segment for burst in bursts}) < len(bursts):
        return (
            f"It holds several bursts within the declared frame period of {_seconds(period_s)}: "
            "capture a whole period, or correct frame_period."
        )
    if not bursts or not all(burst.whole for burst in bursts) or measurement.idle is None:
        return "It does not show a whole frame with quiet on both sides: capture a longer record."
    return None


def _frame_is_cut(measurement: Measurement) -> str | None:
    """Why a record of 1 ms or more may still hold too little of a frame."""
    bursts, duration_s = measurement.bursts, measurement.waveform.duration_s
    period_s = measurement.frame_period_s
    if (
        not bursts
        or any(burst.whole or burst.on_s >= AVERAGING_TIME_S * _ALMOST for burst in bursts)
        or (period_s is not None and period_s <= duration_s / _ALMOST)
    ):
        return None
    runs_off = all(
        burst.start_s > duration_s - burst.stop_s + _SHORTEST_AVERAGE_S for burst in bursts
    )
    # With no period declared, a frame at the very start is taken to have triggered the record.
    if runs_off or period_s is not None:
        return "An end of the record cuts the frame. Trigger earlier, or capture longer."
    return None


def _remainder_s(period_s: float) -> float:
    """What is left of 1 ms after the whole periods in it."""
    periods = AVERAGING_TIME_S / period_s
    is_whole = round(periods) > 0 and abs(periods - round(periods)) < 1e-3
    return 0.0 if is_whole else AVERAGING_TIME_S % period_s


def _from_one_frame(measurement: Measurement, period_s: float) -> NDArray[np.float64]:
    """The worst millisecond: its whole periods, and the strongest part of one more."""
    waveform = measurement.waveform

    def most_energy(window_s: float) -> NDArray[np.float64]:
        if window_s >= waveform.duration_s:
            # What goes on between frames, a spur or the noise, goes on outside the record too.
            idle_w = 0.0 if measurement.idle is None else measurement.idle.power_w
            rest_s = window_s - waveform.duration_s
            return measurement.spectrum.power_w * waveform.duration_s + idle_w * rest_s
        measured_s = max(window_s, _SHORTEST_AVERAGE_S)
        held = mean_psd(waveform, averaging_time=measured_s)
        return held.power_w * held.averaging_time_s

    remainder_s = _remainder_s(period_s)
    periods = round((AVERAGING_TIME_S - remainder_s) / period_s)
    energy = np.zeros(len(measurement.spectrum.frequency))
    if period_s < _SHORTEST_AVERAGE_S:
        # So many periods fit that the record's own mean is the mean.
        return measurement.spectrum.power_w
    if periods:
        energy += periods * most_energy(period_s)
    if remainder_s:
        energy += most_energy(remainder_s)
    return energy / AVERAGING_TIME_S
