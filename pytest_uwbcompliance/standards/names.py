"""Matching the names of standards, categories and mitigations as people type them."""

import unicodedata
from collections.abc import Iterable


def fold(name: str) -> str:
    """`name` without case, spaces or punctuation: "EN 302 065-2" gives "en3020652"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `typed` stands for."""
    folded = fold(typed)
    return next((name for name in names if fold(name) == folded), None)
