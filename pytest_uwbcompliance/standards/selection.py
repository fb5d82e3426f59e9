"""A device's declared categories and mitigations, shared out among several standards."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, choices
from .catalogue import known_standards
from .limits import Limits
from .standard import Standard


def select_limits(
    standards: Sequence[Standard],
    categories: Sequence[str],
    mitigations: Sequence[str],
    limit_files: Sequence[Path] = (),
) -> tuple[Limits, ...]:
    """Each standard takes the category and the mitigations that it knows."""
    if standards and _unknown(standards, categories, mitigations):
        # A bench file declares for every market, so only what no standard knows is a mistake.
        check_declarations(known_standards(limit_files), categories, mitigations, standards)
    selected = []
    for standard in standards:
        own = [name for name in categories if standard.has_category(name)]
        if len(own) > 1 or (categories and not own and len(standard.categories) > 1):
            raise InputError(
                f"give exactly one category of {standard.id}, not {', '.join(categories)}. "
                + choices(categories[0], standard.categories)
            )
        known = [name for name in mitigations if standard.has_mitigation(name)]
        selected.append(standard.select(own[0] if own else None, known))
    return tuple(selected)


def check_declarations(
    known: Sequence[Standard],
    categories: Sequence[str],
    mitigations: Sequence[str],
    in_use: Sequence[Standard] = (),
) -> None:
    """Refuse a name that none of the `known` standards has, and list those of the ones in use."""
    listed = in_use or known
    for kind, name in _unknown([*known, *in_use], categories, mitigations):
        valid = [n for s in listed for n in (s.categories if kind == "category" else s.mitigations)]
        raise InputError(f"unknown {kind} {name!r}. {choices(name, dict.fromkeys(valid))}")


def _unknown(
    standards: Sequence[Standard], categories: Sequence[str], mitigations: Sequence[str]
) -> list[tuple[str, str]]:
    return [
        *(("category", n) for n in categories if not any(s.has_category(n) for s in standards)),
        *(
            ("mitigation", n)
            for n in mitigations
            if not any(s.has_mitigation(n) for s in standards)
        ),
    ]
