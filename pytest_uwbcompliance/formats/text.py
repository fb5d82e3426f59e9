"""CSV and other text tables: an instrument's export, or columns that someone saved."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import units
from .channel_names import distinct, pick_channel
from .mapped import check_segment_count
from .protocol import Recording
from .refusals import damaged, not_analog, peak_detect, truncated
from .sources import HOLE_LEVEL, IqPair, Samples
from .text_header import Header, read_header, side_columns
from .text_layout import Layout, find_layout
from .text_lines import looks_like_text, number_in
from .text_rows import Floats, RowReader
from .time_axis import Timing, timing_of
from .units import folded, key_of

_IQ_TITLES = {("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary")}


@dataclass(frozen=True)
class _Trace:
    name: str
    #: The column of times or of sample numbers.
    axis: int | None
    #: One column, or I and Q.
    values: tuple[int, ...]


def matches(path: Path, head: bytes) -> bool:
    return looks_like_text(head)


def read(path: Path, channel: str | None) -> Recording:
    layout = find_layout(path)
    traces = _traces(layout)
    unnamed = len(traces) == 1 and not traces[0].name
    names = distinct([trace.name or str(number) for number, trace in enumerate(traces, 1)])
    index = 0 if unnamed else pick_channel(names, channel)
    trace = traces[index]
    header = read_header(layout, trace.values[0])
    unit = _vertical_unit(layout, trace, header)
    axis_name, axis_unit = ("", "") if trace.axis is None else layout.titles[trace.axis]
    is_index = trace.axis is not None and _is_index(layout, trace.axis)
    unit_s = units.seconds_per("" if is_index else axis_unit or header.horizontal_unit)

    # An InfiniiVision leaves the cells empty where the screen is wider than the record.
    is_infiniivision = axis_name == "x-axis"
    rows = RowReader(
        layout,
        trace.values if trace.axis is None else (trace.axis, *trace.values),
        has_axis=trace.axis is not None,
        blank_ends=is_infiniivision,
    )
    columns = [_in_segments(column, header) for column in rows.read(path)]
    timing = None if header.interval_s is None else Timing(units.rate_of(header.interval_s))
    if is_index:
        timing_of(columns.pop(0))
    elif trace.axis is not None:
        timing = timing_of(columns.pop(0), unit_s, header.interval_s)
    for column in columns:
        holes_to_nan(column)

    samples = _samples(columns, header)
    notes = timing.notes if timing else ()
    if rows.blank_rows:
        notes += (f"{rows.blank_rows} rows at the ends of the record hold no value.",)
    origin = replace(
        header.origin,
        format="Keysight text" if is_infiniivision else header.origin.format,
        channel=None if unnamed else names[index],
        channels=() if unnamed else names,
        notes=notes,
    )
    return Recording(
        samples=samples,
        sample_rate=timing.sample_rate / (2 if header.alternates_iq else 1) if timing else None,
        rate_tolerance=timing.tolerance if timing else 0.0,
        scale=units.VOLTS.get(folded(unit)),
        presumed_volts=folded(unit) not in units.COUNTS and not _are_codes(columns[0]),
        center_frequency=header.center_frequency if samples.dtype.kind == "c" else None,
        segment_times_s=header.segment_times_s,
        origin=origin,
    )


def holes_to_nan(values: Floats) -> None:
    values[np.isfinite(values) & ((values > HOLE_LEVEL) | (values < -HOLE_LEVEL))] = np.nan


def _traces(layout: Layout) -> list[_Trace]:
    if layout.has_side_header:
        return [_Trace(name, axis, (column,)) for name, axis, column in side_columns(layout)]
    titles = layout.titles
    if key_of(titles[0][0]).startswith("freq") or folded(titles[0][1]) in units.HERTZ:
        raise not_analog("a spectrum or another table against frequency")
    filled = [c for c in range(layout.width) if any(any(row[c : c + 1]) for row in layout.preview)]
    times = [
        column
        for column in filled
        if units.is_time_name(titles[column][0]) or folded(titles[column][1]) in units.SECONDS
    ]
    axes = times
    if len(filled) > 1 and filled[0] not in times:
        if _is_index(layout, filled[0]):
            axes = times or filled[:1]
            filled = filled[1:]
        elif not times and _rises(layout, filled[0]):
            axes = filled[:1]

    traces: list[_Trace] = []
    for column in filled:
        name, unit = titles[column]
        if column in axes or "peakdetect" in key_of(name):
            continue
        if unit and not units.is_unit(unit) and unit.isascii():
            name = f"{name} ({unit})"
        axis = max((axis for axis in axes if axis < column), default=axes[0] if axes else None)
        if traces and (key_of(traces[-1].name), key_of(name)) in _IQ_TITLES:
            traces[-1] = _Trace("IQ", axis, (*traces[-1].values, column))
        else:
            traces.append(_Trace(name, axis, (column,)))
    if not traces and any("peakdetect" in key_of(name) for name, _ in titles):
        raise peak_detect()
    if not traces:
        raise InputError("it holds times but no samples; save a column of volts beside them")
    # A title such as "Ampl" or "volts" names the quantity, not a channel.
    if len(traces) == 1 and not re.search(r"\d", traces[0].name):
        return [replace(traces[0], name="")]
    return traces


def _preview(layout: Layout, column: int) -> list[float]:
    numbers = (number_in(row[column]) for row in layout.preview if column < len(row))
    return [number for number in numbers if number is not None]


def _rises(layout: Layout, column: int) -> bool:
    """Whether a column that no title calls time is time all the same."""
    name, unit = layout.titles[column]
    if folded(unit) in units.VOLTS or key_of(name) in {pair[0] for pair in _IQ_TITLES}:
        return False
    steps = [after >= before for before, after in pairwise(_preview(layout, column))]
    return sum(steps) >= 0.9 * len(steps)


def _is_index(layout: Layout, column: int) -> bool:
    name, unit = layout.titles[column]
    if folded(unit) in units.INDICES:
        return True
    if unit or units.is_time_name(name) or layout.has_side_header:
        return False
    numbers = _preview(layout, column)
    counts = len(numbers) > 1 and numbers[0] in (0, 1) and numbers[1] == numbers[0] + 1
    whole = all(number.is_integer() for number in numbers)
    return whole and (counts or folded(name) in units.INDICES) and _rises(layout, column)


def _vertical_unit(layout: Layout, trace: _Trace, header: Header) -> str:
    """The trace's unit if it has one, once it is known to be volts or counts."""
    name, unit = layout.titles[trace.values[0]]
    if len({folded(layout.titles[column][1]) for column in trace.values}) > 1:
        raise InputError("I and Q are in different units; save both in volts")
    if re.fullmatch(r"d\d+(-d?\d+)?|digital.*", folded(name)):
        raise not_analog("a logic trace")
    if (not unit.isascii() and not units.is_unit(unit) and len(unit) <= 4) or unit[:1] == "?":
        raise InputError(
            f"the unit {unit!r} is unknown, or garbled by the file's code page; "
            "write V, mV or uV, or save the file as UTF-8"
        )
    if not units.is_unit(unit):
        unit = name if folded(name) in units.COUNTS | {"mv", "uv", "μv"} else header.vertical_unit
    if folded(unit) not in units.COUNTS:
        units.volts_per(unit)
    return unit


def _in_segments(column: Floats, header: Header) -> Floats:
    check_segment_count(header.segments)
    if header.points is not None and len(column) < header.points * header.segments:
        raise truncated(header.points * header.segments, len(column), "rows")
    if header.segments == 1:
        return column
    if len(column) % header.segments or header.points not in (None, len(column) // header.segments):
        raise damaged(f"its {len(column)} rows are not {header.segments} segments, as it states")
    return column.reshape(header.segments, -1)


def _samples(columns: list[Floats], header: Header) -> Samples:
    if len(columns) == 2:
        return IqPair(columns[0], columns[1])
    if not header.alternates_iq:
        return columns[0]
    if columns[0].shape[-1] % 2:
        raise damaged("its last I value has no Q value")
    return columns[0].view(np.complex128)


def _are_codes(values: Floats) -> bool:
    """Whether the numbers are all whole, as a converter's are and volts never are."""
    flat = values.ravel()
    return all(np.array_equal(part, np.rint(part)) for part in (flat[:1000], flat)) and bool(
        flat.any()
    )
