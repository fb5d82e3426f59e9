import sys

import pytest

from pytest_uwbcompliance.errors import InputError
from tests.duts.peers import build, posix_only

UCI = "{type: uci, port: COM7}"
COMMAND = "{type: command, start: [tool, '{channel}', '{power}'], stop: [tool]}"


@pytest.mark.parametrize(
    ("driver", "message"),
    [
        ("uci", r"driver: expected `key: value`"),
        (
            "{port: COM7}",
            r"driver.type: this key is required.*command, operator, serial_shell, uci",
        ),
        ("{type: ucci}", r"driver.type: unknown driver 'ucci'. Did you mean uci\?"),
        ("{type: uci}", "driver: give either `port`"),
        ("{type: uci, port: COM7, address: '127.0.0.1:1'}", "driver: give either `port`"),
        ("{type: uci, port: 7000}", "driver.port: '7000' is not a serial port"),
        ("{type: uci, port: '127.0.0.1:7000'}", "driver.port: .*write `address"),
        ("{type: uci, address: '127.0.0.1:70000'}", "driver.address: .* not a host and a TCP"),
        ("{type: uci, port: COM7, baudrate: 9600}", r"driver: unknown key .* Did you mean baud\?"),
        ("{type: uci, port: COM7, timeout: 0 s}", "driver.timeout: .*greater than 0"),
        ("{type: uci, port: COM7, setup: {gid: 16, oid: 0}}", r"driver.setup\[1\].gid"),
        ("{type: uci, port: COM7, setup: {gid: 9, oid: 0, payload: {handle}}}", "driver: `setup`"),
        ("{type: command, start: tool --go, stop: [tool]}", "driver.start: write the program"),
        ("{type: command, start: [tool]}", "driver.stop: this key is required"),
        ("{type: command, start: [tool], stop: []}", "driver.stop: a command cannot be empty"),
        ("{type: command, start: [a], stop: [a, {channel}]}", "driver.stop: {channel} has no"),
        ("{type: command, start: [a, {chanel}], stop: [a]}", "driver.start .*mean channel"),
        ("{type: serial_shell, port: COM7, start: [], stop: {send: S}}", "driver: `start` sends"),
        ("{type: serial_shell, port: COM7, start: [{}], stop: []}", r"driver.start\[1\]: a step"),
        ("{type: operator, start: 'Set {power}'}", "driver.start .*modes.m.settings.power"),
    ],
)
def test_a_mistake_in_a_driver_names_the_file_and_the_key(tmp_path, driver, message):
    with pytest.raises(InputError, match=rf"bench\.yaml: duts\.tagA\.{message}"):
        build(tmp_path, driver)


@pytest.mark.parametrize(
    ("driver", "settings", "message"),
    [
        ("null", "{power: 3}", ": there is no driver"),
        (UCI, "{preamble: 9}", r": unknown key 'preamble'. Did you mean preamble_code\?"),
        (UCI, "{frame_config: SP2}", ".frame_config: .*Valid choices: SP0, SP1, SP3"),
        (UCI, "{sfd: two}", ".sfd: 'two' is not a whole number"),
        (UCI, "{psdu: '0x1234'}", ".psdu: '0x1234' is not hexadecimal bytes"),
        (UCI, "{psdu: ABC}", ".psdu: 'abc' is not hexadecimal bytes"),
        (UCI, "{psdu_bytes: 128}", ": a PSDU of 128 bytes is too long"),
        (UCI, "{psdu_bytes: 999999999999}", ".psdu_bytes: .*4095"),
        (UCI, "{psdu_bytes: 5, psdu: 00}", ": give `psdu` or `psdu_bytes`"),
        (UCI, "{psdu_bytes: 5, frame_config: SP3}", ": an SP3 frame has no PSDU"),
        (UCI, "{app_config: {4: 09}}", r": app_config cannot hold 0x04 \(CHANNEL_NUMBER\)"),
        (COMMAND, "{power: 1, powr: 2}", r".powr: .*never reach the device. Did you mean power\?"),
        (COMMAND, "{power: 1, channel: 9}", ".channel: .*comes from the mode's own channel"),
        (COMMAND, "{power: [1, 2]}", ".power: input should be a valid string"),
        (COMMAND, r'{power: "1\rSAVE"}', ".power: holds a line break"),
    ],
)
def test_a_mistake_in_a_modes_settings_names_the_key(tmp_path, driver, settings, message):
    with pytest.raises(InputError, match=rf"bench\.yaml: duts\.tagA\.modes\.m\.settings{message}"):
        build(tmp_path, driver, settings)


@pytest.mark.parametrize(
    ("mode", "message"),
    [
        ({"channel": None}, "channel: UCI needs a channel"),
        ({"channel": 2}, "channel: UCI has no channel 2. Valid choices: 5, 6, 8"),
        ({"frame_period_s": 1.0005e-3}, "frame_period: UCI takes a whole number of microseconds"),
        ({"frame_period_s": 5000}, "frame_period: UCI takes"),
    ],
)
def test_modes_that_uci_cannot_express(tmp_path, mode, message):
    with pytest.raises(InputError, match=rf"duts\.tagA\.modes\.m\.{message}"):
        build(tmp_path, UCI, **mode)


def test_with_no_driver_the_dut_is_left_alone(tmp_path):
    dut, mode = build(tmp_path, "null")
    assert (dut.lock_name, dut.open(), dut.start(mode), dut.stop(), dut.close()) == (None,) * 5


def test_spellings_of_one_address_share_a_lock(tmp_path):
    first, _ = build(tmp_path, "{type: UCI, address: 'tcp://LocalHost:7000'}")
    second, _ = build(
        tmp_path,
        "{type: serial-shell, address: '127.0.0.1:7000', start: {send: A}, stop: {send: B}}",
    )
    assert first.lock_name == second.lock_name == "127.0.0.1:7000"


@posix_only
def test_a_link_to_a_port_shares_its_lock(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    dut, _ = build(tmp_path, f"{{type: uci, port: '{tmp_path / 'by-id'}'}}")
    assert dut.lock_name == str(tmp_path.resolve() / "tty")


def test_a_third_partys_driver_is_found_by_entry_point(tmp_path, monkeypatch):
    metadata = tmp_path / "lab_driver-1.0.dist-info"
    metadata.mkdir()
    for path, text in {
        metadata / "METADATA": "Name: lab-driver\nVersion: 1.0\n",
        metadata / "entry_points.txt": (
            "[pytest_uwbcompliance.duts]\nrelay = lab_driver:build\nbroken = lab_driver:absent\n"
        ),
        tmp_path / "lab_driver.py": "def build(*arguments):\n    return arguments\n",
    }.items():
        path.write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        arguments, mode = build(tmp_path, "{type: relay, pin: 4}")
        assert arguments == ({"pin": "4"}, [mode], tmp_path / "bench.yaml", "duts.tagA")
        with pytest.raises(InputError, match=r"broken \(lab_driver:absent\) cannot be loaded"):
            build(tmp_path, "{type: broken}")
    finally:
        sys.modules.pop("lab_driver", None)
