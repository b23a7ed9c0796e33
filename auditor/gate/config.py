"""The shape of a gate config. Each description ends the sentence "give ..." in an error."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from ..engines.choice import Method

DEFAULT_TIMEOUT = 600.0


def _key(description: str, **limits: Any) -> Any:
    return Field(description=description, **limits)


_Seed = Annotated[int | None, _key("a whole number, at least 0", ge=0)]
_Confidence = Annotated[float | None, _key("a number between 0 and 1", gt=0, le=1 - 1e-12)]
_Timeout = Annotated[float | None, _key("the seconds that one audit may take, above 0", gt=0)]
_Switch = Annotated[bool, _key("true or false")]
_Number = Annotated[float | None, _key("a number")]
_Count = Annotated[int | None, _key("a whole number")]
_Text = Annotated[str | None, _key("some text, in quotes", min_length=1)]
_File = Annotated[str | None, _key("a path, relative to the config", min_length=1)]


class _Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.removesuffix("_").replace("_", "-"),
    )


class Options(_Table):
    """The options of `audit mechanism` that say what is audited, and how."""

    mechanism: Annotated[
        str | None, _key("a built-in, file.py:function or module:function", min_length=1)
    ] = None
    pairs: Annotated[
        str | list[JsonValue] | dict[str, JsonValue] | None,
        _key("a family, all, search, a file, or a list of {a = ..., b = ...}"),
    ] = None
    epsilon: _Number = None
    delta: _Number = None
    param: Annotated[
        dict[str, JsonValue] | list[str] | str | None, _key('a table, or a list of "NAME=VALUE"')
    ] = None
    claim: Annotated[float | str | list[float] | None, _key('E, "E,D" or [E, D]')] = None
    size: _Count = None
    sensitivity: _Number = None
    relation: _Text = None
    bounds: Annotated[str | list[float] | None, _key('[LOW, HIGH] or "LOW,HIGH"')] = None
    kind: _Text = None
    evaluations: _Count = None
    method: Annotated[Method, _key("auto, exact, likelihood or sampling")] = "auto"
    samples: Annotated[int | float | None, _key("a whole number")] = None
    tighten: _Switch = False
    float_bits: _Switch = False
    memory: _Number = None
    format: _Text = None
    encoding: _Text = None
    vertices: Annotated[int | str | None, _key('a count, a range "1..N", or a file')] = None
    header: Annotated[bool | None, _key("true or false")] = None
    delimiter: _Text = None
    decimal: _Text = None


class Entry(Options):
    """One claim: a mechanism on some pairs, or a statement of the paper."""

    name: Annotated[str | None, _key("a name that no other entry has", pattern=r"\S")] = None
    statement: Annotated[str | None, _key('an ID from `audit list`, such as "theorem-3.3"')] = None
    require_verified: _Switch = False
    expected_failure: Annotated[
        str | None, _key("the reason why it fails, in quotes", pattern=r"\S")
    ] = None
    timeout: _Timeout = None
    seed: _Seed = None
    confidence: _Confidence = None
    jobs: _Count = None
    scheduler: _Text = None
    json_: _File = None
    html: _File = None
    pdf: _File = None
    junit: _File = None
    markdown: _File = None
    redact: _Switch = False


class Config(_Table):
    """The whole of audit.toml, or [tool.audit] in pyproject.toml."""

    audit: Annotated[list[Entry], _key("one [[audit]] table for each claim", min_length=1)]
    seed: _Seed = 0
    confidence: _Confidence = 0.999
    timeout: _Timeout = DEFAULT_TIMEOUT
    redact: _Switch = False
