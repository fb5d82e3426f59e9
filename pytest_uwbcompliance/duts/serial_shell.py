"""A device with a text shell, scripted by lines to send and text to expect."""

import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..errors import DutError, InputError
from ..quantities import format_quantity
from ..yamlfile import Section, validate
from .link import LinkSettings, Pause, Timeout, make_link
from .placeholders import Template, check_modes, fill, mode_values, names_in, refuse_placeholders
from .protocol import TransmitMode

_LINE_ENDINGS = {"cr": "\r", "lf": "\n", "crlf": "\r\n"}
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_MAX_REPLY_BYTES = 2**16

Text = Annotated[Template, Field(min_length=1)]
_one_or_more = BeforeValidator(lambda value: [value] if isinstance(value, dict | str) else value)


class Step(Section):
    send: Template | None = None
    expect: Text | None = None
    timeout: Timeout | None = None
    wait: Pause = 0.0

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if self.send is None and self.expect is None and not self.wait:
            raise InputError("a step needs `send`, `expect` or `wait`; send: '' is an empty line")
        return self


def _check_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise InputError(f"{pattern!r} is not a regular expression: {error}") from None
    return pattern


class VersionQuery(Section):
    send: str
    pattern: Annotated[str, Field(min_length=1), AfterValidator(_check_pattern)]


Steps = Annotated[tuple[Step, ...], _one_or_more]


class ShellSettings(LinkSettings):
    start: Steps
    stop: Steps
    setup: Steps = ()
    version: VersionQuery | None = None
    errors: Annotated[tuple[Text, ...], _one_or_more] = ("error",)
    line_ending: Annotated[
        Literal["cr", "lf", "crlf"], BeforeValidator(lambda value: str(value).casefold())
    ] = "cr"

    @model_validator(mode="after")
    def _check_both_send(self) -> Self:
        for name, steps in (("start", self.start), ("stop", self.stop)):
            if all(step.send is None for step in steps):
                raise InputError(f"`{name}` sends nothing; give it a step with `send`")
        return self


def _whole_words(text: str) -> re.Pattern[str]:
    """So that `ok` is not found in `broken`, nor `channel 1` in `channel 12`."""
    before = r"(?<!\w)" if re.match(r"\w", text) else ""
    after = r"(?!\w)" if re.search(r"\w$", text) else ""
    return re.compile(before + re.escape(text) + after, re.IGNORECASE)


class _Awaited(NamedTuple):
    sent: str | None
    pattern: re.Pattern[str]
    expected: str
    timeout_s: float
    deadline: float


def _without_echo(received: bytes, sent: str) -> str:
    text = _COLOUR_CODE.sub("", received.decode(errors="replace"))
    first, newline, rest = re.sub(r"\r\n?", "\n", text).lstrip("\n").partition("\n")
    if sent.strip() and first.rstrip().casefold().endswith(sent.strip().casefold()):
        first = first.rstrip()[: -len(sent.strip())]
    return first + newline + rest


class SerialShellDut:
    def __init__(self, settings: ShellSettings) -> None:
        self._settings = settings
        self._link = make_link(settings)
        self._may_be_transmitting = False
        self._errors = [_whole_words(text) for text in settings.errors]
        self._awaited: _Awaited | None = None
        self._after_last_match = ""

    @property
    def lock_name(self) -> str | None:
        return self._link.lock_name

    def open(self) -> str | None:
        try:
            self._link.open()
            self._run(self._settings.setup, {})
            self._send_stop()
            if (query := self._settings.version) is None:
                return None
            pattern = re.compile(query.pattern, re.MULTILINE)
            found = self._exchange(query.send, pattern, query.pattern, self._settings.timeout)
            return (found[1 if pattern.groups else 0] or "").strip() or None
        except BaseException:
            self._link.close()
            raise

    def start(self, mode: TransmitMode) -> None:
        self._may_be_transmitting = True
        self._run(self._settings.start, mode_values(mode))

    def stop(self) -> None:
        if not self._may_be_transmitting:
            return
        if self._awaited is not None:
            # Or else the late answer to an interrupted step would pass for the answer to `stop`.
            with suppress(DutError):
                self._await(self._awaited)
        try:
            self._send_stop()
        except DutError:
            self._link.open()
            with suppress(DutError):
                self._run(self._settings.setup, {})
            self._send_stop()
        self._may_be_transmitting = False

    def close(self) -> None:
        self._link.close()

    def _send_stop(self) -> None:
        failures = []
        for step in self._settings.stop:
            try:
                self._run([step], {})
            except DutError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _run(self, steps: Sequence[Step], values: Mapping[str, str]) -> None:
        for step in steps:
            line = None if step.send is None else fill(step.send, values)
            if step.expect is not None:
                expected = fill(step.expect, values)
                timeout_s = step.timeout or self._settings.timeout
                self._exchange(line, _whole_words(expected), expected, timeout_s)
            elif line is not None:
                self._send(line)
            time.sleep(step.wait)

    def _send(self, line: str) -> None:
        self._link.discard_input()
        self._after_last_match = ""
        self._link.write((line + _LINE_ENDINGS[self._settings.line_ending]).encode())

    def _exchange(
        self, line: str | None, pattern: re.Pattern[str], expected: str, timeout_s: float
    ) -> re.Match[str]:
        if line is not None:
            self._send(line)
        self._awaited = _Awaited(line, pattern, expected, timeout_s, time.monotonic() + timeout_s)
        return self._await(self._awaited)

    def _await(self, awaited: _Awaited) -> re.Match[str]:
        line, pattern, expected, timeout_s, deadline = awaited
        who = f"the DUT at {self._link.name}"
        received, reply = self._after_last_match.encode(), ""
        while time.monotonic() < deadline:
            arrived = self._link.read()
            received = (received + arrived)[-_MAX_REPLY_BYTES:]
            reply = _without_echo(received, line or "")
            # While bytes still come, the last line may be half of an echo or of a number.
            settled = reply[: reply.rfind("\n") + 1] if arrived else reply
            if any(error.search(settled) for error in self._errors):
                self._awaited, self._after_last_match = None, ""
                refused = "reported an error" if line is None else f"refused {line!r}"
                raise DutError(f"{who} {refused}: {reply.strip()[-300:]!r}")
            if found := pattern.search(settled):
                self._awaited, self._after_last_match = None, reply[found.end() :]
                return found
        action = "send" if line is None else f"answer {line!r} with"
        got = f"It sent {reply.strip()[-300:]!r}"
        if not reply.strip():
            got = "It sent nothing; check its power, the baud rate and `line_ending`"
        raise DutError(
            f"{who} did not {action} {expected!r} within {format_quantity(timeout_s, 's')}. {got}"
        )


def _templates(steps: Sequence[Step]) -> list[str]:
    return [text for step in steps for text in (step.send, step.expect) if text]


def build(
    settings: Mapping[str, Any], modes: Sequence[TransmitMode], source: Path, key: str
) -> SerialShellDut:
    checked = validate(ShellSettings, settings, source, f"{key}.driver")
    refuse_placeholders(_templates(checked.setup), f"{source}: {key}.driver.setup")
    refuse_placeholders(_templates(checked.stop), f"{source}: {key}.driver.stop")
    check_modes(names_in(_templates(checked.start)), modes, source, key)
    return SerialShellDut(checked)
