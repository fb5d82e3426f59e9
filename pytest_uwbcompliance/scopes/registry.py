"""The drivers by name: the built-in ones, and those that other packages register."""

from __future__ import annotations

from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Protocol, cast

from ..errors import InputError, ScopeError, choices

if TYPE_CHECKING:
    from .config import ScopeConfig
    from .link import Link
    from .protocol import Identity, Scope

GROUP = "pytest_uwbcompliance.scopes"
_BUILT_IN = {
    "keysight": "keysight:Infiniium",
    "tektronix": "tektronix:Series5And6",
    "tektronix-70000": "tektronix:Series70000",
    "rohde-schwarz": "rohde_schwarz:RtoRtp",
    "lecroy": "lecroy:Maui",
}


class Driver(Protocol):
    """What an entry point names: as a rule, a class that is a `Scope`."""

    def recognises(self, identity: Identity) -> bool: ...

    def __call__(self, link: Link, config: ScopeConfig) -> Scope: ...


def _entries() -> dict[str, EntryPoint]:
    """A lab's own drivers come first, so that one can take over a model."""
    entries = {entry.name.casefold(): entry for entry in entry_points(group=GROUP)}
    for name, target in _BUILT_IN.items():
        entries.setdefault(name, EntryPoint(name, f"{__package__}.{target}", GROUP))
    return entries


def known_driver(typed: str) -> str:
    name = typed.strip().casefold()
    if name not in _entries():
        raise InputError(f"unknown scope driver {typed!r}. {choices(typed, _entries())}")
    return name


def choose_driver(identity: Identity, name: str | None) -> Driver:
    entries = _entries()
    if name is not None:
        return _load(entries[name])
    for entry in entries.values():
        if (driver := _load(entry)).recognises(identity):
            return driver
    raise ScopeError(
        f"unknown model: no driver recognises the {identity.name}. If it takes the commands of a "
        f"known family, set scope.driver in the bench file to one of: {', '.join(entries)}"
    )


def _load(entry: EntryPoint) -> Driver:
    try:
        return cast(Driver, entry.load())
    except Exception as error:
        raise ScopeError(
            f"the scope driver {entry.name!r} ({entry.value}) cannot be loaded: {error}. "
            "Repair or uninstall its package"
        ) from error
