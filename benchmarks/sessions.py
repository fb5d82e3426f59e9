"""Whole pytest runs, as processes."""

import statistics
import subprocess
import sys
import time
from pathlib import Path


def _seconds(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "pytest", "-q", *arguments]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main_job_s(folder: Path) -> float:
    best_s = min(_seconds(folder, "--dut=tagX", "--standard=EN302065-2") for _ in range(3))
    if not any(folder.glob("uwb-reports/tagX/*/report.pdf")):
        raise AssertionError("the run wrote no PDF")
    return best_s


def unrelated_run_s(folder: Path, pairs: int = 25) -> tuple[float, float]:
    """With the plugin and without it: the medians of runs taken in turn."""
    (folder / "test_other.py").write_text(
        "def test_sum():\n    assert 1 + 1 == 2\n", encoding="utf-8"
    )
    times_s = [
        (
            _seconds(folder, "test_other.py"),
            _seconds(folder, "test_other.py", "-p", "no:uwbcompliance"),
        )
        for _ in range(pairs)
    ]
    with_s, without_s = zip(*times_s, strict=True)
    return statistics.median(with_s), statistics.median(without_s)
