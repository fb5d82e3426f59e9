"""Settings that are sent, checked against the error queue, and read back."""

import math
import re
from abc import ABC, abstractmethod
from contextlib import suppress

from ..errors import ScopeError
from .link import Link
from .protocol import Identity


class ScpiInstrument(ABC):
    def __init__(self, link: Link) -> None:
        self.link = link
        self._unknown: set[str] = set()

    @property
    def identity(self) -> Identity:
        return self.link.identity

    @abstractmethod
    def errors(self) -> list[str]:
        """Empty the error queue."""

    def set(self, header: str, value: str, *also: str) -> None:
        """Send `header value`, and insist on reading back that value, or one of `also`."""
        self.link.write(f"{header} {value}")
        self.check_errors(f"{header} {value}")
        self.expect(f"{header}?", value, *also)

    def set_if_known(self, header: str, value: str) -> None:
        """As `set`, for a setting that only some models have."""
        self.link.write(f"{header} {value}")
        if not self.errors() and (reply := self.query_if_known(f"{header}?")) is not None:
            self.compare(f"{header}?", reply, value)

    def set_rounded(self, header: str, value: float) -> None:
        """Send a number that the scope may round or refuse; the caller reads back what holds."""
        self.link.write(f"{header} {value:.12g}")
        self.errors()

    def query_if_known(self, query: str) -> str | None:
        """An unknown query costs a wait, so it is tried once."""
        reply = None if query in self._unknown else self.link.probe(query)
        if reply is None and query not in self._unknown:
            self._unknown.add(query)
            self.errors()
        return reply

    def expect(self, query: str, *values: str) -> None:
        self.compare(query, self.link.query(query), *values)

    def compare(self, query: str, reply: str, *values: str) -> None:
        if not any(_means(reply, value) for value in values):
            self.link.confirm_in_step()
            raise ScopeError(
                f"the {self.identity.name} did not take a setting: `{query}` gives {reply[:60]!r}, "
                f"not {values[0]}. Remove any probe from the input, and recall the default set-up"
            )

    def check_errors(self, doing: str) -> None:
        if errors := self.errors():
            self.link.confirm_in_step()
            raise ScopeError(
                f"the {self.identity.name} refused `{doing}`: {'; '.join(errors)[:200]}. "
                "Check scope.channel, scope.segments and scope.driver against the model"
            )

    def error_queue(self, query: str) -> list[str]:
        """The entries of a SCPI error queue, which ends with code 0."""
        errors: list[str] = []
        while len(errors) < 100 and not re.match(r"\+?0\b(?!\.)", reply := self.link.query(query)):
            if not re.match(r"[+-]?\d+\s*(,|$)", reply):
                self.link.reject(query, reply)
            errors.append(reply)
        # Waiting for a terminator that this firmware does not send leaves "query unterminated".
        return [error for error in errors if not error.startswith("-420")]

    def positive(self, query: str) -> float:
        if (value := self.link.number(query)) <= 0:
            self.link.reject(query, f"{value:g}")
        return value


def _means(reply: str, value: str) -> bool:
    """Whether `reply` is `value`: a number, a switch, or a keyword from short form to long."""
    switches = {"ON": "1", "TRUE": "1", "-1": "1", "OFF": "0", "FALSE": "0"}
    said, meant = (text.strip('" ').replace(" ", "").upper() for text in (reply, value))
    with suppress(ValueError):
        numbers = [float(switches.get(text, text).removesuffix("V")) for text in (said, meant)]
        return math.isclose(*numbers, abs_tol=1e-9)
    keyword = re.fullmatch(r"([A-Z]+)([a-z]+)(\d*)", value)
    if keyword is None:
        return said == meant
    short, rest, number = keyword.groups()
    return any(said == f"{short}{rest[:n].upper()}{number}" for n in range(len(rest) + 1))
