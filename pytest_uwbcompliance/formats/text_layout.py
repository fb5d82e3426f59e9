"""Where the table in a text capture starts, how it is split, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path

from ..errors import InputError
from .refusals import over_limit
from .text_lines import blocks_of_lines, number_in, split_cells
from .units import INDICES, SECONDS, VOLTS, folded, is_time_name, is_unit, key_of, split_unit

#: A LeCroy sequence has a header line for each segment.
MAX_HEADER_LINES = 100_000
MAX_HEADER_CHARACTERS = 8 << 20
_PREVIEW_ROWS = 200
# Commas come late, as they may be decimal marks.
_DELIMITERS = ("\t", ";", "|", ",", None)
_STARTS_WITH_NUMBER = re.compile(r"[\s\ufeff\"',;|]*([-+−]?[.,]?\d|[-+]?(nan|inf))", re.IGNORECASE)
_BRACKETED_WORD = re.compile(r"[(\[]\s*(\w+)\s*[)\]]")
#: Old Tektronix files keep their settings in three columns to the left of each time and value.
SIDE_COLUMNS = 3
SIDE_PERIOD = 6


@dataclass(frozen=True)
class Layout:
    #: None is any run of spaces.
    delimiter: str | None
    #: The lines before the first sample.
    header: list[str]
    #: The first rows of the table.
    preview: list[list[str]]
    width: int
    #: Each column's name and unit; either may be empty.
    titles: list[tuple[str, str]]
    has_side_header: bool = False


def find_layout(path: Path) -> Layout:
    lines = chain.from_iterable(blocks_of_lines(path))
    header: list[str] = []
    characters = 0
    for line in lines:
        if found := _as_first_row(line):
            break
        header.append(line.replace("\ufeff", ""))
        characters += len(line)
        if len(header) > MAX_HEADER_LINES or characters > MAX_HEADER_CHARACTERS:
            raise over_limit(
                "before the first row of numbers", f"{MAX_HEADER_LINES} lines or 8 MiB"
            )
    else:
        raise InputError(
            "it holds no rows of numbers; save a column of times and a column of volts, "
            "with any units in the header and not in the cells"
        )
    delimiter, has_side_header = found
    first_lines = [line, *islice(lines, _PREVIEW_ROWS)]
    if delimiter is None and len(line.split()) == 1:
        # One cell says nothing of the delimiter: the first row may just lack its value.
        delimiter = next(filter(None, map(_as_first_row, first_lines[1:])), found)[0]
    preview = [cells for line in first_lines if (cells := split_cells(line, delimiter))]
    if delimiter == "," and _commas_are_decimal(first_lines, preview, header):
        delimiter, preview = ";", [[",".join(cells)] for cells in preview]
    if not preview:
        raise InputError("it holds no rows of numbers; save a column of times and one of volts")
    width = max(Counter(map(len, preview)).items(), key=lambda item: item[::-1])[0]
    if delimiter != ",":
        _refuse_thousands(preview, has_side_header)
    if has_side_header:
        return Layout(delimiter, header, preview, width, [("", "")] * width, True)
    return Layout(delimiter, header, preview, width, _titles(header, delimiter, width))


def _as_first_row(line: str) -> tuple[str | None, bool] | None:
    """The delimiter, and whether settings stand beside the samples; None for a header line."""
    has_side_header = "record length" in line[:20].lower()
    if not has_side_header and not _STARTS_WITH_NUMBER.match(line):
        return None
    for delimiter in _DELIMITERS:
        if delimiter is None or delimiter in line:
            cells = split_cells(line, delimiter)
            if has_side_header:
                cells = cells[SIDE_COLUMNS : SIDE_COLUMNS + 2]
                if len(cells) == 2 and None not in map(number_in, cells) and not _is_list(line):
                    return delimiter, True
            elif any(cells) and all(number_in(cell) is not None for cell in cells if cell):
                return delimiter, False
    return None


def _is_list(line: str) -> bool:
    """Whether this is a record length for each of several channels."""
    numbers = re.findall(r"[\d.eE+-]*\d", line)
    return len(set(numbers)) == 1


def _commas_are_decimal(lines: list[str], rows: list[list[str]], header: list[str]) -> bool:
    """Whether `0,25` is one number. Refuses a file in which that cannot be told."""
    if any("." in line or '"' in line for line in lines):
        return False
    if len(rows) < 2 or not all(re.fullmatch(r"[-+−]?\d{1,9}", row[0]) for row in rows):
        return False
    last = next((line for line in reversed(header) if line.strip()), "")
    names = split_cells(last, ",")
    width = max(map(len, rows))
    if len(names) == width or all(int(a[0]) < int(b[0]) for a, b in pairwise(rows)):
        return False
    if any(row[1][:1] in ("-", "+") for row in rows if len(row) > 1):
        return False
    if width == 2 and (len(names) == 1 or any(row[0] in ("-0", "−0") for row in rows)):
        return True
    raise InputError(
        f"the commas in line {len(header) + 1}, {lines[0][:60]!r}, could mark decimals or "
        "columns; save it with decimal points, or with semicolons between the columns"
    )


def _refuse_thousands(rows: list[list[str]], has_side_header: bool) -> None:
    cells = [cell for row in rows for cell in row[SIDE_COLUMNS * has_side_header :]]
    with_comma = [cell for cell in cells if "," in cell]
    grouped = [cell for cell in with_comma if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell)]
    if grouped and grouped == with_comma and any("." in cell for cell in cells):
        raise InputError(
            f"the comma in {grouped[0]!r} could mark decimals or thousands; "
            "save the numbers with no thousands separator"
        )


def _titles(header: list[str], delimiter: str | None, width: int) -> list[tuple[str, str]]:
    filled = [
        (number, line)
        for number, line in enumerate(header, 1)
        if line.strip(" \t,;|\"'#-=*")  # not empty, and not a rule
    ]
    rows = [_title_cells(line, delimiter, width) for _, line in filled[-2:]]
    titles = [("", "")] * width
    if not rows:
        return titles
    number, line = filled[-1]
    cells = split_cells(line, delimiter)
    if len(cells) == width > 1 and number_in(cells[0]) is not None:
        bad = next(cell for cell in cells if number_in(cell) is None)
        raise InputError(f"line {number}: {bad[:40]!r} is not a number; correct or remove the row")

    units = [""] * width
    if rows[-1] is not None and _is_units_row(rows[-1]):
        units = [cell.strip("()[] ") for cell in rows.pop() or ()]
    if rows and rows[-1] is not None:
        titles = [split_unit(cell) for cell in rows[-1]]
    elif not any(units):
        scaled = [
            u for u in _BRACKETED_WORD.findall(line) if (SECONDS | VOLTS).get(folded(u), 1) != 1
        ]
        if scaled or (1 < len(cells) < width and _is_axis_name(cells[0]) and ":" not in line):
            raise InputError(
                f"the titles in line {number} do not match the {width} columns below them; "
                "give each column one title, and use no commas inside numbers"
            )
    return [(name, unit or own) for (name, own), unit in zip(titles, units, strict=True)]


def _title_cells(line: str, delimiter: str | None, width: int) -> list[str] | None:
    line = line.lstrip("#%/ ") if not line.startswith(("#,", "#;", "#\t")) else line
    for candidate in (delimiter, *_DELIMITERS):
        cells = split_cells(line, candidate)
        if not cells or cells[0].endswith(":") or key_of(cells[0]) in ("label", "labels"):
            continue
        # A channel that was switched off keeps its title.
        if (
            _is_axis_name(cells[0])
            and len(cells) > width > 1
            and candidate == delimiter is not None
        ):
            return cells[:width]
        if len(cells) == width and (
            _is_axis_name(cells[0]) or not cells[0] or all(number_in(c) is None for c in cells)
        ):
            return cells
    return None


def _is_axis_name(title: str) -> bool:
    name, unit = split_unit(title)
    return is_time_name(name) or folded(name) in INDICES or folded(unit or name) in SECONDS


def _is_units_row(cells: list[str]) -> bool:
    bare = [cell.strip("()[] ") for cell in cells]
    bracketed = all(cell[:1] in "([" for cell in cells)
    # "A" and "W" alone are as likely to be the names of channels.
    named = all(not cell or is_unit(cell) or folded(cell) == "sequence" for cell in bare)
    return bracketed or (named and not all(cell in ("A", "W") for cell in bare))
