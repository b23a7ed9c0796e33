"""The shape of a gate config. Each description ends the sentence "give ..." in an error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, JsonValue, create_model

from neighbors.option import Declared, declared

from ..model.options import RECORDS, Chance, Method

DEFAULT_TIMEOUT = 600.0

_GIVE = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "some text, in quotes",
}


def _key(description: str, **limits: Any) -> Any:
    return Field(description=description, **limits)


def _declared_key(of: Declared) -> Any:
    if of.type is Method:
        return Annotated[Method, _key(of.option.help.rstrip("."))]
    plain, *_ = get_args(of.type) or [of.type]
    kind = of.option.in_config or plain
    if dict[str, Any] in get_args(kind):
        kind = dict[str, JsonValue] | list[str] | str  # a job is JSON, which has no dates
    limits = {"min_length": 1} if kind is str else {}
    return Annotated[kind | None, _key(of.option.give or _GIVE[plain], **limits)]


class _Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.removesuffix("_").replace("_", "-"),
    )


if TYPE_CHECKING:
    _Options = _Table
else:
    # pydantic has a `json` of its own.
    _Options = create_model(
        "Options",
        __base__=_Table,
        **{
            "json_" if name == "json" else name: (_declared_key(option), option.default)
            for record in RECORDS
            for name, option in declared(record).items()
        },
    )

_Timeout = Annotated[float, _key("the seconds that one audit may take, above 0", gt=0)]


class Entry(_Options):
    """One claim: a mechanism on some pairs, or a statement of the paper."""

    name: Annotated[str | None, _key("a name that no other entry has", pattern=r"\S")] = None
    mechanism: Annotated[
        str | None, _key("a built-in, file.py:function or module:function", min_length=1)
    ] = None
    pairs: Annotated[
        str | list[JsonValue] | dict[str, JsonValue] | None,
        _key("a family, all, search, a file, or a list of {a = ..., b = ...}"),
    ] = None
    statement: Annotated[str | None, _key('an ID from `audit list`, such as "theorem-3.3"')] = None
    expected_failure: Annotated[
        str | None, _key("the reason why it fails, in quotes", pattern=r"\S")
    ] = None
    timeout: _Timeout = DEFAULT_TIMEOUT

    def given(self) -> dict[str, Any]:
        """The keys that the entry has, by the names of their options."""
        keys = self.model_dump(exclude_unset=True)
        return {"json" if name == "json_" else name: value for name, value in keys.items()}


class Config(_Table):
    """The whole of audit.toml, or [tool.audit] in pyproject.toml."""

    audit: Annotated[list[Entry], _key("one [[audit]] table for each claim", min_length=1)]
    seed: Annotated[int, _key("a whole number, at least 0", ge=0)] = Chance.seed
    confidence: Annotated[float, _key("a number between 0 and 1", gt=0, lt=1)] = Chance.confidence
    timeout: _Timeout = DEFAULT_TIMEOUT
    redact: Annotated[bool, _key("true or false")] = False
