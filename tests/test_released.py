"""What users stored with a release opens whole in every later one."""

import json
from pathlib import Path

import pytest

from pytest_uwbcompliance.report.store import read_results

VERSIONS = sorted((Path(__file__).parent / "released").iterdir())


def holds(whole, part):
    """Later versions may add keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_record_loses_nothing(folder):
    stored = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    assert holds(
        read_results(folder / "results.json").model_dump(mode="json", by_alias=True), stored
    )


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_kept_run_with_its_bench_and_limit_files_gives_its_levels_again(lab, folder):
    run = lab.run(
        "--dut=sample",
        "--standard=EN302065-2",
        "--standard=House-1",
        f"--uwb-bench={folder / 'uwb-bench.yaml'}",
        f"--uwb-baseline={folder / 'results.json'}",
        "--uwb-max-drift=0.02",
    )
    assert run.exit_code == 0
    assert [check["verdict"] for check in run.checks("drift")] == ["pass"] * 8
