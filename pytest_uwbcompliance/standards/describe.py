"""A set of limits as text for the terminal."""

import textwrap
from collections.abc import Iterable, Iterator

from .limits import DutyRule, Limits
from .spans import format_spans

_WIDTH = 96
_UNCONFIRMED = "UNCONFIRMED"
_EDGE_RULES = {
    "lower_band": "An edge frequency belongs to the band below it.",
    "tighter": "At an edge frequency the tighter limit holds.",
}
_FM_RULES = {
    "highest_mean": "fM is the frequency of the highest mean density.",
    "highest_peak": "fM is the frequency of the highest peak power.",
}


def describe(limits: Limits) -> str:
    """The table, its source, the rules that go with it, and what is left untested."""
    warning = f"{_UNCONFIRMED}: these levels were not checked against the text that sets them."
    lines = [
        f"{limits.standard}: {limits.title}",
        f"Category: {limits.category}. Mitigations: {', '.join(limits.mitigations) or 'none'}.",
        *([] if limits.confirmed else [warning]),
        "",
        *_table(limits),
        *_section("Rules", _rules(limits)),
        *_section("Timing", map(_timing, limits.duty_rules)),
        *_section("Source", [limits.source]),
        *_section("Declared, not tested", limits.declared),
        *_section("Not tested", limits.not_tested),
        *_section("Notes", limits.notes),
    ]
    return "\n".join(lines)


def _table(limits: Limits) -> Iterator[str]:
    yield f"{'Band (e.i.r.p.)':<22}{'Mean, dBm/MHz':>15}{'Peak, dBm in 50 MHz':>22}"
    for band in limits.bands:
        span = format_spans([(band.low_hz, band.high_hz)])
        yield f"{span:<22}{_level(band.mean_dbm_per_mhz):>15}{_level(band.peak_dbm):>22}"


def _level(dbm: float | None) -> str:
    return "none" if dbm is None else str(dbm)


def _rules(limits: Limits) -> Iterator[str]:
    width = f"at least {limits.min_bandwidth_hz / 1e6:g} MHz"
    if limits.min_fractional_bandwidth is not None:
        width += f" or {limits.min_fractional_bandwidth:g} of its centre frequency"
    yield f"The -{limits.bandwidth_drop_db:g} dB bandwidth must be {width}."
    yield f"It must lie inside one of: {format_spans(limits.permitted_ranges_hz) or 'no range'}."
    yield _FM_RULES[limits.fm_rule]
    yield f"Peak limits hold {'in every band' if limits.peak_in_every_band else 'at fM only'}."
    if limits.peak_window_inside_range:
        yield "The 50 MHz around fM must lie inside a permitted range."
    effect = "lowers" if limits.gating_credit else "does not lower"
    yield f"Idle time between bursts {effect} the mean."
    yield _EDGE_RULES[limits.edge_rule]


def _timing(rule: DutyRule) -> str:
    figures = (
        ("bursts of at most {:g} ms", rule.max_on_s, 1e3),
        ("a mean pause of at least {:g} ms", rule.min_mean_off_s, 1e3),
        ("on for at most {:g} % of a second", rule.max_percent_per_second, 1),
        ("on for at most {:g} % of an hour", rule.max_percent_per_hour, 1),
    )
    stated = "; ".join(text.format(value * scale) for text, value, scale in figures if value)
    mark = "" if rule.confirmed else f" ({_UNCONFIRMED})"
    return f"{rule.check} in {format_spans(rule.ranges_hz)}: {stated}{mark}."


def _section(heading: str, items: Iterable[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )
    lines = [line for item in items for line in wrapper.wrap(item)]
    return ["", heading, *lines] if lines else []
