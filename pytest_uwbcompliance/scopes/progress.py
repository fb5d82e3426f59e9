"""A progress bar for long transfers, where somebody is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SMALLEST_BYTES = 10_000_000
DELAY_S = 1.0


@contextmanager
def transfer_progress(size: int) -> Iterator[Callable[[int], object]]:
    terminal = sys.__stderr__
    if size < SMALLEST_BYTES or terminal is None or not terminal.isatty():
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(
        desc="Reading the scope",
        total=size,
        unit="B",
        unit_scale=True,
        file=terminal,
        leave=False,
        delay=DELAY_S,
    ) as bar:
        yield bar.update
