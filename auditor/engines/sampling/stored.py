"""An event as it is kept in a result, with how outputs were read for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from neighbors.errors import InputError

from .events import Event
from .features import STRICT
from .snapping import Snaps


@dataclass(frozen=True)
class StoredEvent:
    """What `Witness.test` holds."""

    __pydantic_config__ = STRICT

    format: Literal["sampled-event-1", "sampled-event-2"]  # the first ignores annotations
    words: str
    float_bits: bool
    conditions: Event
    snaps: Snaps = ()


@cache
def _adapter() -> TypeAdapter[StoredEvent]:
    return TypeAdapter(StoredEvent)


def store(event: Event, words: str, float_bits: bool, snaps: Snaps) -> dict[str, Any]:
    stored = StoredEvent("sampled-event-2", words, float_bits, event, snaps)
    return _adapter().dump_python(stored, mode="json", exclude_defaults=True)


def load(test: Any) -> StoredEvent:
    try:
        return _adapter().validate_python(test)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its top"
        raise InputError(
            f"the stored event is malformed at {place!r} ({fault['msg']}); run the audit again"
        ) from None
