import json
import socket
import sys

import pytest

from pytest_uwbcompliance.duts.command import run_command
from pytest_uwbcompliance.duts.safety import transmitting
from pytest_uwbcompliance.errors import DutError
from tests.duts.peers import build, posix_only

TOOL = """
import json, sys
with open("log", "a", encoding="utf-8") as log:
    print(json.dumps(sys.argv[1:]), file=log)
print("fw 1.10\\n", file=sys.stderr)
sys.exit(sys.argv[1] == "fail")
"""
PYTHON = f"'{sys.executable}', -S, tool.py"


@pytest.fixture
def calls(tmp_path):
    (tmp_path / "tool.py").write_text(TOOL, encoding="utf-8")
    return lambda: list(map(json.loads, (tmp_path / "log").read_text("utf-8").splitlines()))


def python(code, folder, timeout_s=30):
    return run_command([sys.executable, "-S", "-c", code], cwd=folder, timeout_s=timeout_s)


def test_commands_run_in_the_benchs_folder_and_a_value_stays_one_argument(tmp_path, calls):
    driver = f"""{{type: command, setup: [{PYTHON}, flash], version: [{PYTHON}, version],
        start: [{PYTHON}, go, {{channel}}, '--note={{note}}'],
        stop: [{PYTHON}, halt], lock: probe}}"""
    dut, mode = build(tmp_path, driver, """{note: 'a b; $HOME "µ" {channel}'}""")
    assert (dut.lock_name, dut.open()) == ("probe", "fw 1.10")
    with transmitting(dut, mode):
        pass
    dut.stop()
    started = ["go", "5", '--note=a b; $HOME "µ" {channel}']
    assert calls() == [["flash"], ["halt"], ["version"], started, ["halt"]]


def test_a_start_ends_at_its_first_failure_and_a_stop_tries_every_command(tmp_path, calls):
    both = f"[[{PYTHON}, fail], [{PYTHON}, second]]"
    dut, mode = build(tmp_path, f"{{type: command, start: {both}, stop: {both}}}")
    with pytest.raises(DutError, match="may still be transmitting"), transmitting(dut, mode):
        pass
    assert calls() == [["fail"], ["fail"], ["second"]]


def test_output_is_returned_as_text(tmp_path):
    assert python(r"import os; os.write(1, b' 25 \xc2\xb0C\r\n')", tmp_path) == "25 °C"
    assert python(r"import os; os.write(1, b'25 \xb0C')", tmp_path).startswith("25 ")


def test_a_failure_quotes_the_program(tmp_path):
    with pytest.raises(DutError, match=r"exit status 1\. It said:\nno probe"):
        python("import sys; sys.exit('no ' + 'probe')", tmp_path)


def test_a_program_that_asks_for_input_does_not_hang(tmp_path):
    with pytest.raises(DutError, match="EOFError"):
        python("input()", tmp_path)


def test_a_timeout_ends_the_programs_children_too(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        child = f"import socket; socket.create_connection({server.getsockname()}).recv(1)"
        parent = f"import subprocess, sys; subprocess.run([sys.executable, '-S', '-c', {child!r}])"
        with pytest.raises(DutError, match=r"did not finish within its timeout of 1\.5 s"):
            python(parent, tmp_path, timeout_s=1.5)
        server.settimeout(10)
        with server.accept()[0] as connection:
            connection.settimeout(10)
            try:
                assert connection.recv(1) == b""
            except ConnectionResetError:
                assert sys.platform == "win32"


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(DutError, match=r"no program 'no-such-tool --go'.*an item of its own"):
        run_command(["no-such-tool --go"], cwd=tmp_path, timeout_s=1)


@posix_only
@pytest.mark.parametrize("name", ["tag-tool", "./tag-tool", ".\\tag-tool"])
def test_a_program_beside_the_bench_file_is_found(tmp_path, name):
    (tmp_path / "tag-tool").write_text("#!/bin/sh\necho here\n", encoding="utf-8")
    (tmp_path / "tag-tool").chmod(0o755)
    assert run_command([name], cwd=tmp_path, timeout_s=10) == "here"


def test_a_batch_file_is_not_given_what_cmd_would_act_on(tmp_path):
    (tmp_path / "tag.bat").touch(0o755)
    with pytest.raises(DutError, match="'a&b' cannot be passed safely"):
        run_command(["tag.bat", "a&b"], cwd=tmp_path, timeout_s=10)
