import os
import select
import subprocess
import sys

import pytest

from pytest_uwbcompliance.duts.operator import ask_operator
from pytest_uwbcompliance.duts.safety import transmitting
from pytest_uwbcompliance.errors import DutError
from tests.duts.peers import build, posix_only, pseudo_terminal

SESSION = """
from pathlib import Path
from pytest_uwbcompliance.duts import TransmitMode, build_driver
from pytest_uwbcompliance.duts.safety import transmitting

def test_prompts(request):
    mode = TransmitMode("ch5", 5, 1e-3, {"power": "max"})
    dut = build_driver({"type": "operator"}, [mode], Path("bench.yaml"), "duts.tagA")
    capture = request.config.pluginmanager.getplugin("capturemanager")
    capture.suspend_global_capture(in_=True)
    assert dut.open() == "1.10"
    with transmitting(dut, mode):
        pass
    dut.stop()
    capture.resume_global_capture()
"""


def read_until(terminal, ending):
    shown = b""
    while ending not in shown:
        assert select.select([terminal], [], [], 30)[0], shown
        shown += os.read(terminal, 4096)
    return shown.decode()


@posix_only
def test_prompts_reach_the_terminal_under_pytest(tmp_path):
    (tmp_path / "test_session.py").write_text(SESSION, encoding="utf-8")
    with pseudo_terminal() as (ours, theirs):
        os.write(ours, b"typed too early\n")
        run = subprocess.Popen(
            [sys.executable, "-m", "pytest", "-q"],
            cwd=tmp_path,
            env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
        )
        try:
            assert "Connect tagA" in read_until(ours, b"press Enter: ")
            os.write(ours, b"1.10\n")
            shown = read_until(ours, b"when done: ")
            assert "tagA transmit in mode ch5 (channel 5, a frame every 1 ms, power max)" in shown
            os.write(ours, b"\n")
            assert "Stop tagA transmitting." in read_until(ours, b"when done: ")
            os.write(ours, b"\n")
            assert run.wait(30) == 0
        finally:
            run.kill()
            run.wait()


def test_without_a_terminal_it_fails_at_once_and_leaves_nothing_to_stop(tmp_path, monkeypatch):
    dut, mode = build(tmp_path, "{type: operator, start: 'Press {channel}'}")
    (tmp_path / "input").write_text("\n\n\n", encoding="utf-8")
    with (tmp_path / "input").open(encoding="utf-8") as redirected:
        monkeypatch.setattr(sys, "__stdin__", redirected)
        with pytest.raises(DutError, match="not a terminal"):
            ask_operator("Set 55 °C")
        with pytest.raises(DutError, match="not a terminal"):
            dut.open()
        refused = pytest.raises(DutError, match=r"^an operator is needed \('Press 5'\)")
        with refused, transmitting(dut, mode):
            pass


@posix_only
def test_the_end_of_input_confirms_nothing():
    code = "from pytest_uwbcompliance.duts.operator import ask_operator; ask_operator('Go')"
    with pseudo_terminal() as (ours, theirs):
        run = subprocess.Popen([sys.executable, "-c", code], stdin=theirs, stderr=theirs)
        try:
            read_until(ours, b"when done: ")
            os.write(ours, b"\x04")
            read_until(ours, b"input ended before the operator confirmed 'Go'")
            assert run.wait(30) == 1
        finally:
            run.kill()
            run.wait()
