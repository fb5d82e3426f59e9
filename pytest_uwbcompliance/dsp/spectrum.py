"""Mean power spectral density, as an analyser shows it with an RMS detector and max hold."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, InvalidMeasurement
from ..quantities import format_quantity
from ..waveform import Waveform
from .density import Spectrum
from .energy import BlockSpectra, Gate
from .envelope import envelope_power
from .gaussian import MEAN_RBW_HZ, sigma_s, tunable_hz
from .power import NOT_FINITE, SILENCE_W, Z0_OHM, dbms, watts_per_unit_squared

AVERAGING_TIME_S = 1e-3
MIN_AVERAGING_RBW_PERIODS = 10
# A record this little over the averaging time is one window, which reads 0.01 dB high at most.
_ONE_WINDOW = 1.002
_MIN_STEPS_PER_WINDOW = 4


def mean_psd(
    waveform: Waveform,
    rbw: float = MEAN_RBW_HZ,
    averaging_time: float = AVERAGING_TIME_S,
    *,
    z0: float = Z0_OHM,
) -> Spectrum:
    """At each frequency, the highest mean power in `rbw` (Hz) over any `averaging_time` (s).

    A shorter record is averaged whole. No window spans two segments. DC is left out.
    """
    sigma_s(rbw)
    if not averaging_time * rbw >= MIN_AVERAGING_RBW_PERIODS * 0.999:
        raise InputError(
            f"the averaging time must be at least {MIN_AVERAGING_RBW_PERIODS} / RBW, which is "
            f"{format_quantity(MIN_AVERAGING_RBW_PERIODS / rbw, 's')}; got {averaging_time} s"
        )
    tunable_hz(waveform, rbw)
    spectra = BlockSpectra(waveform, rbw)
    window = min(averaging_time * waveform.sample_rate, waveform.length)
    is_sliding = waveform.length > window * _ONE_WINDOW
    # A real signal's power is twice that of its positive frequencies, and has no factor of 1/2.
    to_watts = watts_per_unit_squared(waveform.scale, z0) * (1 if waveform.is_iq else 4) / window

    def as_spectrum(energy: NDArray[Any]) -> Spectrum:
        if not np.isfinite(energy).all():
            raise InvalidMeasurement(NOT_FINITE)
        return Spectrum(
            frequency=spectra.frequency_hz,
            power_w=np.maximum(energy.astype(np.float64) * to_watts, SILENCE_W),
            rbw_hz=rbw,
            averaging_time_s=window / waveform.sample_rate,
            windows=waveform.segments * math.ceil(waveform.length / window / _ONE_WINDOW),
            is_iq=waveform.is_iq,
            converter_rate_hz=waveform.origin.acquired_sample_rate_hz or waveform.sample_rate,
        )

    energy = np.zeros(len(spectra.frequency_hz), np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        for segment in range(waveform.segments):
            if is_sliding:
                held = _max_hold(spectra, segment, window)
            else:
                held = spectra.total(segment, 0, waveform.length)
            np.maximum(energy, held, out=energy)
    stepped = as_spectrum(energy)
    if not is_sliding:
        return stepped
    better = _best_window_at_fm(spectra, stepped, window, z0)
    return stepped if better is None else as_spectrum(np.maximum(energy, better))


def _max_hold(spectra: BlockSpectra, segment: int, window: float) -> NDArray[np.float32]:
    """The highest energy in any window that starts on a block's edge."""
    # Whole blocks to the window: then a signal with the window's period reads exactly.
    steps = max(math.ceil(window / spectra.longest_hop), _MIN_STEPS_PER_WINDOW)
    inside: deque[NDArray[np.float32]] = deque()
    points = math.ceil(len(spectra.frequency_hz) / spectra.thinning)
    running, highest = np.zeros(points), np.zeros(points)
    for energy in spectra.by_block(segment, window / steps):
        inside.append(energy)
        running += energy
        if len(inside) > steps:
            running -= inside.popleft()
        if len(inside) == steps:
            np.maximum(highest, running, out=highest)
    return _fill_in(highest, spectra.thinning)[: len(spectra.frequency_hz)]


def _fill_in(thinned: NDArray[np.float64], factor: int) -> NDArray[np.float32]:
    """Cubic interpolation in decibels, which is exact on the Gaussian shape of a line."""
    level = np.pad(np.log(np.maximum(thinned, 1e-35)), (1, 2), "edge")
    x = np.arange(factor) / factor
    weights = np.array(
        [
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        ]
    )
    filled = np.lib.stride_tricks.sliding_window_view(level, 4) @ weights
    return np.asarray(np.exp(filled).ravel(), np.float32)


def _best_window_at_fm(
    spectra: BlockSpectra, stepped: Spectrum, window: float, z0_ohm: float
) -> NDArray[np.float32] | None:
    """The energy in the window that is highest at fM, if the blocks' edges missed it.

    Two frames that only just fit in one window are cut by every window that starts on an edge.
    """
    waveform = spectra.waveform
    low_hz, high_hz = tunable_hz(waveform, stepped.rbw_hz)
    if not low_hz <= stepped.max_frequency <= high_hz:
        return None
    envelope = envelope_power(
        waveform, stepped.max_frequency, stepped.rbw_hz, points_per_cell=1, z0_ohm=z0_ohm
    )
    cell = envelope.cell_s * waveform.sample_rate
    cells = min(round(window / cell), envelope.mean_w.shape[1])
    running = np.pad(np.cumsum(envelope.mean_w, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
    means_w = (running[:, cells:] - running[:, :-cells]) / cells
    segment, first = divmod(int(means_w.argmax()), means_w.shape[1])
    if dbms(means_w[segment, first]) < stepped.max_dbm + 0.02:
        return None
    opens = (first - 0.5) * cell
    margin = 4 * spectra.sigma
    start = max(0, round(opens - margin))
    stop = min(waveform.length, round(opens + window + margin))
    return spectra.total(segment, start, stop, _soft_gate(opens, opens + window, spectra.sigma))


def _soft_gate(opens: float, closes: float, sigma: float) -> Gate:
    """A window with edges about as soft as the RBW filter makes them."""

    def weights(start: int, stop: int) -> NDArray[np.float32] | None:
        if start > opens + 2 * sigma and stop < closes - 2 * sigma:
            return None
        index = np.arange(start, stop)
        inside = np.minimum(index - opens, closes - index) / (4 * sigma) + 0.5
        return np.asarray(np.sin(np.clip(inside, 0, 1) * (math.pi / 2)), np.float32)

    return weights
