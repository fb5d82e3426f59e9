"""What lies beyond the ends of a segment.

A filter that runs off the end must be fed something. Zeros would turn a DC offset, or a signal
that the end cuts off, into a step, which splatters over every frequency. Leaving the ends out
would miss a whole pulse near one. So each end is continued by linear prediction: a tone runs on,
a cut pulse rings down, and a quiet end stays quiet.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..waveform import Waveform

End = Literal["head", "tail"]

_ORDER = 24
_FIT_SAMPLES = 2048
_STRIDE = 256
# Half a cycle at 5 GHz: long enough to show the amplitude at the very end.
_EDGE_S = 0.1e-9


@dataclass(frozen=True)
class Continuation:
    """Samples beyond an end, the nearest first, as deviations from `baseline`."""

    baseline: complex
    deviations: NDArray[Any]
    #: Whether they carry on a tone, and so are knowledge rather than a plausible guess.
    steady: bool = False

    def flat(self) -> Continuation:
        return Continuation(self.baseline, self.deviations[:0])


def read(waveform: Waveform, segment: int, start: int, stop: int, dtype: DTypeLike) -> NDArray[Any]:
    """Stored samples as `dtype`. An offset counts only for I/Q, where it is a carrier."""
    samples = waveform.stored(segment, start, stop).astype(dtype, copy=False)
    if waveform.is_iq and waveform.offset:
        return np.asarray(samples + complex(waveform.offset / waveform.scale))
    return samples


def single_type(waveform: Waveform) -> type[np.generic]:
    return np.complex64 if waveform.is_iq else np.float32


def double_type(waveform: Waveform) -> type[np.generic]:
    return np.complex128 if waveform.is_iq else np.float64


def _toward(waveform: Waveform, segment: int, end: End) -> NDArray[Any]:
    """The samples next to an end, ordered so that the end comes last."""
    count = min(_FIT_SAMPLES, waveform.length)
    start = 0 if end == "head" else waveform.length - count
    samples = read(waveform, segment, start, start + count, double_type(waveform))
    return samples[::-1] if end == "head" else samples


def baseline(waveform: Waveform, segment: int, end: End) -> float:
    """The DC level at an end, in stored units."""
    return 0.0 if waveform.is_iq else float(_toward(waveform, segment, end).mean())


def predict(waveform: Waveform, segment: int, end: End, count: int) -> Continuation:
    level = baseline(waveform, segment, end)
    history = _toward(waveform, segment, end) - level
    edge = np.abs(history[-max(2 if waveform.is_iq else 3, int(_EDGE_S * waveform.sample_rate)) :])
    weights = _fit(history)
    if weights.size == 0:
        return Continuation(level, history[:0])
    future = _run(weights, history, max(count, _STRIDE * 2))
    early, late = _rms(future[:_STRIDE]), _rms(future[_STRIDE : 2 * _STRIDE])
    before = _rms(history[: max(1, len(history) // 4)])
    steady = 0 < 0.8 * early <= late <= 1.1 * min(early, before) and len(history) >= 4 * _ORDER
    ceiling, largest = 2 * edge.max(), np.abs(future).max()
    if not steady and largest > ceiling:
        future *= ceiling / largest
    return Continuation(level, future[:count], steady)


def read_beyond(
    waveform: Waveform,
    segment: int,
    start: int,
    stop: int,
    dtype: DTypeLike,
    head: Continuation | None,
    tail: Continuation | None,
) -> NDArray[Any]:
    """Like `read`, but `start` may be negative and `stop` past the end."""
    length = waveform.length
    if start >= 0 and stop <= length:
        return read(waveform, segment, start, stop, dtype)
    samples = np.empty(stop - start, dtype)
    first, last = min(max(start, 0), length), max(min(stop, length), 0)
    if first < last:
        samples[first - start : last - start] = read(waveform, segment, first, last, dtype)
    if start < 0 and head is not None:
        _fill(samples[:-start][::-1], head, skip=max(-stop, 0))
    if stop > length and tail is not None:
        _fill(samples[max(length - start, 0) :], tail, skip=max(start - length, 0))
    return samples


def _fill(outward: NDArray[Any], continuation: Continuation, skip: int) -> None:
    deviations = continuation.deviations[skip : skip + len(outward)]
    outward[:] = continuation.baseline
    outward[: len(deviations)] += deviations


def _rms(samples: NDArray[Any]) -> float:
    return float(np.sqrt(np.vdot(samples, samples).real / len(samples)))


def _fit(history: NDArray[Any]) -> NDArray[Any]:
    """Burg's predictor, oldest sample first. It is stable, so its output dies away or holds."""
    polynomial = np.ones(1, history.dtype)
    forward, backward = history[1:], history[:-1]
    # Untapered, Burg's method misjudges a tone's frequency, and the prediction drifts in phase.
    taper = np.hanning(len(history) + 2)[1:-1]
    negligible = 1e-13 * np.vdot(history, taper * history).real
    for order in range(min(_ORDER, len(history) // 4)):
        weight = taper[order // 2 : order // 2 + len(forward)]
        weighted = weight * forward
        energy = np.vdot(forward, weighted).real + np.vdot(backward, weight * backward).real
        if not energy > negligible:
            break
        reflection = -2 * np.vdot(backward, weighted) / energy
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + reflection * polynomial[::-1].conj()
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + np.conj(reflection) * forward)[:-1],
        )
    return -polynomial[:0:-1]


def _run(weights: NDArray[Any], history: NDArray[Any], count: int) -> NDArray[Any]:
    """`count` predicted samples, a stride at a time."""
    order = len(weights)
    # Row i gives sample i from the last `order` known ones.
    rows = np.vstack([np.eye(order, dtype=weights.dtype), weights])
    while len(rows) < order + _STRIDE:
        rows = np.vstack([rows, rows[order:] @ rows[-order:]])
    strides = [history[-order:]]
    for _ in range(-(-count // _STRIDE)):
        strides.append(rows[order:] @ strides[-1][-order:])
    return np.concatenate(strides[1:])[:count]
