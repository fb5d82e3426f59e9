"""What a reader of one file format provides."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import NDArray

from ..waveform import Origin, SampleSource

HEAD_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One channel, as its file describes it. None means that the file does not say."""

    samples: NDArray[Any] | SampleSource
    sample_rate: float | None = None
    #: How far, as a fraction, the true rate may lie from `sample_rate`.
    rate_tolerance: float = 1e-5
    #: Volts per stored unit.
    scale: float | None = None
    #: With no `scale`: the numbers are volts by custom, unless the user says otherwise.
    presumed_volts: bool = False
    offset: float = 0.0
    center_frequency: float | None = None
    rails: tuple[float, float] | None = None
    segment_times_s: tuple[float, ...] | None = None
    #: The channel and the meaning of an I/Q magnitude were settled before the file was written.
    settled: bool = False
    origin: Origin = field(default_factory=Origin)


class Reader(Protocol):
    """A file format. A module with these two functions is one."""

    def matches(self, path: Path, head: bytes) -> bool:
        """Whether the file, which starts with `head`, is of this format."""

    def read(self, path: Path, channel: str | None) -> Recording:
        """The named channel, or the first. The caller puts the path before an InputError."""
