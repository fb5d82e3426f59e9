"""How long a time/volts CSV takes to read, beside numpy.loadtxt on the same file."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pytest_uwbcompliance.formats import read_waveform

SAMPLE_RATE = 40e9
_ROWS_AT_ONCE = 100_000


def measure(
    folder: Path, rows: int = 10_000_000, clock: Callable[[], float] = time.perf_counter
) -> tuple[float, float]:
    """Seconds for `read_waveform`, and for `numpy.loadtxt`: each the better of two turns."""
    path = folder / "text-reading.csv"
    _write(path, rows)
    ours, theirs = [], []
    try:
        for _ in range(2):
            start = clock()
            waveform = read_waveform(path)
            middle = clock()
            table = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8")
            ours.append(middle - start)
            theirs.append(clock() - middle)
    finally:
        path.unlink()
    if waveform.sample_rate != SAMPLE_RATE or not np.array_equal(waveform.stored(), table[:, 1]):
        raise AssertionError("the two readers disagree")
    return min(ours), min(theirs)


def _write(path: Path, rows: int) -> None:
    """As a scope running Windows writes it."""
    noise = np.random.default_rng(1)
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.write("Time,Ampl\n")
        for start in range(0, rows, _ROWS_AT_ONCE):
            index = np.arange(start, min(start + _ROWS_AT_ONCE, rows))
            table = np.column_stack([index / SAMPLE_RATE, noise.normal(0, 0.05, len(index))])
            file.write("%.8e,%.5e\n" * len(table) % tuple(table.ravel().tolist()))
