"""The charts of one mode, from its stored traces."""

import math
from collections.abc import Sequence

import numpy as np

from . import pens
from .axes import (
    DEPTH_DB,
    GHZ,
    Points,
    Span,
    extent,
    known_frequencies,
    level_range,
    points,
    unit_of_time,
    within,
)
from .chart import Chart, Series
from .rbw import RbwRow
from .record import Capture, Check, JudgedMean, Levels, Standard
from .summary import group
from .wording import format_limit, format_mhz

_HALF_PT, _FULL_PT = (246, 138), (500, 158)
_MEAN_AXIS, _PEAK_AXIS = "Mean e.i.r.p. (dBm/MHz)", "Peak e.i.r.p. (dBm)"


def capture_chart(capture: Capture) -> Chart | None:
    if not (capture.min_v and capture.max_v):
        return None
    time_unit, seconds = unit_of_time(capture.max_v)
    (x, high), (_, low) = points(capture.max_v, seconds), points(capture.min_v)
    if len(low) != len(high):
        return None
    bottom, top = extent(low, high, capture.rails_v or ())
    volt_unit, volts = ("V", 1.0) if max(top, -bottom) >= 1 else ("mV", 1e-3)
    series = [Series(pens.SAMPLES, "Range of the samples", x, high / volts, low / volts)]
    series += [
        Series(pens.RAIL, "Clipping level", extent(x), [rail_v / volts] * 2)
        for rail_v in capture.rails_v or ()
    ]
    room = 0.06 * (top - bottom)
    return Chart(
        title="The capture, at the oscilloscope's input",
        size_pt=_HALF_PT,
        x_label=_time_axis(time_unit, capture),
        y_label=f"Voltage ({volt_unit})",
        x_range=extent(x),
        y_range=((bottom - room) / volts, (top + room) / volts),
        series=series,
    )


def envelope_chart(levels: Levels, capture: Capture | None, checks: Sequence[Check]) -> Chart:
    time_unit, seconds = unit_of_time(levels.envelope_dbm)
    x, y = points(levels.envelope_dbm, seconds)
    peak_at = levels.peak_time_s / seconds
    start, end = extent(x, [peak_at])
    x_range = (start - 0.02 * (end - start), end + 0.02 * (end - start))
    limits = group((c for c in checks if c.check == "peak_power"), lambda check: check.limit)
    limits_dbm = [limit for limit in limits if limit is not None]
    series = [Series(pens.TRACE, "Envelope", x, y)]
    series += [
        Series(pens.LIMIT, _limit_label(limits[limit], len(limits) > 1), x_range, [limit] * 2)
        for limit in limits_dbm
    ]
    label = f"Peak {levels.peak_dbm:z.2f} dBm"
    series.append(Series(pens.HIGHEST, label, [peak_at], [levels.peak_dbm]))
    return Chart(
        title="Envelope in 50 MHz at fM",
        size_pt=_HALF_PT,
        x_label=_time_axis(time_unit, capture),
        y_label="E.i.r.p. (dBm)",
        x_range=x_range,
        y_range=level_range(y, [levels.peak_dbm, *limits_dbm], depth_db=60),
        series=series,
    )


def rbw_chart(levels: Levels, rows: Sequence[RbwRow]) -> Chart:
    x = [math.log10(row.rbw_hz / 1e6) for row in rows]
    analyser = [point for point in levels.analyser_peak_by_rbw if point.x > 0]
    series = [
        Series(pens.ESTIMATE, "Scaled to 50 MHz by 20 log", x, [row.scaled_dbm for row in rows]),
        Series(pens.MEASURED, "Measured", x, [row.peak_dbm for row in rows]),
    ]
    if analyser:
        at = [math.log10(point.x / 1e6) for point in analyser]
        series.append(Series(pens.ANALYSER_POINTS, "Analyser", at, [p.y for p in analyser]))
    low, high = extent(*(np.asarray(line.x) for line in series), [0, math.log10(50)])
    return Chart(
        title="Peak at fM against resolution bandwidth",
        size_pt=_HALF_PT,
        x_label="RBW (MHz)",
        y_label=_PEAK_AXIS,
        x_range=(low - 0.08, high + 0.08),
        y_range=level_range([], np.concatenate([np.asarray(line.y) for line in series])),
        x_ticks=[(math.log10(mhz), f"{mhz:g}") for mhz in (0.1, 0.3, 1, 2, 3, 5, 10, 20, 50)],
        series=series,
    )


def mask_chart(
    levels: Levels, mean: Levels | JudgedMean, standard: Standard, checks: Sequence[Check]
) -> Chart:
    """The whole span that was measured, against the mask."""
    analyser = levels.analyser_spectrum_dbm
    traces = [mean.spectrum_dbm, *([analyser] if analyser else [])]
    span = extent(*(known_frequencies(trace) for trace in traces))
    title = "Mean power density against the mask"
    return _spectrum_chart(title, _FULL_PT, span, DEPTH_DB, levels, mean, standard, checks)


def emission_chart(
    levels: Levels, mean: Levels | JudgedMean, standard: Standard, checks: Sequence[Check]
) -> Chart:
    """The emission, with half its width to spare on either side."""
    low, high = extent(_band_edges(levels), [levels.fm_hz / GHZ])
    room = max((high - low) / 2, 0.1, 5 * mean.spectrum_dbm.step / GHZ)
    span = (max(low - room, 0), high + room)
    title = "The emission, close up"
    return _spectrum_chart(title, _HALF_PT, span, 35, levels, mean, standard, checks, mask=False)


def peak_sweep_chart(levels: Levels, standard: Standard, checks: Sequence[Check]) -> Chart:
    x, y = points(levels.peak_sweep_dbm, GHZ)
    span = extent(x[np.isfinite(y)], [levels.fm_hz / GHZ])
    noise = points(levels.peak_noise_dbm, GHZ)
    limit = _limit_line(standard, span, "peak_dbm")
    # A standard may put fM elsewhere than the mean does.
    judged = (c for c in checks if c.check == "peak_power")
    fm_hz, peak_dbm = next(
        ((c.frequency_hz, c.value) for c in judged if c.frequency_hz and c.value is not None),
        (levels.fm_hz, levels.peak_dbm),
    )
    y_range = level_range(np.append(y, noise[1]), np.append(limit[1], peak_dbm))
    return Chart(
        title="Peak power in 50 MHz across frequency",
        size_pt=_HALF_PT,
        x_label="Frequency (GHz)",
        y_label=_PEAK_AXIS,
        x_range=span,
        y_range=y_range,
        series=[
            Series(pens.NOISE, "Reach of noise", *noise, fill_to=y_range[0]),
            Series(pens.TRACE, "Peak", x, y),
            Series(pens.LIMIT, "Limit", *limit),
            Series(pens.HIGHEST, "At fM", [fm_hz / GHZ], [peak_dbm]),
            *_failures(checks, ("peak_power", "peak_across_frequency"), span),
        ],
    )


def _spectrum_chart(
    title: str,
    size_pt: Span,
    span: Span,
    depth_db: float,
    levels: Levels,
    mean: Levels | JudgedMean,
    standard: Standard,
    checks: Sequence[Check],
    *,
    mask: bool = True,
) -> Chart:
    x, y = within(points(mean.spectrum_dbm, GHZ), span)
    noise = within(points(mean.noise_floor_dbm, GHZ), span)
    limit = _limit_line(standard, span, "mean_dbm_per_mhz")
    traces = [Series(pens.TRACE, "Mean density", x, y)]
    if levels.analyser_spectrum_dbm:
        analyser = within(points(levels.analyser_spectrum_dbm, GHZ), span)
        traces.append(Series(pens.ANALYSER, "Analyser", *analyser))
    shown = np.concatenate([noise[1], *(np.asarray(trace.y) for trace in traces)])
    y_range = level_range(shown, limit[1] if mask else [extent(limit[1], y)[1]], depth_db)
    series = [
        Series(pens.NOISE, "Noise floor", *noise, fill_to=y_range[0]),
        *traces,
        Series(pens.LIMIT, "Limit", *limit),
    ]
    series += [Series(pens.EDGE, "-10 dB points", [at] * 2, y_range) for at in _band_edges(levels)]
    bar_at = y_range[1] - 0.015 * (y_range[1] - y_range[0])
    series += [
        Series(pens.PERMITTED, "Permitted range", [low / GHZ, high / GHZ], [bar_at] * 2)
        for low, high in standard.permitted_ranges_hz
        if low / GHZ < span[1] and high / GHZ > span[0]
    ]
    fm_ghz = levels.fm_hz / GHZ
    near_fm = y[(np.abs(x - fm_ghz) <= mean.spectrum_dbm.step / GHZ) & np.isfinite(y)]
    if near_fm.size:
        series.append(
            Series(pens.HIGHEST, f"fM {format_mhz(levels.fm_hz)}", [fm_ghz], [near_fm.max()])
        )
    return Chart(
        title=title,
        size_pt=size_pt,
        x_label="Frequency (GHz)",
        y_label=_MEAN_AXIS,
        x_range=span,
        y_range=y_range,
        series=series + _failures(checks, ("mean_psd", "emission_mask"), span),
    )


def _failures(checks: Sequence[Check], names: Sequence[str], span: Span) -> list[Series]:
    return [
        Series(pens.FAILED, "Fails", [check.frequency_hz / GHZ], [check.value])
        for check in checks
        if check.check in names and check.verdict == "fail" and check.value is not None
        if check.frequency_hz is not None and span[0] <= check.frequency_hz / GHZ <= span[1]
    ]


def _limit_label(checks: Sequence[Check], name_standards: bool) -> str:
    standards = ", ".join(dict.fromkeys(check.standard for check in checks))
    return f"Limit {format_limit(checks[0])}" + (f" ({standards})" if name_standards else "")


def _limit_line(standard: Standard, span: Span, level: str) -> Points:
    """A staircase over `span`, with a gap where the table sets no limit."""
    x, y = [], []
    for band in standard.bands:
        low = max(band.low_hz / GHZ, span[0])
        high = span[1] if band.high_hz is None else min(band.high_hz / GHZ, span[1])
        if low < high:
            x += [low, high]
            y += [getattr(band, level)] * 2
    return np.array(x, dtype=float), np.array(y, dtype=float)


def _band_edges(levels: Levels) -> list[float]:
    return [hz / GHZ for hz in (levels.band_low_hz, levels.band_high_hz) if hz is not None]


def _time_axis(unit: str, capture: Capture | None) -> str:
    joined = ", segments end to end" if capture and capture.segments > 1 else ""
    return f"Time ({unit}){joined}"
