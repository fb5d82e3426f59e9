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
from ..standards.limits import Band, Limits
from .bands import ambient_advice, blank_reading, coverage_gap, reach_remark
from .measurement import THOROUGH_LOOKS, Measurement
from .reading import Level, Reading

_CLEAR_DB = 10 * math.log10(noise.CLEAR_RATIO)


def peak_across_frequency(
    measurement: Measurement, limits: Limits, guard_db: float = 0.0
) -> list[Reading]:
    """The highest peak in each band. A limit on the strongest emission alone binds them all."""
    fm_hz, sweep = measurement.fm_for(limits), measurement.sweep
    noise_dbm = peak_noise_dbm(measurement)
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
                remark=reach_remark(band, measurement.covered_hz[1]) if gap is None else None,
                advice=ambient_advice(level, measurement),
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
