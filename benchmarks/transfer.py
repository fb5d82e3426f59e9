"""A block transfer over loopback, against a bare socket read of the same bytes."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np

from pytest_uwbcompliance.scopes.config import ScopeConfig
from pytest_uwbcompliance.scopes.link import Link

ROUNDS = 7


def measure(size_bytes: int = 80_000_000) -> tuple[float, float]:
    """Seconds for the drivers' block read and for a bare socket: the best of several turns each."""
    payload = np.random.default_rng(0).bytes(size_bytes)
    reply = f"#{len(str(size_bytes))}{size_bytes}".encode() + payload + b"\n"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        for _ in range(2):
            threading.Thread(target=_serve, args=(listener, reply), daemon=True).start()
        host, port = listener.getsockname()
        config = ScopeConfig(resource=f"TCPIP::{host}::{port}::SOCKET")
        with closing(Link(config)) as link, socket.create_connection((host, port)) as bare:
            if link.read_block("DATA?", size_bytes).tobytes() != payload:
                raise AssertionError("the block came through changed")
            turns = [
                (
                    _seconds(lambda: link.read_block("DATA?", size_bytes)),
                    _seconds(lambda: _bare_read(bare, len(reply))),
                )
                for _ in range(ROUNDS)
            ]
    return min(ours for ours, _ in turns), min(theirs for _, theirs in turns)


def _serve(listener: socket.socket, reply: bytes) -> None:
    client, _ = listener.accept()
    with client, client.makefile("rb") as lines:
        for line in lines:
            client.sendall(b"Benchmark,Loopback,EMULATED,1\n" if line == b"*IDN?\n" else reply)


def _bare_read(bare: socket.socket, size: int) -> None:
    """The least that any reader must do: no parsing, and no copy."""
    bare.sendall(b"DATA?\n")
    rest = np.empty(size, np.uint8).data
    while len(rest):
        if not (count := bare.recv_into(rest)):
            raise ConnectionError("the server closed early")
        rest = rest[count:]


def _seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start
