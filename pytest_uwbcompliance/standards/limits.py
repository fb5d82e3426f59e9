"""The limits that bind one device: a standard's table for its category and mitigations."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Band:
    """One row of a table. A limit of None means that the table sets none here."""

    low_hz: float
    #: Infinite for the last band.
    high_hz: float
    mean_dbm_per_mhz: float | None
    peak_dbm: float | None


@dataclass(frozen=True, kw_only=True)
class DutyRule:
    """Limits on burst timing, for an emission that reaches into one of `ranges_hz`."""

    #: What the check is called in the record: "ldc" or "duty_cycle".
    check: str
    ranges_hz: tuple[tuple[float, float], ...]
    max_on_s: float | None = None
    min_mean_off_s: float | None = None
    max_percent_per_second: float | None = None
    max_percent_per_hour: float | None = None
    confirmed: bool = True


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The `uwb_limits` fixture. Levels are e.i.r.p.; the peak is in 50 MHz."""

    standard: str
    title: str
    category: str
    mitigations: tuple[str, ...]
    #: Where the values were read, and how far they can be relied on.
    source: str
    #: False if any level in force is only recalled.
    confirmed: bool
    file_name: str
    file_sha256: str
    #: From 0 Hz upwards, with no gap or overlap.
    bands: tuple[Band, ...]
    #: Which band an edge frequency belongs to: the one below it, or the one with the tighter limit.
    edge_rule: Literal["lower_band", "tighter"]
    #: fM is where the mean density is highest, or where the peak power is.
    fm_rule: Literal["highest_mean", "highest_peak"]
    #: Whether the idle part of a gated signal lowers its mean.
    gating_credit: bool
    #: Whether the bands' peak limits hold at every frequency, or only around fM.
    peak_in_every_band: bool
    #: Whether the whole 50 MHz around fM must lie inside a permitted range.
    peak_window_inside_range: bool = False
    #: The operating bandwidth is taken this far under the maximum.
    bandwidth_drop_db: float
    min_bandwidth_hz: float
    #: A fractional bandwidth of at least this is wide enough too.
    min_fractional_bandwidth: float | None = None
    #: The operating bandwidth must lie inside one of these.
    permitted_ranges_hz: tuple[tuple[float, float], ...]
    duty_rules: tuple[DutyRule, ...] = ()
    #: Conditions that the limits rest on and that a scope cannot check.
    declared: tuple[str, ...] = ()
    #: Requirements of the standard that this tool does not test.
    not_tested: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def mean_limit(self, frequency_hz: float) -> float | None:
        """The limit on mean density at one frequency, in dBm/MHz."""
        return _scalar(self.mean_limits(np.array([frequency_hz])))

    def peak_limit(self, frequency_hz: float) -> float | None:
        """The limit on peak power at one frequency, in dBm."""
        return _scalar(self.peak_limits(np.array([frequency_hz])))

    def mean_limits(self, frequencies_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """`mean_limit` for many frequencies; infinite where there is none."""
        return self._look_up(frequencies_hz, [band.mean_dbm_per_mhz for band in self.bands])

    def peak_limits(self, frequencies_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """`peak_limit` for many frequencies; infinite where there is none."""
        return self._look_up(frequencies_hz, [band.peak_dbm for band in self.bands])

    def _look_up(
        self, frequencies_hz: NDArray[np.float64], levels: list[float | None]
    ) -> NDArray[np.float64]:
        table: NDArray[np.float64] = np.array([np.inf if each is None else each for each in levels])
        edges_hz = [band.high_hz for band in self.bands[:-1]]
        below = table[np.searchsorted(edges_hz, frequencies_hz, side="left")]
        if self.edge_rule == "lower_band":
            return below
        return np.minimum(below, table[np.searchsorted(edges_hz, frequencies_hz, side="right")])


def _scalar(levels: NDArray[np.float64]) -> float | None:
    return float(levels[0]) if np.isfinite(levels[0]) else None
