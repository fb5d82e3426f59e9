"""The mean density as a standard wants it: with or without credit for idle time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.spectrum import AVERAGING_TIME_S, mean_psd
from ..dsp.timing import PULSE_S, Burst, excerpt
from .mean import MeanDensity, over_one_ms
from .measurement import Measurement

# Bursts further apart than this in power (1.5 dB) are not averaged together.
_ALIKE_RATIO = 1.4
_WHOLE_RECORD = 0.999


def mean_density(measurement: Measurement, gating_credit: bool) -> MeanDensity:
    key = ("mean", gating_credit)
    if key not in measurement.derived:
        derive = over_one_ms if gating_credit else _while_gated_on
        measurement.derived[key] = derive(measurement)
    return measurement.derived[key]


def _while_gated_on(measurement: Measurement) -> MeanDensity:
    """The energy of like bursts over their on-time, up to 1 ms of it."""
    credited = mean_density(measurement, gating_credit=True)
    if not measurement.bursts:
        return replace(
            credited,
            only_a_lower_bound="The noise hides when the transmitter is gated on, and idle time "
            "earns no credit. Raise the signal at the scope.",
        )
    groups = list(_like_bursts(measurement))
    if not groups:
        return credited
    power_w, clear_ratio, most_noise = credited.power_w, credited.clear_ratio, 1.0
    for group in groups:
        on_s = sum(burst.on_s for burst in group)
        gated_s = max(on_s - sum(burst.gated_off_s for burst in group), PULSE_S)
        energy = sum(_power_w(measurement, burst) * burst.on_s for burst in group)
        power_w = np.maximum(power_w, energy / gated_s)
        like = replace(measurement.spectrum, averaging_time_s=on_s, windows=len(groups))
        clear_ratio = max(clear_ratio, noise.clear_ratio(like))
        most_noise = max(most_noise, on_s / gated_s)
    return MeanDensity(
        power_w,
        measurement.floor.total_w * most_noise,
        clear_ratio,
        basis="Averaged with the pulse train gated on: idle time earns no credit.",
        only_a_lower_bound=credited.only_a_lower_bound,
    )


def _power_w(measurement: Measurement, burst: Burst) -> NDArray[np.float64]:
    waveform = measurement.waveform
    if waveform.segments == 1 and burst.on_s >= waveform.duration_s * _WHOLE_RECORD:
        return measurement.spectrum.power_w
    return mean_psd(excerpt(waveform, burst.segment, burst.start_s, burst.stop_s)).power_w


def _like_bursts(measurement: Measurement) -> Iterator[list[Burst]]:
    envelope = measurement.envelope
    shortest_s = max(PULSE_S, 4 * envelope.cell_s)
    trains = [burst for burst in measurement.bursts if burst.on_s >= shortest_s]
    longest_s = max((burst.on_s for burst in trains), default=0.0)
    group: list[Burst] = []
    group_w = group_s = 0.0
    # A scrap of a frame, cut by an end, is not typical of it.
    for burst in (each for each in trains if each.whole or each.on_s >= 0.9 * longest_s):
        cells = slice(round(burst.start_s / envelope.cell_s), round(burst.stop_s / envelope.cell_s))
        burst_w = float(envelope.mean_w[burst.segment, cells].mean())
        is_alike = group_w / _ALIKE_RATIO <= burst_w <= group_w * _ALIKE_RATIO
        if group and not (is_alike and group_s + burst.on_s <= AVERAGING_TIME_S):
            yield group
            group = []
        if not group:
            group_w, group_s = burst_w, 0.0
        group.append(burst)
        group_s += burst.on_s
    if group:
        yield group
