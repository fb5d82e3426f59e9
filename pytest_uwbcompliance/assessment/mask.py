"""The limits band by band: mean density (the emission mask), and peak power.

A band passes if the reading, noise included, is within the limit. It fails if an emission that
stands clear of the noise exceeds it. Otherwise it is not assessed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.gaussian import MEAN_RBW_HZ, PEAK_RBW_HZ
from ..dsp.power import dbms
from ..dsp.sweep import BandPeak, PeakSweep
from ..quantities import format_quantity
from ..standards.limits import Band, Limits
from .gating import mean_density
from .in_band import UNDER_THE_NOISE
from .measurement import THOROUGH_LOOKS, Measurement
from .reading import Level, Reading

# Tables start and stop at round frequencies, and bins do not.
_EDGE_SLACK_HZ = MEAN_RBW_HZ
_CLEAR_DB = 10 * math.log10(noise.CLEAR_RATIO)


def band_name(band: Band) -> str:
    if band.low_hz == 0:
        return (
            "all frequencies" if math.isinf(band.high_hz) else f"up to {band.high_hz / 1e9:g} GHz"
        )
    if math.isinf(band.high_hz):
        return f"above {band.low_hz / 1e9:g} GHz"
    return f"{band.low_hz / 1e9:g} to {band.high_hz / 1e9:g} GHz"


def emission_mask(measurement: Measurement, limits: Limits, guard_db: float = 0.0) -> list[Reading]:
    measurement.fm_for(limits)
    mean = mean_density(measurement, limits.gating_credit)
    frequency_hz = measurement.spectrum.frequency
    level_dbm = dbms(mean.power_w * measurement.gain)
    if not measurement.waveform.is_iq:
        level_dbm[frequency_hz < noise.DC_HZ] = np.nan
    is_clear = mean.power_w >= mean.floor_w * mean.clear_ratio
    readings = []
    for band in limits.bands:
        if band.mean_dbm_per_mhz is None:
            continue
        reading = _blank("emission_mask", band, band.mean_dbm_per_mhz, "dBm/MHz", limits)
        inside = _inside(frequency_hz, band, limits) & np.isfinite(level_dbm)
        gap = _gap(band, [measurement.covered_hz], measurement)
        highest = _highest(frequency_hz[inside], level_dbm[inside])
        certain = _highest(frequency_hz[inside & is_clear], level_dbm[inside & is_clear])
        reading = replace(
            reading,
            value=highest and highest.value,
            frequency_hz=highest and highest.frequency_hz,
            remark=_reach_remark(band, measurement.covered_hz[1]) if gap is None else None,
            advice=_ambient_advice(certain, measurement),
            cannot_pass=gap or mean.only_a_lower_bound,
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
    if highest.value <= accepted_dbm and (scope_passes or _gap(band, spans_hz, measurement)):
        return by_scope
    return replace(
        _blank(by_scope.check, band, by_scope.limit, "dBm/MHz", limits),
        value=highest.value,
        frequency_hz=highest.frequency_hz,
        remark=_reach_remark(band, max(high for _, high in spans_hz)),
        measured_by="analyser",
    )


def peak_across_frequency(
    measurement: Measurement, limits: Limits, guard_db: float = 0.0
) -> list[Reading]:
    """The highest peak in each band. A limit on the strongest emission alone binds them all."""
    fm_hz, sweep = measurement.fm_for(limits), measurement.sweep
    noise_dbm = peak_noise_dbm(measurement)
    known_hz = measurement.spectrum.frequency[np.isfinite(measurement.gain)]
    low_hz, high_hz = max(sweep.span_hz[0], known_hz[0]), min(sweep.span_hz[1], known_hz[-1])
    bands = [band for band in limits.bands if band.peak_dbm is not None]
    if bands and not limits.peak_in_every_band:
        bands = [Band(bands[0].low_hz, math.inf, None, limits.peak_limit(fm_hz))]
    readings = []
    for band in bands:
        if band.peak_dbm is None:
            continue
        holds_emission = band.low_hz <= fm_hz <= band.high_hz
        reading = _blank("peak_across_frequency", band, band.peak_dbm, "dBm", limits)
        first_hz, last_hz = max(band.low_hz, low_hz), min(band.high_hz, high_hz)
        gap = None
        if limits.peak_in_every_band:
            gap = _gap(band, [measurement.covered_hz], measurement, "A wider capture")
        if first_hz > last_hz:
            readings.append(replace(reading, cannot_pass=gap or "The capture does not reach it."))
            continue
        key = ("band peak", first_hz, last_hz, band.peak_dbm - guard_db, holds_emission)
        if key not in measurement.derived:
            looks = THOROUGH_LOOKS if holds_emission else 2
            measurement.derived[key] = sweep.highest(*key[1:4], looks)
        found: BandPeak = measurement.derived[key]
        if first_hz <= fm_hz <= last_hz:
            found = max(
                sweep.measured(found.frequency_hz), BandPeak(measurement.peak(fm_hz).dbm, fm_hz)
            )
        level = Level(*found)
        is_clear = found.dbm >= _CLEAR_DB + np.interp(
            found.frequency_hz, sweep.frequency_hz, noise_dbm
        )
        readings.append(
            replace(
                reading,
                value=found.dbm,
                frequency_hz=found.frequency_hz,
                remark=_reach_remark(band, measurement.covered_hz[1]) if gap is None else None,
                advice=_ambient_advice(level, measurement),
                cannot_pass=gap,
                cannot_fail="The limit lies under the peaks of the scope's noise here. A tighter "
                "range behind a filter that blocks the emission's own band would decide it.",
                certain=level if is_clear else None,
            )
        )
    return readings


def peak_noise_dbm(measurement: Measurement) -> NDArray[np.float64]:
    """What the bench alone could read at each frequency of the peak sweep, as e.i.r.p."""
    if "peak noise" not in measurement.derived:
        sweep, spectrum, floor = measurement.sweep, measurement.spectrum, measurement.floor
        size = spectrum.bins(PEAK_RBW_HZ)
        cell = np.array([spectrum.index(hz) for hz in sweep.frequency_hz]) // size

        def nearby(power_w: NDArray[np.float64]) -> NDArray[np.float64]:
            return noise.slide(noise.in_cells(power_w, size).max(axis=1), 3, np.max)[cell]

        amplitude = np.sqrt(measurement.noise_peak_w(nearby(floor.broadband_w)))
        level_dbm = dbms((amplitude + np.sqrt(nearby(floor.foreign_w))) ** 2)
        if measurement.ambient is not None:
            ambient_dbm = np.nan_to_num(PeakSweep(measurement.ambient).dbm, nan=-np.inf)
            level_dbm = np.maximum(level_dbm, noise.slide(ambient_dbm, 3, np.max))
        measurement.derived["peak noise"] = level_dbm + measurement.path.correction_db(
            sweep.frequency_hz
        )
    return measurement.derived["peak noise"]


def _blank(check: str, band: Band, limit: float, unit: str, limits: Limits) -> Reading:
    return Reading(
        check=check,
        value=None,
        limit=limit,
        unit=unit,
        part=band_name(band),
        limit_confirmed=limits.confirmed,
    )


def _inside(frequency_hz: NDArray[np.float64], band: Band, limits: Limits) -> NDArray[np.bool_]:
    # Judged in both of its bands, an edge meets the tighter limit.
    above = np.greater if limits.edge_rule == "lower_band" else np.greater_equal
    return above(frequency_hz, band.low_hz) & (frequency_hz <= band.high_hz)


def _highest(frequency_hz: NDArray[np.float64], level_dbm: NDArray[np.float64]) -> Level | None:
    if not level_dbm.size:
        return None
    return Level(float(level_dbm.max()), float(frequency_hz[level_dbm.argmax()]))


def _gap(
    band: Band,
    spans_hz: Iterable[tuple[float, float]],
    measurement: Measurement,
    remedy: str = "A spectrum analyser's trace",
) -> str | None:
    """Why these spans cannot pass the band. One with no end must be seen to the second harmonic."""
    reached_hz = max(band.low_hz, noise.DC_HZ)
    needed_hz = band.high_hz
    if math.isinf(needed_hz):
        needed_hz = max(2 * measurement.band().high_hz, 1.1 * band.low_hz)
    for low_hz, high_hz in sorted(spans_hz):
        if low_hz <= reached_hz + _EDGE_SLACK_HZ:
            reached_hz = max(reached_hz, high_hz)
    if reached_hz >= needed_hz - _EDGE_SLACK_HZ:
        return None
    low, high = (format_quantity(hz, "Hz", 3) for hz in measurement.covered_hz)
    return f"The capture and the RF path cover only {low} to {high}. {remedy} would decide it."


def _reach_remark(band: Band, reach_hz: float) -> str | None:
    if math.isinf(band.high_hz):
        return f"Measured up to {format_quantity(reach_hz, 'Hz', 3)}."
    return None


def _not_the_dut(level: Level | None, measurement: Measurement) -> str:
    if level is not None and level.frequency_hz is not None:
        at, floor = measurement.spectrum.index(level.frequency_hz), measurement.floor
        if floor.foreign_w[at] > floor.broadband_w[at]:
            return (
                "The highest reading is a spur of the scope's own or an ambient signal. "
                "A spectrum analyser's trace would decide it."
            )
    return UNDER_THE_NOISE


def _ambient_advice(level: Level | None, measurement: Measurement) -> str | None:
    if level is None or level.frequency_hz is None or measurement.ambient is not None:
        return None
    own = measurement.emission.main_band
    if own.low_hz - own.width_hz <= level.frequency_hz <= own.high_hz + own.width_hz:
        return None
    return (
        "If this is ambient or the bench's own, an `ambient` capture with the DUT off will show it."
    )
