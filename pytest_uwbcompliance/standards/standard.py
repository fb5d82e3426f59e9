"""One limit file, and the limits that it sets for a category and its declared mitigations."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from ..errors import InputError, choices
from .limits import Band, DutyRule, Limits
from .names import find_name
from .schema import Category, LimitFile, Mitigation, Relaxation, Timing
from .spans import Span, format_spans, merge_spans


class Standard:
    """A limit file. `select` gives the limits for one device."""

    def __init__(self, content: LimitFile, path: Path, sha256: str) -> None:
        self._content = content
        self._sha256 = sha256
        self.path = path
        self.id = content.id
        self.title = content.title
        self.categories = tuple(content.categories)
        self.default_category = self._category_name(content.default_category)
        self.mitigations = tuple(content.mitigations)

    def __repr__(self) -> str:
        return f"<Standard {self.id}>"

    def has_category(self, name: str) -> bool:
        return find_name(name, self.categories) is not None

    def has_mitigation(self, name: str) -> bool:
        return find_name(name, self.mitigations) is not None

    def select(self, category: str | None = None, mitigations: Iterable[str] = ()) -> Limits:
        content, rules = self._content, self._content.rules
        name = self.default_category if category is None else self._category_name(category)
        table = content.categories[name]
        claimed = {self._mitigation_name(typed) for typed in mitigations}
        ordered = tuple(known for known in self.mitigations if known in claimed)

        duty_rules = [
            _duty_rule("duty_cycle", limit, merge_spans(each.span for each in limit.ranges))
            for limit in table.duty_limits
        ]
        used: list[Mitigation] = []
        notes: list[str] = []
        for known in ordered:
            mitigation = content.mitigations[known]
            opened = _opened_by(known, table, claimed)
            if not opened:
                notes.append(_no_effect_note(known, name, table))
                continue
            used.append(mitigation)
            relied_on, spare = _split_by_reliance(known, opened, table, claimed)
            if relied_on:
                duty_rules += [_duty_rule("ldc", each, relied_on) for each in mitigation.timing]
            if spare and mitigation.timing:
                notes.append(
                    f"The timing of {known} is not checked in {format_spans(spare)}, where the "
                    "other declared mitigations give the same limits. Leave those out to check it."
                )

        remarks = [table, *used, content]
        in_force = _in_force(table, claimed)
        untimed = (f"Mitigation: {each.title}." for each in used if not each.timing)
        return Limits(
            standard=self.id,
            title=self.title,
            category=name,
            mitigations=ordered,
            source=table.source,
            confirmed=table.confirmed,
            file_name=self.path.name,
            file_sha256=self._sha256,
            bands=tuple(_band(span, table, in_force) for span in _band_spans(table, in_force)),
            edge_rule=rules.band_edge,
            fm_rule=rules.fm,
            gating_credit=rules.gating_credit,
            peak_in_every_band=rules.peak_in_every_band,
            peak_window_inside_range=rules.peak_window_inside_range,
            bandwidth_drop_db=rules.bandwidth_drop,
            min_bandwidth_hz=rules.min_bandwidth,
            min_fractional_bandwidth=rules.min_fractional_bandwidth,
            permitted_ranges_hz=_permitted(table, in_force),
            duty_rules=tuple(duty_rules),
            declared=(*untimed, *(line for each in remarks for line in each.declared)),
            not_tested=tuple(line for each in remarks for line in each.not_tested),
            notes=(*notes, *(line for each in remarks for line in each.notes)),
        )

    def _category_name(self, typed: str) -> str:
        name = find_name(typed, self.categories)
        if name is None:
            raise InputError(
                f"{self.id} has no category {typed!r}. {choices(typed, self.categories)}"
            )
        return name

    def _mitigation_name(self, typed: str) -> str:
        name = find_name(typed, self.mitigations)
        if name is None:
            raise InputError(
                f"{self.id} has no mitigation {typed!r}. {choices(typed, self.mitigations)}"
            )
        return name


def _in_force(table: Category, claimed: set[str]) -> list[Relaxation]:
    return [each for each in table.relaxations if any(map(claimed.issuperset, each.needs))]


def _opened_by(mitigation: str, table: Category, claimed: set[str]) -> tuple[Span, ...]:
    """Where `mitigation` is one of a complete set that relaxes the limits."""
    return merge_spans(
        relaxation.span
        for relaxation in table.relaxations
        if any(mitigation in needed and claimed.issuperset(needed) for needed in relaxation.needs)
    )


def _split_by_reliance(
    mitigation: str, opened: Sequence[Span], table: Category, claimed: set[str]
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """The parts of `opened` that would be tighter without `mitigation`, and those that would not.

    The law asks for one mitigation or another, so a true second declaration must not add a duty.
    """
    with_it, without_it = _in_force(table, claimed), _in_force(table, claimed - {mitigation})
    permitted = _permitted(table, with_it), _permitted(table, without_it)
    relied_on: list[Span] = []
    spare: list[Span] = []
    for span in _band_spans(table, with_it):
        if _inside(span, opened):
            same_levels = _band(span, table, with_it) == _band(span, table, without_it)
            same_permission = len({_inside(span, ranges) for ranges in permitted}) == 1
            (spare if same_levels and same_permission else relied_on).append(span)
    return merge_spans(relied_on), merge_spans(spare)


def _band_spans(table: Category, in_force: Sequence[Relaxation]) -> Iterator[Span]:
    """The table's own bands, cut only where a relaxation starts or ends inside one."""
    return pairwise(sorted({edge for each in (*table.bands, *in_force) for edge in each.span}))


def _band(span: Span, table: Category, in_force: Sequence[Relaxation]) -> Band:
    row = next(row for row in table.bands if _inside(span, [row.span]))
    here = [each for each in in_force if _inside(span, [each.span])]
    return Band(
        *span,
        mean_dbm_per_mhz=_relaxed(row.mean, [each.mean for each in here]),
        peak_dbm=_relaxed(row.peak, [each.peak for each in here]),
    )


def _relaxed(level: float | None, offers: list[float | None]) -> float | None:
    return None if level is None else max([level, *(each for each in offers if each is not None)])


def _permitted(table: Category, in_force: Sequence[Relaxation]) -> tuple[Span, ...]:
    opened = [each for each in in_force if each.opens_range]
    return merge_spans(each.span for each in (*table.permitted_ranges, *opened))


def _inside(span: Span, ranges: Iterable[Span]) -> bool:
    return any(low_hz <= span[0] and span[1] <= high_hz for low_hz, high_hz in ranges)


def _duty_rule(check: str, timing: Timing, ranges_hz: tuple[Span, ...]) -> DutyRule:
    return DutyRule(
        check=check,
        ranges_hz=ranges_hz,
        max_on_s=timing.max_on,
        min_mean_off_s=timing.min_mean_off,
        max_percent_per_second=timing.max_per_second,
        max_percent_per_hour=timing.max_per_hour,
        confirmed=timing.confirmed,
    )


def _no_effect_note(mitigation: str, category: str, table: Category) -> str:
    sets = dict.fromkeys(
        " + ".join(needed)
        for relaxation in table.relaxations
        for needed in relaxation.needs
        if mitigation in needed
    )
    unless = f": it counts only as {' or '.join(sets)}" if sets else ""
    return f"The declared mitigation {mitigation} changes no limit of category {category}{unless}."
