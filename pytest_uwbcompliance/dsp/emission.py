"""Finding the transmitter in a spectrum: fM, and the edges of its band."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import noise

if TYPE_CHECKING:
    from .density import Spectrum

#: Where broadcast, cellular and Wi-Fi signals leak into a lab, and no UWB band lies.
AMBIENT_RANGES_HZ = ((0.0, 2.7e9), (5.1e9, 5.925e9))
USUAL_DROP_DB = 10.0
_CELL_HZ = 5e6
# Wider than a Wi-Fi channel.
_WIDEBAND_HZ = 200e6
_SAME_EMISSION = 0.1
_SKIRT_RATIO = 300


class BandEdges(NamedTuple):
    low_hz: float
    high_hz: float
    #: False if noise hides the level at which the edges are taken; the band is then wider.
    clear_of_noise: bool

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz

    @property
    def center_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2


@dataclass(frozen=True, eq=False)
class Emission:
    spectrum: Spectrum
    #: The spectrum without what is not the transmitter's.
    own_w: NDArray[np.float64]
    #: The RF path's correction, as a power ratio; zero where it is unknown.
    gain: NDArray[np.float64]
    floor_w: NDArray[np.float64]
    #: The bins of the strongest emission, wideband if there is one.
    main: slice
    fm_index: int
    #: All that was found is a narrow signal where the scope or the room has its own.
    is_foreign: bool

    @property
    def fm_hz(self) -> float:
        """Between bins, by a parabola in decibels, which is the RBW filter's own shape."""
        frequency_hz = float(self.spectrum.frequency[self.fm_index])
        if not 0 < self.fm_index < len(self.own_w) - 1:
            return frequency_hz
        left, top, right = np.log(self.own_w[self.fm_index - 1 : self.fm_index + 2])
        if top < max(left, right) or left + right >= 2 * top:
            return frequency_hz
        shift = (left - right) / (2 * (left + right - 2 * top))
        return frequency_hz + float(shift) * self.spectrum.step_hz

    @property
    def signal_to_noise(self) -> float:
        return float(self.own_w[self.fm_index] / self.floor_w[self.fm_index])

    @property
    def is_clear(self) -> bool:
        return self.signal_to_noise >= noise.clear_ratio(self.spectrum)

    @cached_property
    def main_band(self) -> BandEdges:
        """The -10 dB points of the strongest emission alone, without any spur beside it."""
        return self.edges(USUAL_DROP_DB, self.main)

    def edges(self, drop_db: float, within: slice = slice(None)) -> BandEdges:
        """The outermost points `drop_db` under the level at fM."""
        level = self.own_w[self.fm_index] * self.gain[self.fm_index] * 10 ** (-drop_db / 10)
        credible_w = self.floor_w * noise.credible_ratio(self.spectrum)
        above = (self.own_w * self.gain >= level) & (self.own_w >= credible_w)
        above[self.fm_index] = True
        inside = np.flatnonzero(above[within]) + (within.start or 0)
        outermost = inside[[0, -1]]
        low_hz, high_hz = self.spectrum.frequency[outermost]
        is_clear = bool(np.all(level >= (credible_w * self.gain)[outermost]))
        return BandEdges(float(low_hz), float(high_hz), is_clear)


def find_emission(
    spectrum: Spectrum,
    gain: NDArray[np.float64] | None = None,
    ambient_w: NDArray[np.float64] | None = None,
) -> Emission:
    """The strongest wideband emission, or failing that the strongest line.

    `gain` corrects each bin before they are compared. `ambient_w` is a spectrum with the
    transmitter off.
    """
    gain = np.ones(len(spectrum.frequency)) if gain is None else gain
    floor_w = spectrum.wide_floor_w
    lines = noise.instrument_lines(spectrum)
    own_w = _without_foreign(spectrum, floor_w, lines, ambient_w)
    size = spectrum.bins(_CELL_HZ)

    def cells(values: NDArray[Any]) -> NDArray[Any]:
        return noise.in_cells(values, size).max(axis=1)

    def cell_count(width_hz: float) -> int:
        return round(width_hz / (size * spectrum.step_hz))

    cell_w, cell_gain, cell_hz = cells(own_w), cells(gain), cells(spectrum.frequency)
    bridged_w = -noise.without_bumps(-cell_w, cell_count(noise.COMB_SPACING_HZ))
    wide_w = noise.without_bumps(bridged_w, cell_count(_WIDEBAND_HZ))
    threshold_w = cells(floor_w) * noise.clear_ratio(spectrum)
    is_ambient = np.zeros(len(cell_hz), bool)
    for low_hz, high_hz in AMBIENT_RANGES_HZ:
        is_ambient |= (cell_hz >= low_hz) & (cell_hz <= high_hz)

    for shape_w, allowed in ((wide_w, ~is_ambient), (cell_w, ~is_ambient), (cell_w, is_ambient)):
        score = np.where(allowed & (shape_w > threshold_w), shape_w * cell_gain, 0)
        if score.any():
            first, stop = _extent(shape_w * cell_gain, int(score.argmax()))
            break
    else:
        # Nothing stands out, unless it is a tone on one of the instrument's own frequencies.
        first, stop = 0, len(cell_w)
        own_w = _without_dc(spectrum, floor_w)

    foreign = is_ambient.copy()
    foreign[first:stop] = False
    own_w = np.where(np.repeat(foreign, size)[: len(own_w)], np.minimum(own_w, floor_w), own_w)
    main = slice(first * size, min(stop * size, len(own_w)))
    fm_index = main.start + int((own_w[main] * gain[main]).argmax())
    is_foreign = bool(is_ambient[fm_index // size] and stop - first < cell_count(_WIDEBAND_HZ))
    for line in lines:
        is_foreign |= line.start <= fm_index < line.stop and stop - first == len(cell_w)
        is_beside = abs(fm_index - (line.start + line.stop) / 2) < 2 * (line.stop - line.start)
        if is_beside and spectrum.power_w[line].max() > _SKIRT_RATIO * own_w[fm_index]:
            # All that was found is the skirt of this line, so the line is the signal.
            own_w[line] = spectrum.power_w[line]
            fm_index, main, is_foreign = line.start + int(own_w[line].argmax()), line, True
    return Emission(spectrum, own_w, gain, floor_w, main, fm_index, is_foreign)


def _extent(shape: NDArray[Any], seed: int) -> tuple[int, int]:
    """The run of cells round `seed` that stay within 10 dB of it."""
    gaps = np.flatnonzero(shape < shape[seed] * _SAME_EMISSION)
    before, after = gaps[gaps < seed], gaps[gaps > seed]
    return int(before[-1]) + 1 if before.size else 0, int(after[0]) if after.size else len(shape)


def _without_dc(spectrum: Spectrum, floor_w: NDArray[np.float64]) -> NDArray[np.float64]:
    power_w = spectrum.power_w.copy()
    if not spectrum.is_iq:
        dc = slice(0, min(spectrum.bins(noise.DC_HZ), len(power_w) // 100 + 1))
        power_w[dc] = np.minimum(power_w[dc], floor_w[dc])
    return power_w


def _without_foreign(
    spectrum: Spectrum,
    floor_w: NDArray[np.float64],
    lines: list[slice],
    ambient_w: NDArray[np.float64] | None,
) -> NDArray[np.float64]:
    power_w = _without_dc(spectrum, floor_w)
    for line in lines:
        beside = power_w[[max(line.start - 1, 0), min(line.stop, len(power_w) - 1)]]
        power_w[line] = np.minimum(power_w[line], beside.min())
    if ambient_w is not None:
        is_foreign = power_w < ambient_w * noise.CLEAR_RATIO
        power_w[is_foreign] = np.minimum(power_w, floor_w)[is_foreign]
    return power_w
