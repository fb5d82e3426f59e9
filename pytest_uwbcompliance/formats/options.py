"""Joining what a file says with what its user says."""

import math
from dataclasses import replace
from typing import Literal

from ..errors import InputError
from ..quantities import format_quantity
from ..waveform import Waveform
from .protocol import Recording
from .refusals import damaged, option

# Wide of any instrument, and narrow enough that squares and products of them stay finite.
_SMALLEST, _LARGEST = 1e-24, 1e24


def check_options(
    sample_rate: float | None,
    center_frequency: float | None,
    volts_per_unit: float | None,
    iq: str | None,
) -> None:
    for name, value in (("sample_rate", sample_rate), ("volts_per_unit", volts_per_unit)):
        if value is not None and not _SMALLEST < value < _LARGEST:
            raise InputError(f"{option(name)} must be a finite number above zero, not {value}")
    if center_frequency is not None and not 0 <= center_frequency < _LARGEST:
        raise InputError(
            f"{option('center_frequency')} must be finite and not negative, not {center_frequency}"
        )
    if iq not in (None, "peak", "rms"):
        raise InputError(f"{option('iq')} must be peak or rms, not {iq!r}")


def apply_options(
    recording: Recording,
    *,
    channel: str | None,
    sample_rate: float | None,
    center_frequency: float | None,
    volts_per_unit: float | None,
    iq: str | None,
) -> Waveform:
    """The waveform, with each guess listed in its origin. A contradiction is refused."""
    _check_plausible(recording)
    origin = recording.origin
    assumed: list[Literal["channel", "volts_per_unit", "iq"]] = []
    notes = list(origin.notes)

    if channel is None and len(origin.channels) > 1 and not recording.settled:
        assumed.append("channel")
    if channel is not None and origin.channel is None:
        notes.append(f"The file holds one unnamed trace, which the user calls channel {channel}.")

    rate = _agreed(
        "sample_rate", recording.sample_rate, sample_rate, "S/s", recording.rate_tolerance
    )
    if rate is None:
        raise InputError(
            f"the file does not state its sample rate; give it with {option('sample_rate')}"
        )

    scale = _agreed("volts_per_unit", recording.scale, volts_per_unit, "V per unit")
    if recording.scale is None and scale is not None:
        notes.append(f"The volt scale, {scale:g} V per unit, was given by the user.")
    if scale is None:
        scale = 1.0
        if not recording.presumed_volts:
            assumed.append("volts_per_unit")

    if recording.samples.dtype.kind != "c":
        for name, value in (("center_frequency", center_frequency), ("iq", iq)):
            if value is not None:
                raise InputError(f"the samples are real, not I/Q; leave out {option(name)}")
    elif iq == "rms":
        if recording.settled:
            raise InputError(f"a kept capture is in peak volts already; leave out {option('iq')}")
        scale *= math.sqrt(2)
        notes.append("The I/Q magnitude is in RMS volts, as the user stated.")
    elif iq is None and not recording.settled:
        assumed.append("iq")

    return Waveform(
        recording.samples,
        rate,
        scale,
        recording.offset,
        _agreed("center_frequency", recording.center_frequency, center_frequency, "Hz", 1e-6),
        rails=recording.rails,
        segment_times_s=recording.segment_times_s,
        origin=replace(origin, assumed=tuple(assumed), notes=tuple(notes)),
    )


def _agreed(
    name: str, stated: float | None, given: float | None, unit: str, tolerance: float = 1e-5
) -> float | None:
    if given is None:
        return stated
    if stated is not None and not math.isclose(stated, given, rel_tol=tolerance):
        raise InputError(
            f"the file states {format_quantity(stated, unit, 8)}, but {option(name)} says "
            f"{format_quantity(given, unit, 8)}; leave the option out, or correct the file"
        )
    return float(given)


def _check_plausible(recording: Recording) -> None:
    rate, scale, center = recording.sample_rate, recording.scale, recording.center_frequency
    if rate is not None and not _SMALLEST < rate < _LARGEST:
        raise damaged(f"it states a sample rate of {rate:g} S/s")
    if scale is not None and not _SMALLEST < abs(scale) < _LARGEST:
        raise damaged(f"it states a scale of {scale:g} V per unit")
    if not abs(recording.offset) < _LARGEST:
        raise damaged(f"it states an offset of {recording.offset:g} V")
    if center is not None and not abs(center) < _LARGEST:
        raise damaged(f"it states a centre frequency of {center:g} Hz")
    times = recording.segment_times_s
    if times is not None and (
        len(recording.samples.shape) != 2
        or len(times) != recording.samples.shape[0]
        or not all(map(math.isfinite, times))
    ):
        raise damaged("its segment times are not one finite number for each segment")
