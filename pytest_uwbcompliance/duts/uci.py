"""A device in the FiRa UCI test mode, sending periodic frames."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import DutError
from ..yamlfile import validate
from . import uci_codes as uci
from .link import make_link
from .protocol import TransmitMode
from .uci_client import UciClient
from .uci_packets import encode_parameters
from .uci_settings import UciMode, UciSettings

#: How long to listen for a failure that the device reports only after accepting the start.
_START_WATCH_S = 0.05
#: How long to wait for the notification that some devices send after a stop.
_END_WATCH_S = 0.2


class UciDut:
    def __init__(self, settings: UciSettings, source: Path, key: str) -> None:
        self._settings = settings
        self._source = source
        self._key = key
        self._link = make_link(settings)
        self._client = UciClient(self._link, settings.timeout, settings.pause)
        self._handle = uci.TEST_SESSION_ID
        self._may_be_transmitting = False
        self._test_started = False

    @property
    def lock_name(self) -> str | None:
        return self._link.lock_name

    def open(self) -> str | None:
        try:
            self._client.connect()
            self._client.reset()
            return _describe_firmware(self._client.command(uci.GET_DEVICE_INFO))
        except BaseException:
            self._link.close()
            raise

    def start(self, mode: TransmitMode) -> None:
        plan = UciMode(mode, self._source, self._key)
        self.stop()
        self._may_be_transmitting = True
        try:
            self._configure(plan)
            self._client.command(uci.TEST_PERIODIC_TX, plan.psdu)
            self._test_started = True
            self._client.listen(_START_WATCH_S, until=lambda: self._client.test_ended)
        except DutError as error:
            raise DutError(f"mode {mode.name} did not start: {error}") from None

    def stop(self) -> None:
        if not self._may_be_transmitting:
            return
        # The reset also ends whatever a vendor command began, and makes sure that a power set for
        # this mode does not carry over into the next.
        try:
            if self._test_started:
                self._end_test()
            self._client.reset()
        except DutError:
            self._client.connect()
            self._client.reset()
        self._may_be_transmitting = False

    def close(self) -> None:
        self._link.close()

    def _configure(self, plan: UciMode) -> None:
        client = self._client
        for command in self._settings.setup:
            client.command(command.opcode, b"".join(command.payload))
        # Some devices that report UCI 2.0 give no handle, so the response's length decides.
        answer = client.command(
            uci.SESSION_INIT, uci.TEST_SESSION_ID + bytes([uci.TEST_SESSION_TYPE])
        )
        handle = self._handle = answer[:4] if len(answer) >= 4 else uci.TEST_SESSION_ID
        client.command(
            uci.TEST_CONFIG_SET, handle + encode_parameters(plan.test_config), uci.TxTestTag
        )
        client.command(uci.SET_APP_CONFIG, handle + encode_parameters(plan.app_config), uci.AppTag)
        client.wait_until(lambda: client.session_idle, "report the test session as configured")
        for command in plan.vendor_commands:
            client.command(command.opcode, handle.join(command.payload))

    def _end_test(self) -> None:
        self._test_started = False
        if not self._client.test_ended:
            self._client.command(uci.TEST_STOP_SESSION)
            self._client.listen(_END_WATCH_S, until=lambda: self._client.test_ended)
        self._client.command(uci.SESSION_DEINIT, self._handle)


def _describe_firmware(info: bytes) -> str | None:
    """The interface versions, then the vendor's own bytes, which hold the firmware's version."""
    parts = [
        f"{name} {major}.{minor >> 4}.{minor & 0xF}"
        for name, major, minor in zip(
            ("UCI", "MAC", "PHY", "test"), info[0:8:2], info[1:8:2], strict=False
        )
    ]
    if vendor := info[9:]:
        text = vendor.rstrip(b"\x00").decode("latin-1")
        is_text = len(text) > 3 and text.isascii() and text.isprintable()
        parts.append(f"vendor data {text if is_text else vendor.hex()}")
    return ", ".join(parts) or None


def build(
    settings: Mapping[str, Any], modes: Sequence[TransmitMode], source: Path, key: str
) -> UciDut:
    checked = validate(UciSettings, settings, source, f"{key}.driver")
    for mode in modes:
        UciMode(mode, source, key)
    return UciDut(checked, source, key)
