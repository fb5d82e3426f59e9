"""What a limit file holds, and what makes one valid."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InputError, choices
from ..yamlfile import Decibels, Percent, Section
from .names import find_name, fold
from .spans import Span, format_spans
from .values import Alternatives, BurstTime, MeanLevel, Name, PeakLevel, RadioFrequency, Sentence

SCHEMA_VERSION = 1
MAX_ROWS = 200


class Range(Section):
    low_hz: RadioFrequency = Field(alias="from")
    high_hz: RadioFrequency = Field(alias="to")

    @property
    def span(self) -> Span:
        return self.low_hz, self.high_hz

    def overlaps(self, other: "Range") -> bool:
        return self.low_hz < other.high_hz and other.low_hz < self.high_hz

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high_hz <= self.low_hz:
            raise InputError("`to` must be above `from`; check both and their units")
        return self


class Row(Range):
    high_hz: RadioFrequency = Field(math.inf, alias="to")
    mean: MeanLevel
    peak: PeakLevel


class Relaxation(Range):
    """Higher limits for a device that declares the mitigations. A level left out stays."""

    needs: Alternatives
    mean: MeanLevel = None
    peak: PeakLevel = None
    #: Whether the operating bandwidth may then lie here.
    opens_range: bool = False

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if self.mean is None and self.peak is None and not self.opens_range:
            raise InputError("this relaxes nothing; give `mean`, `peak` or `opens_range: true`")
        return self


class Timing(Section):
    max_on: BurstTime | None = None
    min_mean_off: BurstTime | None = None
    max_per_second: Percent | None = Field(None, gt=0, le=100)
    max_per_hour: Percent | None = Field(None, gt=0, le=100)
    confirmed: bool

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if not (self.max_on or self.min_mean_off or self.max_per_second or self.max_per_hour):
            raise InputError(
                "this limits nothing; give max_on, min_mean_off, max_per_second or max_per_hour"
            )
        return self


class DutyLimit(Timing):
    ranges: tuple[Range, ...] = Field(min_length=1, max_length=MAX_ROWS)


class Remarks(Section):
    declared: tuple[Sentence, ...] = ()
    not_tested: tuple[Sentence, ...] = ()
    notes: tuple[Sentence, ...] = ()


class Mitigation(Remarks):
    title: Sentence
    timing: tuple[Timing, ...] = ()


class Category(Remarks):
    source: Sentence
    confirmed: bool
    bands: tuple[Row, ...] = Field(max_length=MAX_ROWS)
    permitted_ranges: tuple[Range, ...] = Field(max_length=MAX_ROWS)
    relaxations: tuple[Relaxation, ...] = Field((), max_length=MAX_ROWS)
    duty_limits: tuple[DutyLimit, ...] = ()

    @field_validator("bands")
    @classmethod
    def _check_coverage(cls, rows: tuple[Row, ...]) -> tuple[Row, ...]:
        unlimited = "with `mean: none` and `peak: none` if no limit applies there"
        if not rows or rows[0].low_hz != 0:
            raise InputError(f"the first band must be `from: 0 Hz`; add one, {unlimited}")
        for number, (below, above) in enumerate(pairwise(rows), start=1):
            if below.high_hz != above.low_hz:
                fault = "leave a gap" if below.high_hz < above.low_hz else "overlap"
                raise InputError(
                    f"bands {number} ({format_spans([below.span])}) and {number + 1} "
                    f"({format_spans([above.span])}) {fault}; list the bands in rising order, "
                    "each `from` equal to the `to` before it"
                )
        if math.isfinite(rows[-1].high_hz):
            raise InputError(f"the last band must have no `to`; add such a band, {unlimited}")
        return rows

    @model_validator(mode="after")
    def _check_permitted_ranges(self) -> Self:
        opened = [relaxation for relaxation in self.relaxations if relaxation.opens_range]
        permitted = [*self.permitted_ranges, *opened]
        if not permitted:
            raise InputError("no device could pass; list a range under `permitted_ranges`")
        for row in self.bands:
            if None in (row.mean, row.peak) and any(map(row.overlaps, permitted)):
                raise InputError(
                    f"the band {format_spans([row.span])} reaches into a permitted range, so it "
                    "needs both a mean and a peak limit; replace `none` with a level"
                )
        return self


class Rules(Section):
    """How the regime measures. Regimes differ in most of these, so those have no default."""

    band_edge: Literal["lower_band", "tighter"]
    fm: Literal["highest_mean", "highest_peak"]
    gating_credit: bool
    peak_in_every_band: bool
    peak_window_inside_range: bool = False
    bandwidth_drop: Decibels = Field(gt=0, le=40)
    min_bandwidth: RadioFrequency
    min_fractional_bandwidth: float | None = Field(None, gt=0, lt=2)


class LimitFile(Remarks):
    schema_version: str = Field(alias="schema")
    id: Name
    title: Sentence
    rules: Rules
    mitigations: dict[Name, Mitigation] = Field({}, max_length=MAX_ROWS)
    default_category: Name
    categories: dict[Name, Category]

    @model_validator(mode="wrap")
    @classmethod
    def _check_version(cls, data: Any, validate_fields: Any) -> Any:
        # Before the keys: those of a later schema would only give misleading errors.
        if not isinstance(data, dict) or data.get("schema") is None:
            raise InputError(f"not a limit file; one starts with `schema: {SCHEMA_VERSION}`")
        if data["schema"] != str(SCHEMA_VERSION):
            raise InputError(
                f"schema: this version reads limit files of schema {SCHEMA_VERSION}, not "
                f"{str(data['schema'])[:20]!r}; correct it, or upgrade pytest-uwbcompliance"
            )
        return validate_fields(data)

    @field_validator("mitigations")
    @classmethod
    def _lower_case(cls, mitigations: dict[str, Mitigation]) -> dict[str, Mitigation]:
        _check_distinct(mitigations)
        return {name.lower(): mitigation for name, mitigation in mitigations.items()}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        _check_distinct(self.categories)
        if find_name(self.default_category, self.categories) is None:
            raise InputError(
                f"default_category: {self.default_category!r} is not under `categories`. "
                + choices(self.default_category, self.categories)
            )
        for name, category in self.categories.items():
            for number, relaxation in enumerate(category.relaxations, start=1):
                for unknown in sorted(set().union(*relaxation.needs) - set(self.mitigations)):
                    raise InputError(
                        f"categories.{name}.relaxations[{number}].needs: {unknown!r} is not "
                        f"under `mitigations`. {choices(unknown, self.mitigations)}"
                    )
        return self


def _check_distinct(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(fold(name), name) != name:
            raise InputError(
                f"{seen[fold(name)]!r} and {name!r} differ only in case or punctuation; rename one"
            )
