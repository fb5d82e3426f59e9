"""What in a spectrum is the instrument's own: its noise floor and its spurs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .gaussian import NOISE_BANDWIDTH

if TYPE_CHECKING:
    from .density import Spectrum

#: An emission stands clear of the noise when it is this power ratio (6 dB) above it.
CLEAR_RATIO = 4.0
#: Under this frequency a scope shows its own DC and drift.
DC_HZ = 30e6
#: Wider than any emission that is told from the noise by its shape alone.
WIDEST_EMISSION_HZ = 8e9
#: An unmodulated pulse train is a comb with teeth up to 124.8 MHz apart.
COMB_SPACING_HZ = 135e6
# Single precision and the filter's cut-off tails make anything further down meaningless.
_DYNAMIC_RANGE = 1e-9
_CELL_HZ = 40e6
_MIN_LOOKS_PER_CELL = 40
# Converters interleave up to this many ways, with an offset spur at each multiple of fs / ways.
_INTERLEAVE_WAYS = 64
_OFTEN_INTERPOLATED_HZ = 100e9


def clear_ratio(spectrum: Spectrum) -> float:
    """How far over the floor a reading must be to be no noise; more in a short record."""
    return max(CLEAR_RATIO, credible_ratio(spectrum))


def credible_ratio(spectrum: Spectrum) -> float:
    """The least that a reading must be over the floor (3 dB) for its shape to mean anything."""
    return max(2.0, 1.5 * spectrum.noise_scatter)


def slide(values: NDArray[Any], width: int, reduce: Any) -> NDArray[Any]:
    """A running minimum or maximum over about `width` points."""
    half = min(width // 2, len(values))
    windows = sliding_window_view(np.pad(values, half, "edge"), 2 * half + 1)
    return reduce(windows, axis=1)


def without_bumps(values: NDArray[Any], width: int) -> NDArray[Any]:
    """Cuts off whatever is narrower than `width`, and keeps slopes and steps as they are."""
    half = min(width // 2, len(values))
    padded = np.pad(values, half, "edge")
    return slide(slide(padded, width, np.min), width, np.max)[half : half + len(values)]


def in_cells(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Rows of `size` points; the last is filled up by reflection."""
    return np.pad(values, (0, -len(values) % size), "symmetric").reshape(-1, size)


def noise_floor(spectrum: Spectrum, widest_emission_hz: float) -> NDArray[np.float64]:
    """The level under every feature narrower than `widest_emission_hz`, in watts."""
    cell_hz = max(_CELL_HZ, _MIN_LOOKS_PER_CELL / spectrum.averaging_time_s)
    size = min(spectrum.bins(cell_hz), max(1, len(spectrum.frequency) // 16))
    stride = max(1, min(spectrum.bins(spectrum.rbw_hz / 2), size // 8))
    medians = np.median(in_cells(spectrum.power_w, size)[:, ::stride], axis=1)
    # A real spectrum goes on as its mirror image, so an emission that straddles fs/2 is a bump too.
    unfolded = medians if spectrum.is_iq else np.append(medians, medians[::-1])
    width = round(widest_emission_hz / (size * spectrum.step_hz))
    floor = without_bumps(unfolded, width)[: len(medians)]
    # The median of few looks lies under their mean, and a slope is judged by its upper side.
    floor = slide(floor, 3, np.max) / (1 - 1 / (3 * spectrum.looks))
    floor = np.maximum(floor, resolvable_w(spectrum))
    return np.repeat(floor, size)[: len(spectrum.frequency)]


def resolvable_w(spectrum: Spectrum) -> float:
    return float(spectrum.power_w.max()) * _DYNAMIC_RANGE


def quantisation_floor_w(step_v: float, spectrum: Spectrum, z0_ohm: float) -> float:
    """The noise of rounding to steps of `step_v`, were it spread evenly."""
    share = NOISE_BANDWIDTH * spectrum.rbw_hz / spectrum.converter_rate_hz
    return step_v**2 / 12 / z0_ohm * share * (1 if spectrum.is_iq else 2)


def instrument_lines(spectrum: Spectrum, ways: int = _INTERLEAVE_WAYS) -> list[slice]:
    """The bins of lines that stand exactly where a converter interleaved `ways` ways has spurs.

    For I/Q that is the centre, where the receiver's own DC falls.
    """
    if spectrum.is_iq:
        suspects_hz = {float(spectrum.frequency[len(spectrum.frequency) // 2])}
    else:
        rate_hz = spectrum.converter_rate_hz
        # Files rarely say that they were interpolated, which at such rates is often by 5 or 10.
        rates_hz = (rate_hz, rate_hz / 2.5) if rate_hz >= _OFTEN_INTERPOLATED_HZ else (rate_hz,)
        suspects_hz = {rate * k / ways for rate in rates_hz for k in range(1, ways // 2 + 1)}
    # A line is as wide as the RBW, or as a short record makes it.
    width_hz = max(spectrum.rbw_hz, 1 / spectrum.averaging_time_s)
    near, far = spectrum.bins(3 * width_hz), spectrum.bins(12 * width_hz)
    lines = []
    for frequency_hz in sorted(suspects_hz):
        at = spectrum.index(frequency_hz)
        line = slice(max(at - near, 0), at + near + 1)
        sides = [
            spectrum.power_w[max(at - far, 0) : line.start],
            spectrum.power_w[line.stop : at + far],
        ]
        beside = np.concatenate(sides)
        level = spectrum.power_w[at]
        is_centred = level > 0.9 * spectrum.power_w[line].max()
        if not (beside.size and is_centred and level > 1.25 * beside.max()):
            continue
        # Halfway out a line has all but gone, where the rounded top of a pulse's spectrum has not.
        halfway = spectrum.power_w.take([at - near // 2, at + near // 2], mode="clip").max()
        is_sharp = halfway - beside.max() < 0.4 * (level - beside.max())
        if is_sharp and not _is_in_a_comb(spectrum, line, far):
            lines.append(line)
    return lines


def _is_in_a_comb(spectrum: Spectrum, line: slice, far: int) -> bool:
    """Whether lines nearly as strong stand on both sides of it, as those of a pulse train do."""
    power_w, reach = spectrum.power_w, spectrum.bins(COMB_SPACING_HZ)
    for side in (
        range(max(line.start - reach, 0), line.start),
        range(line.stop, min(line.stop + reach, len(power_w))),
    ):
        if not side:
            return False
        tooth = side.start + int(power_w[side.start : side.stop].argmax())
        between_w = np.median(power_w[max(tooth - far, 0) : tooth + far + 1])
        if power_w[tooth] < max(power_w[line].max() / 10, between_w * clear_ratio(spectrum)):
            return False
    return True
