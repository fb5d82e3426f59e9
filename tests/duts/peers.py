"""Devices for the driver tests to talk to, and a short way to build a driver from YAML."""

import os
import select
import socket
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import pytest

from pytest_uwbcompliance.duts import TransmitMode, build_driver
from pytest_uwbcompliance.yamlfile import load_yaml

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX terminals or signals")


def build(folder, driver, settings="{}", channel=5, frame_period_s=1e-3):
    """A driver and its one mode, from YAML flow mappings."""
    path = folder / "bench.yaml"
    path.write_text(f"driver: {driver}\nsettings: {settings}\n", encoding="utf-8")
    data = load_yaml(path)
    mode = TransmitMode("m", channel, frame_period_s, data["settings"])
    return build_driver(data["driver"], [mode], path, "duts.tagA"), mode


@contextmanager
def peer(answer, link="tcp"):
    """Calls `answer(data, write)` for what arrives. Yields the driver's key for the link.

    `answer` raises ConnectionError to drop a TCP connection.
    """
    done = threading.Event()

    def serve(descriptor, read, write):
        while not done.is_set():
            if select.select([descriptor], [], [], 0.01)[0]:
                if not (data := read(4096)):
                    return
                answer(data, write)

    def accept(server):
        while not done.is_set():
            if select.select([server], [], [], 0.01)[0]:
                with suppress(ConnectionError), server.accept()[0] as host:
                    host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    serve(host, host.recv, host.sendall)

    with ExitStack() as stack:
        if link == "tcp":
            server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            target, key = partial(accept, server), f"address: '127.0.0.1:{server.getsockname()[1]}'"
        else:
            ours, theirs = stack.enter_context(pseudo_terminal())
            target = partial(serve, ours, partial(os.read, ours), partial(os.write, ours))
            key = f"port: {os.ttyname(theirs)}"
        thread = threading.Thread(target=target, daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        yield key


@contextmanager
def pseudo_terminal():
    ours, theirs = os.openpty()
    try:
        yield ours, theirs
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def opened(dut):
    try:
        yield dut.open()
    finally:
        dut.close()
