"""The emission mask: mean density in each band.

A band passes if the reading, noise included, is within the limit. It fails if an emission that
stands clear of the noise exceeds it. Otherwise it is not assessed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.power import dbms
from ..standards.limits import Band, Limits
from .bands import ambient_advice, blank_reading, coverage_gap, reach_remark
from .gating import mean_density
from .in_band import UNDER_THE_NOISE
from .measurement import Measurement
from .reading import Level, Reading


def emission_mask(measurement: Measurement, limits: Limits, guard_db: float = 0.0) -> list[Reading]:
    measurement.check_for(limits)
    mean = mean_density(measurement, limits.gating_credit)
    frequency_hz = measurement.spectrum.frequency
    level_dbm = dbms(mean.power_w * measurement.gain)
    if not measurement.waveform.is_iq:
        level_dbm[frequency_hz < noise.DC_HZ] = np.nan
    is_clear = mean.power_w >= mean.floor_w * mean.clear_ratio
    # A converter with too little noise to dither it reads less than it can resolve.
    floor_dbm = dbms(measurement.floor.broadband_w * measurement.gain)
    readings = []
    for band in limits.bands:
        if band.mean_dbm_per_mhz is None:
            continue
        reading = blank_reading("emission_mask", band, band.mean_dbm_per_mhz, "dBm/MHz", limits)
        inside = _inside(frequency_hz, band, limits) & np.isfinite(level_dbm)
        gap = coverage_gap(band, [measurement.covered_hz], measurement)
        is_blind = np.any(floor_dbm[inside] > band.mean_dbm_per_mhz)
        highest = _highest(frequency_hz[inside], level_dbm[inside])
        certain = _highest(frequency_hz[inside & is_clear], level_dbm[inside & is_clear])
        reading = replace(
            reading,
            value=highest and highest.value,
            frequency_hz=highest and highest.frequency_hz,
            remark=reach_remark(band, measurement.covered_hz[1]) if gap is None else None,
            advice=ambient_advice(certain, measurement),
            cannot_pass=gap or mean.only_a_lower_bound or (UNDER_THE_NOISE if is_blind else None),
            cannot_fail=_not_the_dut(highest, measurement),
            certain=certain,
        )
        readings.append(_with_analyser(reading, band, limits, measurement, guard_db))
    return readings


def _with_analyser(
    by_scope: Reading, band: Band, limits: Limits, measurement: Measurement, guard_db: float
) -> Reading:
    """An analyser's trace decides a band that the scope cannot, and can fail any band."""
    assert by_scope.limit is not None
    traces, accepted_dbm = measurement.analyser_traces, by_scope.limit - guard_db
    levels = []
    for trace in traces:
        inside = _inside(trace.frequency_hz, band, limits)
        levels.append(_highest(trace.frequency_hz[inside], trace.dbm[inside]))
    highest = max(filter(None, levels), default=None)
    scope_fails = by_scope.certain is not None and by_scope.certain.value > accepted_dbm
    if highest is None or scope_fails:
        return by_scope
    scope_passes = not by_scope.cannot_pass and (by_scope.value or 0.0) <= accepted_dbm
    spans_hz = [(float(t.frequency_hz[0]), float(t.frequency_hz[-1])) for t in traces]
    if highest.value <= accepted_dbm and (
        scope_passes or coverage_gap(band, spans_hz, measurement)
    ):
        return by_scope
    return replace(
        blank_reading(by_scope.check, band, by_scope.limit, "dBm/MHz", limits),
        value=highest.value,
        frequency_hz=highest.frequency_hz,
        remark=reach_remark(band, max(high for _, high in spans_hz)),
        measured_by="analyser",
    )


def _inside(frequency_hz: NDArray[np.float64], band: Band, limits: Limits) -> NDArray[np.bool_]:
    # Judged in both of its bands, an edge meets the tighter limit.
    above = np.greater if limits.edge_rule == "lower_band" else np.greater_equal
    return above(frequency_hz, band.low_hz) & (frequency_hz <= band.high_hz)


def _highest(frequency_hz: NDArray[np.float64], level_dbm: NDArray[np.float64]) -> Level | None:
    if not level_dbm.size:
        return None
    return Level(float(level_dbm.max()), float(frequency_hz[level_dbm.argmax()]))


def _not_the_dut(level: Level | None, measurement: Measurement) -> str:
    if level is not None and level.frequency_hz is not None:
        at, floor = measurement.spectrum.index(level.frequency_hz), measurement.floor
        if floor.foreign_w[at] > floor.broadband_w[at]:
            return (
                "The highest reading is a spur of the scope's own or an ambient signal. "
                "A spectrum analyser's trace would decide it."
            )
    return UNDER_THE_NOISE
