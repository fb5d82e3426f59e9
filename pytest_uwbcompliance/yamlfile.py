"""Reading a YAML file into a validated model, with errors that name the file and the key."""

from __future__ import annotations

import os
import re
import typing
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from .errors import InputError, choices
from .quantities import parse_quantity
from .textfile import decode_text, read_bytes, sniff_encoding

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 200_000

Hertz = Annotated[float, BeforeValidator(partial(parse_quantity, unit="Hz"))]
SampleRate = Annotated[float, BeforeValidator(partial(parse_quantity, unit="S/s"))]
Seconds = Annotated[float, BeforeValidator(partial(parse_quantity, unit="s"))]
Volts = Annotated[float, BeforeValidator(partial(parse_quantity, unit="V"))]
Metres = Annotated[float, BeforeValidator(partial(parse_quantity, unit="m"))]
Decibels = Annotated[float, BeforeValidator(partial(parse_quantity, unit="dB"))]
Dbm = Annotated[float, BeforeValidator(partial(parse_quantity, unit="dBm"))]
Percent = Annotated[float, BeforeValidator(partial(parse_quantity, unit="%"))]


def resolve_path(typed: str, folder: Path) -> Path:
    # A bench file written on Windows must also run in a Linux CI job.
    return folder / os.path.expanduser(typed.replace("\\", "/"))  # noqa: PTH111 (never raises)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return resolve_path(str(path), (info.context or {}).get("folder", Path()))


#: A path, counted from the folder of the file that gives it.
RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]


class Section(BaseModel):
    """A mapping in a user's file. A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            return data
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data:
            if key not in known and cls.model_config["extra"] == "forbid":
                raise InputError(f"unknown key {key!r}. {choices(str(key), known)}")
        return {key: value for key, value in data.items() if value is not None}


Model = TypeVar("Model", bound=BaseModel)


def load_model(path: Path, model: type[Model]) -> Model:
    return validate(model, load_yaml(path), path)


def validate(model: type[Model], data: object, path: Path, key: str = "") -> Model:
    """Check `data`, which stands under the dotted `key` in the file at `path`."""
    try:
        return model.model_validate(data, context={"folder": path.parent})
    except ValidationError as error:
        problems = [_describe(problem, key) for problem in error.errors()[:10]]
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def _describe(problem: typing.Mapping[str, Any], key: str) -> str:
    where = key
    for step in problem["loc"]:
        where += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
    kind, got = problem["type"], problem["input"]
    if kind == "value_error":
        cause = str(problem["ctx"]["error"])
    elif kind == "missing":
        cause = "this key is required; add it"
    elif kind in ("model_type", "dict_type"):
        cause = f"expected `key: value` lines here, not {str(got)[:60]!r}; check the indentation"
    elif kind in ("list_type", "tuple_type"):
        cause = f"expected a list, such as [a, b], not {str(got)[:60]!r}"
    else:
        cause = f"{problem['msg'][0].lower()}{problem['msg'][1:]}, not {str(got)[:60]!r}"
    return f"{where.lstrip('.')}: {cause}" if where else cause


def load_yaml(path: Path) -> Any:
    """The file as dicts, lists, strings and None.

    Every scalar stays text until a model says what it is: YAML's own typing would turn firmware
    1.10 into 1.1, serial 0123 into 83 and the country NO into false.
    """
    text = _decode(path)
    try:
        _check_depth(text, path)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}, line {line}: not valid YAML ({error.problem}). Indent with spaces, not tabs, "
            "and put text that holds ':', '#' or '\\' in single quotes"
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds bytes that are not text; save it as UTF-8") from None
    return None if root is None else _Builder(path).build(root, depth=0)


def _decode(path: Path) -> str:
    data = read_bytes(path, MAX_BYTES)
    text = decode_text(data)
    if sniff_encoding(data) == "cp1252" or "\ufffd" in text:
        # These signs are the same in the Western and Central European code pages; letters are not,
        # and a misspelt name must not reach a signed report.
        for number, line in enumerate(text.split("\n"), start=1):
            if re.search(r"[^\x00-\x7f°±µ§\xa0–—‘’“”äöüÄÖÜßéÉáíóúç]", line.partition(" #")[0]):
                if line.lstrip().startswith("#"):
                    continue
                raise InputError(
                    f"{path}, line {number}: the file is in a Windows code page, which leaves "
                    f"the letters in {line.strip()!r} uncertain; save it as UTF-8"
                )
    # Text pasted from a web page or a word processor indents with no-break spaces.
    return re.sub(r"[ \t]+$", "", text.replace("\xa0", " "), flags=re.MULTILINE)


def _check_depth(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{path}: nested deeper than {MAX_DEPTH} levels; flatten it")


class _Builder:
    """Turns YAML nodes into plain data, within a budget that aliases cannot multiply."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._budget = MAX_VALUES

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._budget -= 1
        if self._budget < 0 or depth > MAX_DEPTH:
            raise InputError(
                f"{self._path}: expands to more than {MAX_VALUES} values or {MAX_DEPTH} levels; "
                "check its anchors and aliases"
            )
        if isinstance(node, yaml.ScalarNode):
            is_null = not node.style and node.value in ("", "~", "null")
            return None if is_null else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        return self._mapping(node, depth)

    def _mapping(self, node: yaml.Node, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            where = f"{self._path}, line {key_node.start_mark.line + 1}"
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be plain text; put the value in quotes")
            key, value = key_node.value, self.build(value_node, depth + 1)
            if key == "<<":
                for base in value if isinstance(value, list) else [value]:
                    if not isinstance(base, dict):
                        raise InputError(f"{where}: `<<` takes an alias of a mapping")
                    merged = base | merged
            elif key in own:
                raise InputError(f"{where}: the key {key!r} is given twice; remove or rename one")
            else:
                own[key] = value
        return merged | own
