"""The energy that an RBW filter passes at every frequency, block by block.

Long blocks overlap only in short ramps whose squares add up to one, so every sample counts once.
The RBW's shape is applied to each block's power spectrum afterwards. That costs little more than
one FFT pass, where heavily overlapped Gaussian windows would cost ten.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..waveform import Waveform
from . import ends
from .gaussian import sigma_s
from .parallel import ordered_map, tall_product

# Shorter ramps would widen a line enough to read a short burst 0.1 dB low.
_RAMP_SIGMAS = 10
# With this many bins to the RBW, a line midway between two reads 0.03 dB low at most.
_BINS_PER_RBW = 10
_KERNEL_SIGMAS = 6
# The FFT runs this many transforms side by side in vector registers.
_BATCH = 4
# In a record longer than this, cutting a tone off at the ends costs under 0.005 dB.
_LONG_RECORD_SIGMAS = 1000

#: Weights for the samples from `start` to `stop`, or None where all are one.
Gate = Callable[[int, int], NDArray[np.float32] | None]


class BlockSpectra:
    """Energy spectra of one capture, in stored units squared times samples."""

    def __init__(self, waveform: Waveform, rbw_hz: float) -> None:
        self.waveform = waveform
        self.sigma = sigma_s(rbw_hz) * waveform.sample_rate
        self.size = 2 ** max(6, math.ceil(math.log2(_BINS_PER_RBW * waveform.sample_rate / rbw_hz)))
        self.half_ramp = math.ceil(_RAMP_SIGMAS * self.sigma / 2)
        self.longest_hop = self.size - 2 * self.half_ramp - 1
        bins = np.arange(self.size if waveform.is_iq else self.size // 2 + 1)
        self.frequency_hz = waveform.span_hz[0] + bins * (waveform.sample_rate / self.size)
        #: Bins per point of a spectrum that is thinned to four points to the RBW.
        self.thinning = max(1, int(rbw_hz / 4 * self.size / waveform.sample_rate))

    def total(
        self, segment: int, start: int, stop: int, gate: Gate | None = None
    ) -> NDArray[np.float32]:
        """The energy between two samples, at every bin."""
        count = math.ceil((stop - start) / self.longest_hop)
        blocks = _Blocks(self, segment, np.linspace(start, stop, count + 1), gate)
        energy = np.zeros(len(self.frequency_hz))
        for power in ordered_map(blocks.summed_power, blocks.batches()):
            energy += power
        shape = _RbwShape(self, blocks.widening(), thinning=1)
        return shape.apply(energy.astype(np.float32)[None])[0]

    def by_block(self, segment: int, hop: float) -> Iterator[NDArray[np.float32]]:
        """The energy in each `hop` samples of a segment, at every `thinning`-th bin."""
        length = self.waveform.length
        blocks = _Blocks(self, segment, np.append(np.arange(0, length - 1, hop), length), None)
        shape = _RbwShape(self, blocks.widening(), self.thinning)
        for batch in ordered_map(lambda batch: shape.apply(blocks.powers(batch)), blocks.batches()):
            yield from batch


class _Blocks:
    """The blocks between `edges`. The outer two edges are hard; the others are ramps."""

    def __init__(
        self, spectra: BlockSpectra, segment: int, edges: NDArray[Any], gate: Gate | None
    ) -> None:
        self._spectra, self._segment, self._gate = spectra, segment, gate
        self._waveform = waveform = spectra.waveform
        self._edges: list[int] = np.round(edges).astype(int).tolist()
        self._count = len(self._edges) - 1
        self._hop = self._edges[1] - self._edges[0]
        self._lead = spectra.half_ramp
        self._half_ramp = min(spectra.half_ramp, (self._hop - 1) // 2)
        phase = (np.arange(2 * self._half_ramp, dtype=np.float32) + 0.5) / (
            2 * self._half_ramp or 1
        )
        self._ramp = np.sin(phase * np.float32(math.pi / 2))
        self._baseline = ends.dc_level(waveform, segment)

    def batches(self) -> list[range]:
        return [range(at, min(at + _BATCH, self._count)) for at in range(0, self._count, _BATCH)]

    def widening(self) -> float:
        """The variance, in cycles per sample squared, that the ramps add to a steady line."""
        length = self._edges[-1] - self._edges[0]
        return (self._count - 1) / (16 * max(len(self._ramp), 1) * length)

    def powers(self, batch: range) -> NDArray[np.float32]:
        transforms = self._transforms(batch)
        power = np.abs(transforms)
        np.square(power, out=power)
        self._mend_cut_tones(batch, transforms, power)
        return power

    def summed_power(self, batch: range) -> NDArray[np.float32]:
        return self.powers(batch).sum(axis=0)

    def _transforms(self, batch: range) -> NDArray[np.complex64]:
        frames = np.empty((len(batch), self._spectra.size), ends.single_type(self._waveform))
        for frame, block in zip(frames, batch, strict=True):
            self._load(frame, block)
        return self._fft(frames)

    def _fft(self, frames: NDArray[Any]) -> NDArray[np.complex64]:
        if self._waveform.is_iq:
            return scipy.fft.fftshift(scipy.fft.fft(frames, overwrite_x=True), axes=-1)
        return scipy.fft.rfft(frames, overwrite_x=True)

    def _load(self, frame: NDArray[Any], block: int) -> None:
        """Fill `frame` with a block, whose first edge goes `_lead` samples in."""
        is_first, is_last = block == 0, block == self._count - 1
        left, right = self._edges[block], self._edges[block + 1]
        start = left if is_first else left - self._half_ramp
        stop = right if is_last else min(right + self._half_ramp, self._edges[-1])
        at = start - left + self._lead
        samples = frame[at : at + stop - start]
        frame[:at] = 0
        frame[at + len(samples) :] = 0
        if self._waveform.is_iq:
            samples[:] = ends.read(self._waveform, self._segment, start, stop, np.complex64)
        else:
            samples[:] = self._waveform.stored(self._segment, start, stop)
            samples -= self._baseline
        if not is_first:
            rising = samples[: len(self._ramp)]
            rising *= self._ramp[: len(rising)]
        if not is_last:
            falling = samples[right - self._half_ramp - start :]
            falling *= self._ramp[::-1][: len(falling)]
        if self._gate and (weights := self._gate(start, stop)) is not None:
            samples *= weights

    def _mend_cut_tones(
        self, batch: Sequence[int], transforms: NDArray[Any], power: NDArray[Any]
    ) -> None:
        """Give a tone that runs past an end the energy that the cut spread over other bins.

        That energy is the cross-spectrum of the record and the tone's continuation.
        """
        waveform = self._waveform
        if self._gate or waveform.length > _LONG_RECORD_SIGMAS * self._spectra.sigma:
            return
        for row, block in enumerate(batch):
            beyond = np.zeros(self._spectra.size, ends.single_type(waveform))
            if self._edges[block] == 0:
                beyond[: self._lead] = self._continuation("head")[::-1]
            if self._edges[block + 1] == waveform.length:
                at = self._lead + waveform.length - self._edges[block]
                beyond[at : at + self._lead] = self._continuation("tail")
            if beyond.any():
                power[row] += (transforms[row] * self._fft(beyond).conj()).real

    def _continuation(self, end: ends.End) -> NDArray[Any]:
        tones = ends.steady_tones(self._waveform, self._segment, end, self._spectra.sigma)
        return tones.waves(np.arange(self._lead))


class _RbwShape:
    """Convolves power spectra with the RBW filter's power response, as a banded matrix product."""

    def __init__(self, spectra: BlockSpectra, widening: float, thinning: int) -> None:
        self._wrap: Any = "wrap" if spectra.waveform.is_iq else "constant"
        self._points = math.ceil(len(spectra.frequency_hz) / thinning)
        variance = 1 / (8 * math.pi**2 * spectra.sigma**2)
        sigma_bins = spectra.size * math.sqrt(variance - min(widening, variance / 2))
        self._row = thinning * math.ceil(_KERNEL_SIGMAS * sigma_bins / thinning)
        outputs = np.arange(-self._row, 2 * self._row, thinning)
        distance = np.arange(self._row)[:, None] - outputs
        # The area stays that of the true response, however much its width is trimmed.
        kernel = np.exp(-0.5 * (distance / sigma_bins) ** 2) * math.sqrt(variance) / sigma_bins
        kernel[np.abs(distance) > self._row] = 0
        self._matrix = kernel.astype(np.float32)

    def apply(self, power: NDArray[np.float32]) -> NDArray[np.float32]:
        padding = (self._row, self._row + -power.shape[1] % self._row)
        padded = np.pad(power, ((0, 0), padding), self._wrap)
        spread = tall_product(padded.reshape(-1, self._row), self._matrix)
        spread = spread.reshape(len(power), -1, 3, self._matrix.shape[1] // 3)
        shaped = spread[:, 2:, 0] + spread[:, 1:-1, 1] + spread[:, :-2, 2]
        # A mended tone can leave a trace of negative energy where its splatter was.
        return np.abs(shaped.reshape(len(power), -1)[:, : self._points])
