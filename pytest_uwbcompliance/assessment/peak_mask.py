"""Peak power in each band, judged against the noise as the emission mask is."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..dsp import noise
from ..dsp.gaussian import PEAK_RBW_HZ
from ..dsp.power import dbms
from ..dsp.sweep import BandPeak, PeakSweep
from ..dsp.timing import runs
from ..standards.limits import Band, Limits
from .bands import ambient_advice, blank_reading, coverage_gap, reach_remark
from .measurement import THOROUGH_LOOKS, Measurement
from .reading import Level, Reading

_QUICK_LOOKS = 2
_CLEAR_DB = 10 * math.log10(noise.CLEAR_RATIO)


def peak_across_frequency(
    measurement: Measurement, limits: Limits, guard_db: float = 0.0
) -> list[Reading]:
    """The highest peak in each band. A limit on the strongest emission alone binds them all."""
    fm_hz, sweep = measurement.fm_for(limits), measurement.sweep
    low_hz, high_hz = measurement.where_path_is_known(*sweep.span_hz)
    bands = [band for band in limits.bands if band.peak_dbm is not None]
    if bands and not limits.peak_in_every_band:
        bands = [Band(bands[0].low_hz, math.inf, None, limits.peak_limit(fm_hz))]
    readings = []
    for band in bands:
        if band.peak_dbm is None:
            continue
        holds_emission = band.low_hz <= fm_hz <= band.high_hz
        reading = blank_reading("peak_across_frequency", band, band.peak_dbm, "dBm", limits)
        first_hz, last_hz = max(band.low_hz, low_hz), min(band.high_hz, high_hz)
        gap = None
        if limits.peak_in_every_band:
            gap = coverage_gap(band, [measurement.covered_hz], measurement, "A wider capture")
        if first_hz > last_hz:
            readings.append(replace(reading, cannot_pass=gap or "The capture does not reach it."))
            continue
        key = ("band peak", first_hz, last_hz, band.peak_dbm - guard_db, holds_emission)
        if key not in measurement.derived:
            looks = THOROUGH_LOOKS if holds_emission else _QUICK_LOOKS
            measurement.derived[key] = sweep.highest(*key[1:4], looks)
        found: BandPeak = measurement.derived[key]
        if first_hz <= fm_hz <= last_hz:
            found = max(
                sweep.measured(found.frequency_hz), BandPeak(measurement.peak(fm_hz).dbm, fm_hz)
            )
        certain: Level | None = Level(*found)
        if not _is_clear(measurement, found):
            certain = _beside_foreign(
                measurement, first_hz, last_hz, band.peak_dbm - guard_db, found
            )
        readings.append(
            replace(
                reading,
                value=found.dbm,
                frequency_hz=found.frequency_hz,
                remark=reach_remark(band, measurement.covered_hz[1]) if gap is None else None,
                advice=ambient_advice(certain, measurement),
                cannot_pass=gap,
                cannot_fail="The limit lies under the peaks of the scope's noise here. A tighter "
                "range behind a filter that blocks the emission's own band would decide it.",
                certain=certain,
            )
        )
    return readings


def _is_clear(measurement: Measurement, peak: BandPeak) -> bool:
    noise_dbm = np.interp(
        peak.frequency_hz, measurement.sweep.frequency_hz, peak_noise_dbm(measurement)
    )
    return bool(peak.dbm >= noise_dbm + _CLEAR_DB)


def _beside_foreign(
    measurement: Measurement, low_hz: float, high_hz: float, limit_dbm: float, highest: BandPeak
) -> Level | None:
    """Where an ambient signal or a spur tops the band, the DUT's own peak may lie elsewhere."""
    sweep, noise_dbm = measurement.sweep, peak_noise_dbm(measurement)
    inside = (sweep.frequency_hz >= low_hz) & (sweep.frequency_hz <= high_hz)
    if highest.dbm <= limit_dbm or not inside.any():
        return None
    is_plain = inside & (
        noise_dbm < max(limit_dbm - _CLEAR_DB, noise_dbm[inside].min() + _CLEAR_DB)
    )
    if is_plain[inside].all():
        return None
    half_hz = (sweep.frequency_hz[1] - sweep.frequency_hz[0]) / 2
    # The outermost bins reach to the band's edges.
    lows_hz = np.where(np.roll(inside, 1), sweep.frequency_hz - half_hz, low_hz)
    highs_hz = np.where(np.roll(inside, -1), sweep.frequency_hz + half_hz, high_hz)
    spans_hz = [
        (lows_hz[start], highs_hz[stop - 1]) for start, stop in zip(*runs(is_plain), strict=True)
    ]
    peaks = (sweep.highest(*span_hz, limit_dbm, _QUICK_LOOKS) for span_hz in spans_hz)
    return max((Level(*peak) for peak in peaks if _is_clear(measurement, peak)), default=None)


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
