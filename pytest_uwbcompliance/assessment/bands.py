"""What the band-by-band checks share: a band's name, and whether the capture covers it."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..dsp import noise
from ..dsp.gaussian import MEAN_RBW_HZ
from ..quantities import format_quantity
from ..standards.limits import Band, Limits
from .measurement import Measurement
from .reading import Level, Reading

# Tables start and stop at round frequencies, and bins do not.
_EDGE_SLACK_HZ = MEAN_RBW_HZ


def band_name(band: Band) -> str:
    if band.low_hz == 0:
        return (
            "all frequencies" if math.isinf(band.high_hz) else f"up to {band.high_hz / 1e9:g} GHz"
        )
    if math.isinf(band.high_hz):
        return f"above {band.low_hz / 1e9:g} GHz"
    return f"{band.low_hz / 1e9:g} to {band.high_hz / 1e9:g} GHz"


def blank_reading(check: str, band: Band, limit: float, unit: str, limits: Limits) -> Reading:
    return Reading(
        check=check,
        value=None,
        limit=limit,
        unit=unit,
        part=band_name(band),
        limit_confirmed=limits.confirmed,
    )


def coverage_gap(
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


def reach_remark(band: Band, reach_hz: float) -> str | None:
    if math.isinf(band.high_hz):
        return f"Measured up to {format_quantity(reach_hz, 'Hz', 3)}."
    return None


def ambient_advice(level: Level | None, measurement: Measurement) -> str | None:
    if level is None or level.frequency_hz is None or measurement.ambient is not None:
        return None
    own = measurement.emission.main_band
    if own.low_hz - own.width_hz <= level.frequency_hz <= own.high_hz + own.width_hz:
        return None
    return (
        "If this is ambient or the bench's own, an ambient capture with the DUT off will show it."
    )
