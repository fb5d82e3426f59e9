import re
from pathlib import Path

import pytest

from pytest_uwbcompliance.duts import TransmitMode, build_driver
from pytest_uwbcompliance.quantities import parse_quantity
from pytest_uwbcompliance.yamlfile import load_yaml

PAGE = (Path(__file__).parents[2] / "docs" / "devices.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("example", re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL), ids=len)
def test_each_example_builds_its_driver(tmp_path, example):
    path = tmp_path / "bench.yaml"
    path.write_text(example, encoding="utf-8")
    ((name, dut),) = load_yaml(path)["duts"].items()
    modes = [
        TransmitMode(
            label,
            int(mode["channel"]),
            parse_quantity(mode["frame_period"], "s"),
            mode.get("settings", {}),
        )
        for label, mode in dut["modes"].items()
    ]
    driver = build_driver(dut["driver"], modes, path, f"duts.{name}")
    assert type(driver).__module__.endswith(dut["driver"]["type"])
