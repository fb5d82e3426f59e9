import json
import time
from dataclasses import replace

import numpy as np
import pytest

from pytest_uwbcompliance import Waveform
from tests.conftest import STANDARD
from tests.signals import CH9, noise, one_pulse, tone


def against(baseline):
    return [f"--uwb-baseline={baseline.path}", "--uwb-max-drift=0.5"]


@pytest.mark.parametrize(("change_db", "exit_code"), [(0.0, 0), (0.4, 0), (1.0, 1), (-1.0, 1)])
def test_a_level_that_moves_fails_under_the_limit(lab, change_db, exit_code):
    baseline = lab.run("--dut=x", STANDARD, lab.save("old.npz", one_pulse(-5.0)))
    moved = replace(one_pulse(-5.0), scale=10 ** (change_db / 20))
    run = lab.run("--dut=x", STANDARD, lab.save("new.npz", moved), *against(baseline))
    assert run.exit_code == exit_code
    assert run.check("peak_power")["verdict"] == "pass"
    assert [c["value"] for c in run.checks("drift")] == pytest.approx([change_db] * 2, abs=1e-3)


def campaign(lab, **modes_by_dut):
    lab.save("a.npz", one_pulse(-5.0))
    lab.save("b.npz", one_pulse(-3.0, CH9))
    lab.save("hot.npz", one_pulse(1.0))
    duts = {
        dut: {"modes": {m: {"capture": f"{m}.npz"} for m in modes}}
        for dut, modes in modes_by_dut.items()
    }
    lab.write("uwb-bench.yaml", json.dumps({"duts": duts}))
    return [*(f"--dut={dut}" for dut in duts), STANDARD]


@pytest.mark.parametrize(("before", "after"), [("ab", "a"), ("a", "ab")])
def test_a_mode_missing_from_either_side_fails(lab, before, after):
    baseline = lab.run(*campaign(lab, x=before))
    run = lab.run(*campaign(lab, x=after), *against(baseline))
    assert run.exit_code == 1
    assert {c["verdict"] for c in run.checks("drift", mode="a")} == {"pass"}
    assert all("missing" in c["reason"] for c in run.checks("drift", mode="b"))
    assert {c["verdict"] for c in run.checks("drift", mode="b")} == {"fail"}


COUNT_CAPTURES = """
from pytest_uwbcompliance.bench import station
take = station.Station._take
def counted(self, dut, outcome, get_fixture):
    with open("taken.txt", "a") as log:
        print(outcome.step.mode.id, file=log)
    take(self, dut, outcome, get_fixture)
station.Station._take = counted
"""


def test_workers_give_what_a_serial_run_gives(lab):
    arguments = [
        *campaign(lab, x=["a", "b"], y=["b", "hot"]),
        "--standard=FCC15.519",
        "test_mine.py",
    ]
    lab.write("test_mine.py", "def test_own(uwb_scope):\n    assert uwb_scope.capture().length\n")
    serial = lab.run(*arguments)
    lab.write("conftest.py", COUNT_CAPTURES)
    parallel = lab.run_process(*arguments, "-n", "2", "--uwb-keep-captures")
    assert serial.exit_code == parallel.exit_code == 1
    for dut, verdict in (("x", "pass"), ("y", "fail")):
        one, other = serial.results_of(dut), parallel.results_of(dut)
        assert (other["verdict"], other["complete"]) == (verdict, True)
        assert (one["checks"], one["headroom"]) == (other["checks"], other["headroom"])
        assert parallel.paths[dut].with_name("report.pdf").exists()
        assert (parallel.paths[dut].parent / other["modes"][0]["capture"]["kept_as"]).exists()
    assert sorted((lab.folder / "taken.txt").read_text().split()) == ["x-a", "x-b", "y-b", "y-hot"]
    assert "y/" in (lab.folder / "uwb-reports/index.html").read_text(encoding="utf-8")


def test_a_crashed_worker_makes_its_duts_run_invalid(lab):
    lab.write(
        "test_mine.py",
        "import os\ndef test_own(uwb_mode):\n    if uwb_mode.dut == 'y':\n        os._exit(1)\n",
    )
    run = lab.run_process(*campaign(lab, x="a", y="b"), "test_mine.py", "-n", "2")
    assert run.exit_code == 1
    assert run.results_of("x")["verdict"] == "pass"
    assert (run.results_of("y")["verdict"], run.results_of("y")["complete"]) == ("invalid", False)


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_a_run_stopped_halfway_leaves_a_partial_record(lab, stop):
    lab.write(
        "test_mine.py",
        "import time\ndef test_own(uwb_mode):\n"
        "    open('waiting', 'w').close()\n    time.sleep(100)\n",
    )
    process = lab.start(*campaign(lab, x="ab"), "test_mine.py")
    while process.poll() is None and not (lab.folder / "waiting").exists():
        time.sleep(0.05)
    getattr(process, stop)()
    run = lab.finish(process)
    assert run.exit_code != 0
    assert (run.results["verdict"], run.results["complete"]) == ("invalid", False)
    assert run.check("peak_power")["mode"] == "a"


def test_kept_captures_are_judged_again_to_the_same_numbers(lab):
    wifi = tone(80_000, 40e9, 2.44e9, -30)
    for name, level in (("cold", -9.0), ("hot", -7.0)):
        np.save(lab.folder / f"{name}.npy", one_pulse(level).samples + wifi)
    lab.save("off.npz", Waveform(wifi + noise(80_000, 1e-3, 5), 40e9))
    lab.write("cable.csv", "Frequency (GHz),Loss (dB)\n1,1\n12,3\n")
    lab.write(
        "trace.csv",
        "Frequency (MHz),Level (dBm)\n" + "".join(f"{mhz},-99\n" for mhz in range(1600, 2701)),
    )
    lab.write(
        "uwb-bench.yaml",
        """
        path: {setup: conducted, dut_antenna_gain: 1 dBi, elements: [{loss: cable.csv}]}
        conditions: {cold: {temperature: -20 °C}, hot: {temperature: 55 °C}}
        duts:
          x:
            serial: 0123
            modes:
              m:
                channel: 5
                ambient: off.npz
                analyser_traces: {file: trace.csv, level: scope_input, condition: hot}
                analyser_peaks: {3 MHz: -28 dBm}
                captures:
                  cold: {file: cold.npy, sample_rate: 40 GS/s}
                  hot: {file: hot.npy, sample_rate: 40e9}
        """,
    )
    first = lab.run(
        "--dut=x", STANDARD, "--uwb-keep-captures", "--uwb-path-loss=0.5", "--uwb-firmware=1.10"
    )
    assert first.exit_code == 0
    assert first.check("emission_mask", part="1.6 to 2.7 GHz", condition="hot")[
        "value"
    ] == pytest.approx(-99 + 1 + 0.5 + 1 + 1.7 * 2 / 11)
    for file in lab.folder.glob("*.*"):
        file.unlink()
    again = lab.run("--dut=x", STANDARD, f"--uwb-bench={first.path.with_name('uwb-bench.yaml')}")
    assert again.results["checks"] == first.results["checks"]
    assert (again.results["item"]["serial"], again.results["item"]["firmware"]) == ("0123", "1.10")
