"""The HRP UWB channels of IEEE 802.15.4."""

from typing import NamedTuple


class Channel(NamedTuple):
    center_hz: float
    bandwidth_hz: float

    @property
    def low_hz(self) -> float:
        return self.center_hz - self.bandwidth_hz / 2

    @property
    def high_hz(self) -> float:
        return self.center_hz + self.bandwidth_hz / 2


HRP_CHANNELS = {
    0: Channel(499.2e6, 499.2e6),
    1: Channel(3494.4e6, 499.2e6),
    2: Channel(3993.6e6, 499.2e6),
    3: Channel(4492.8e6, 499.2e6),
    4: Channel(3993.6e6, 1331.2e6),
    5: Channel(6489.6e6, 499.2e6),
    6: Channel(6988.8e6, 499.2e6),
    7: Channel(6489.6e6, 1081.6e6),
    8: Channel(7488.0e6, 499.2e6),
    9: Channel(7987.2e6, 499.2e6),
    10: Channel(8486.4e6, 499.2e6),
    11: Channel(7987.2e6, 1331.2e6),
    12: Channel(8985.6e6, 499.2e6),
    13: Channel(9484.8e6, 499.2e6),
    14: Channel(9984.0e6, 499.2e6),
    15: Channel(9484.8e6, 1354.97e6),
}
