"""What the bench file says about a UCI device, and the parameters that stand for it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError, choices
from ..yamlfile import Section, validate
from .link import LinkSettings, Pause
from .placeholders import unquoted_placeholder
from .protocol import TransmitMode
from .uci_codes import ENDLESS_PACKETS, AppTag, Opcode, TxTestTag

_CHANNELS = (5, 6, 8, 9, 10, 12, 13, 14)
_DEFAULT_FRAME_PERIOD_S = 1e-3
_HANDLE = "{handle}"
_SP0, _SP3, _BPRF = 0, 3, 0
# A transmit test needs none of these, but Qorvo's own test script sends them.
_ADDRESSING: dict[int, bytes] = {
    AppTag.NUMBER_OF_CONTROLEES: b"\x01",
    AppTag.DEVICE_MAC_ADDRESS: b"\x00\x00",
    AppTag.DST_MAC_ADDRESS: b"\x01\x00",
    AppTag.MAC_FCS_TYPE: b"\x00",
}


def _parse_number(typed: object) -> int:
    text = str(typed).strip().casefold()
    if not re.fullmatch(r"0x[0-9a-f]{1,16}|[0-9]{1,20}", text):
        raise InputError(f"{typed!r} is not a whole number, such as 14 or 0x0E")
    return int(text, 16 if text.startswith("0x") else 10)


def _parse_hex(typed: object) -> bytes:
    text = " ".join(map(str, typed)) if isinstance(typed, list) else str(typed)
    parsed = bytearray()
    for word in re.findall(r"[^\s,:]+", text.casefold()):
        # 0x1234 is refused: as a number its bytes would go in the other order.
        if not re.fullmatch(r"0x[0-9a-f]{1,2}|([0-9a-f]{2})+", word):
            raise InputError(
                f"{word[:60]!r} is not hexadecimal bytes; write them in the order sent, "
                "two digits each, such as '0A 00 FF'"
            )
        parsed += bytes.fromhex(word.removeprefix("0x").zfill(2))
    return bytes(parsed)


def _split_at_handles(typed: object) -> list[bytes]:
    items = typed if isinstance(typed, list) else [typed]
    text = " ".join(str(unquoted_placeholder(item)) for item in items)
    return [_parse_hex(part) for part in text.split(_HANDLE)]


def _coded(codes: Mapping[str, int]) -> BeforeValidator:
    """Accepts the names in `codes`, with or without a unit, and gives the code."""

    def fold(text: str) -> str:
        return re.sub(r"(bps|bit/s)$", "b/s", "".join(text.casefold().split())).replace(",", ".")

    spellings = {fold(name): code for name, code in codes.items()}
    spellings |= {name.split()[0]: code for name, code in codes.items() if name.endswith("b/s")}

    def parse(typed: object) -> int:
        if fold(str(typed)) not in spellings:
            raise InputError(f"cannot be {typed!r}. {choices(str(typed), codes)}")
        return spellings[fold(str(typed))]

    return BeforeValidator(parse)


Number = Annotated[int, BeforeValidator(_parse_number)]
Hex = Annotated[bytes, BeforeValidator(_parse_hex)]


class VendorCommand(Section):
    gid: Number = Field(le=0xF)
    oid: Number = Field(le=0x3F)
    #: The bytes before, between and after the places where the session handle goes.
    payload: Annotated[tuple[bytes, ...], BeforeValidator(_split_at_handles)] = (b"",)

    @property
    def opcode(self) -> Opcode:
        return Opcode(self.gid, self.oid)


VendorCommands = Annotated[
    tuple[VendorCommand, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, dict) else value),
]


class UciSettings(LinkSettings):
    setup: VendorCommands = ()
    pause: Pause = 0.0

    @model_validator(mode="after")
    def _check_no_handle(self) -> Self:
        if any(len(command.payload) > 1 for command in self.setup):
            raise InputError(
                f"`setup` runs before there is a session, so it cannot use {_HANDLE}; "
                "move that command to a mode's settings.vendor_commands"
            )
        return self


class UciModeSettings(Section):
    """Values with names are held as their UCI codes."""

    preamble_code: Number = Field(9, ge=9, le=32)
    sfd: Number = Field(2, le=4)
    frame_config: Annotated[int, _coded({"SP0": _SP0, "SP1": 1, "SP3": _SP3})] = _SP0
    prf: Annotated[int, _coded({"BPRF": _BPRF, "HPRF-124.8": 1, "HPRF-249.6": 2})] = _BPRF
    data_rate: Annotated[
        int, _coded({"6.81 Mb/s": 0, "7.8 Mb/s": 1, "27.2 Mb/s": 2, "31.2 Mb/s": 3})
    ] = 0
    phr_rate: Annotated[int, _coded({"850 kb/s": 0, "6.81 Mb/s": 1})] = 0
    sync_symbols: Annotated[int, _coded({"32": 0, "64": 1})] = 1
    sts_length: Annotated[int, _coded({"32": 0, "64": 1, "128": 2})] = 1
    sts_segments: Annotated[Number, Field(le=4)] | None = None
    psdu: Hex | None = None
    psdu_bytes: Annotated[Number, Field(le=4095)] | None = None
    randomize_psdu: bool = False
    packets: Number = Field(ENDLESS_PACKETS, ge=1, le=ENDLESS_PACKETS)
    app_config: dict[Annotated[Number, Field(le=0xFF)], Annotated[Hex, Field(max_length=255)]] = (
        Field(default_factory=dict, max_length=200)
    )
    vendor_commands: VendorCommands = ()

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.psdu is not None and self.psdu_bytes is not None:
            raise InputError("give `psdu` or `psdu_bytes`, not both")
        if self.frame_config == _SP3 and (self.psdu or self.psdu_bytes):
            raise InputError("an SP3 frame has no PSDU; remove it, or choose SP0 or SP1")
        longest = 127 if self.prf == _BPRF else 4095
        if len(self.payload) > longest:
            raise InputError(
                f"a PSDU of {len(self.payload)} bytes is too long; this `prf` allows {longest}"
            )
        for tag in AppTag:
            if tag in self.app_config and tag not in _ADDRESSING:
                raise InputError(
                    f"app_config cannot hold 0x{tag:02X} ({tag.name}), which the mode's own "
                    "keys set; use those"
                )
        return self

    @property
    def payload(self) -> bytes:
        if self.psdu is not None:
            return self.psdu
        default = 0 if self.frame_config == _SP3 else 20
        count = default if self.psdu_bytes is None else self.psdu_bytes
        return bytes(index % 256 for index in range(count))


class UciMode:
    """One mode, checked and ready to send."""

    def __init__(self, mode: TransmitMode, source: Path, key: str) -> None:
        key = f"{key}.modes.{mode.name}"
        settings = validate(UciModeSettings, dict(mode.settings), source, f"{key}.settings")
        if mode.channel is None or mode.channel not in _CHANNELS:
            cause = "needs a channel" if mode.channel is None else f"has no channel {mode.channel}"
            raise InputError(
                f"{source}: {key}.channel: UCI {cause}. {choices('', map(str, _CHANNELS))}"
            )
        period_s = _DEFAULT_FRAME_PERIOD_S if mode.frame_period_s is None else mode.frame_period_s
        gap_us = period_s * 1e6
        if not 1 <= gap_us < 2**32 - 1 or abs(gap_us - round(gap_us)) > 1e-6:
            raise InputError(
                f"{source}: {key}.frame_period: UCI takes a whole number of microseconds, up to "
                f"4294 s, not {gap_us:.12g} µs; write it with its unit, such as 1 ms"
            )
        self.psdu = settings.payload
        self.vendor_commands = settings.vendor_commands
        self.app_config = _app_config(mode.channel, settings)
        self.test_config: dict[int, bytes] = {
            TxTestTag.NUM_PACKETS: settings.packets.to_bytes(4, "little"),
            TxTestTag.T_GAP: round(gap_us).to_bytes(4, "little"),
        }
        if settings.randomize_psdu:
            self.test_config[TxTestTag.RANDOMIZE_PSDU] = b"\x01"


def _app_config(channel: int, settings: UciModeSettings) -> dict[int, bytes]:
    # Every one is sent, as devices disagree about the defaults.
    segments = settings.sts_segments
    codes: dict[int, int] = {
        AppTag.CHANNEL_NUMBER: channel,
        AppTag.PREAMBLE_CODE_INDEX: settings.preamble_code,
        AppTag.SFD_ID: settings.sfd,
        AppTag.RFRAME_CONFIG: settings.frame_config,
        AppTag.PRF_MODE: settings.prf,
        AppTag.NUMBER_OF_STS_SEGMENTS: (
            int(settings.frame_config != _SP0) if segments is None else segments
        ),
        AppTag.STS_LENGTH: settings.sts_length,
        AppTag.PSDU_DATA_RATE: settings.data_rate,
        AppTag.BPRF_PHR_DATA_RATE: settings.phr_rate,
        AppTag.PREAMBLE_DURATION: settings.sync_symbols,
    }
    return {tag: bytes([code]) for tag, code in codes.items()} | _ADDRESSING | settings.app_config
