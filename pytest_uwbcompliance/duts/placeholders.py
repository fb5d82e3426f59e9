"""`{channel}` and its kin: a mode's values, set into commands and prompts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, RootModel

from ..errors import InputError, choices
from ..yamlfile import validate
from .protocol import TransmitMode

_PLACEHOLDER = re.compile(r"\{\{(?P<escaped>[^\W\d][\w-]*)\}\}|\{(?P<name>[^\W\d][\w-]*)\}")
_FROM_MODE_KEY = {
    "mode": "name",
    "channel": "channel",
    "frame_period_ms": "frame_period",
    "frame_period_us": "frame_period",
}


def unquoted_placeholder(value: object) -> object:
    """YAML reads an unquoted `{channel}` as a mapping with one key and no value."""
    if isinstance(value, dict) and list(value.values()) == [None]:
        return f"{{{next(iter(value))}}}"
    return value


Template = Annotated[str, BeforeValidator(unquoted_placeholder)]


class _ModeSettings(RootModel[dict[str, str]]):
    pass


def mode_values(mode: TransmitMode) -> dict[str, str]:
    values = {"mode": mode.name}
    if mode.channel is not None:
        values["channel"] = str(mode.channel)
    if mode.frame_period_s is not None:
        values["frame_period_ms"] = f"{mode.frame_period_s * 1e3:.12g}"
        values["frame_period_us"] = f"{mode.frame_period_s * 1e6:.12g}"
    return values | {name: str(value) for name, value in mode.settings.items()}


def fill(template: str, values: Mapping[str, str]) -> str:
    """One pass, so a value that holds braces stays as it is. `{{name}}` gives `{name}`."""
    return _PLACEHOLDER.sub(
        lambda found: values[found["name"]] if found["name"] else found[0][1:-1], template
    )


def names_in(templates: Iterable[str]) -> list[str]:
    found = (match["name"] for template in templates for match in _PLACEHOLDER.finditer(template))
    return sorted(set(filter(None, found)))


def refuse_placeholders(templates: Iterable[str], where: str) -> None:
    for name in names_in(templates):
        raise InputError(
            f"{where}: {{{name}}} has no value here, as only `start` belongs to a mode; "
            f"write the value itself, or {{{{{name}}}}} for the braces"
        )


def check_modes(used: Sequence[str], modes: Sequence[TransmitMode], source: Path, key: str) -> None:
    """Every placeholder `used` must have a value, and every setting must reach the device."""
    for mode in modes:
        mode_key = f"{key}.modes.{mode.name}"
        settings = validate(_ModeSettings, dict(mode.settings), source, f"{mode_key}.settings").root
        for name, value in settings.items():
            where = f"{source}: {mode_key}.settings.{name}"
            if name in _FROM_MODE_KEY:
                raise InputError(
                    f"{where}: {{{name}}} comes from the mode's own {_FROM_MODE_KEY[name]}; "
                    "remove this setting"
                )
            if name not in used:
                raise InputError(
                    f"{where}: {key}.driver.start has no {{{name}}}, so this would never reach "
                    "the device. " + choices(name, (n for n in used if n not in _FROM_MODE_KEY))
                )
            if re.search(r"[\x00-\x08\x0a-\x1f]", value):
                raise InputError(f"{where}: holds a line break or control character; remove it")
        values = mode_values(mode)
        for name in used:
            if name not in values:
                missing = _FROM_MODE_KEY.get(name, f"settings.{name}")
                raise InputError(
                    f"{source}: {key}.driver.start uses {{{name}}}, which mode {mode.name} does "
                    f"not give; add {mode_key}.{missing}, or use another. {choices(name, values)}"
                )
