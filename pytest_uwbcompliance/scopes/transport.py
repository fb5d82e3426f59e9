"""Bytes to and from a VISA resource. Every failure is an OSError; silence is a TimeoutError."""

from __future__ import annotations

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

import pyvisa
from pyvisa.constants import VI_FALSE, VI_TRUE, ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from ..errors import ScopeError
from .config import ScopeConfig
from .resource import parse_resource

_CHUNK_BYTES = 1 << 20
_LINE_BYTES = 1 << 16


def open_transport(config: ScopeConfig) -> VisaTransport:
    try:
        manager = pyvisa.ResourceManager(config.visa_library)
    except Exception as error:
        raise ScopeError(
            f"the VISA library {config.visa_library!r} cannot be loaded ({_brief(error)}): "
            "install it, or remove scope.visa_library to use PyVISA-py"
        ) from error
    with _as_os_errors():
        opened = manager.open_resource(config.resource, open_timeout=_milliseconds(config.timeout))
    resource = cast(MessageBasedResource, opened)
    is_raw_socket = parse_resource(config.resource).is_raw_socket
    if (plain := _socket_of(resource)) is not None:
        return SocketTransport(resource, plain)
    return VisaTransport(resource, can_clear=not is_raw_socket)


def _socket_of(resource: MessageBasedResource) -> socket.socket | None:
    """The socket under a raw-socket session of PyVISA-py."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    return interface if isinstance(interface, socket.socket) else None


class VisaTransport:
    """Any resource, through any VISA library."""

    def __init__(self, resource: MessageBasedResource, can_clear: bool) -> None:
        self._resource = resource
        self._can_clear = can_clear

    def write(self, data: bytes, timeout_s: float) -> None:
        with _as_os_errors():
            self._resource.timeout = _milliseconds(timeout_s)
            self._resource.write_raw(data)

    def read_line(self, timeout_s: float) -> bytes:
        return self._read(_LINE_BYTES, timeout_s, stop_at_line_feed=True)

    def read_into(self, buffer: memoryview, timeout_s: float) -> int:
        """Fill the start of `buffer`, line feeds and all, and say how much."""
        data = self._read(min(len(buffer), _CHUNK_BYTES), timeout_s, stop_at_line_feed=False)
        buffer[: len(data)] = data
        return len(data)

    def discard(self, quiet_s: float) -> bool:
        """Drop some unread output, and say whether there may be more."""
        if self._can_clear:
            with _as_os_errors(), suppress(NotImplementedError):
                self._resource.clear()
            return False
        # A raw socket has no device clear, and PyVISA-py's stand-in spins on a closed link.
        try:
            self.read_line(quiet_s)
        except TimeoutError:
            return False
        return True

    def close(self) -> None:
        with suppress(OSError), _as_os_errors():
            self._resource.close()

    def _read(self, count: int, timeout_s: float, stop_at_line_feed: bool) -> bytes:
        resource = self._resource
        with _as_os_errors(), resource.ignore_warning(StatusCode.success_max_count_read):
            resource.timeout = _milliseconds(timeout_s)
            resource.set_visa_attribute(
                ResourceAttribute.termchar_enabled, VI_TRUE if stop_at_line_feed else VI_FALSE
            )
            data, status = resource.visalib.read(resource.session, count)
        if status == StatusCode.error_timeout or not data:
            raise TimeoutError
        return bytes(data)


class SocketTransport(VisaTransport):
    """A raw socket that PyVISA-py opened, read directly.

    Its own reads take 4 kB at a time, several times slower, and take a closed link for silence.
    """

    def __init__(self, resource: MessageBasedResource, plain: socket.socket) -> None:
        super().__init__(resource, can_clear=False)
        self._socket = plain
        self._unread = bytearray()
        # Without this, each query that follows a command waits for a delayed acknowledgement.
        with suppress(OSError):
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes, timeout_s: float) -> None:
        self._socket.settimeout(timeout_s)
        self._socket.sendall(data)

    def read_line(self, timeout_s: float) -> bytes:
        while b"\n" not in self._unread and len(self._unread) < _LINE_BYTES:
            chunk = memoryview(bytearray(_LINE_BYTES))
            self._unread += chunk[: self._receive(chunk, timeout_s)]
        line, line_feed, self._unread = self._unread.partition(b"\n")
        return bytes(line + line_feed)

    def read_into(self, buffer: memoryview, timeout_s: float) -> int:
        if not self._unread:
            return self._receive(buffer, timeout_s)
        count = min(len(buffer), len(self._unread))
        buffer[:count] = self._unread[:count]
        del self._unread[:count]
        return count

    def discard(self, quiet_s: float) -> bool:
        self._unread.clear()
        try:
            self._receive(memoryview(bytearray(_CHUNK_BYTES)), quiet_s)
        except TimeoutError:
            return False
        return True

    def _receive(self, buffer: memoryview, timeout_s: float) -> int:
        self._socket.settimeout(timeout_s)
        if count := self._socket.recv_into(buffer):
            return count
        raise ConnectionResetError("closed by the scope")


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:  # PyVISA-py raises plain Exception, among others.
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise OSError(_brief(error)) from error


def _brief(error: BaseException) -> str:
    return " ".join(str(error.__cause__ or error).split())[:200] or type(error).__name__


def _milliseconds(seconds: float) -> int:
    return max(1, round(1000 * seconds))
