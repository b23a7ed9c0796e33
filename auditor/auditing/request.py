"""One audit as the user asks for it: on the command line, in a gate config or from Python."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from neighbors.option import declared, flag
from neighbors.pairs import Pairs
from neighbors.read_options import TABLE_FORMS, ReadOptions

from ..model.options import Chance, Effort, Pairing, Settings, Unclaimed
from ..model.parsing import parse_value
from .preparing import Function, Mechanism
from .sources import PairSource


@dataclass(frozen=True)
class Request:
    mechanism: Any  # a name, a target or a function; None for every built-in that fits
    pairs: Any  # a name, a path, (a, b) values or a Hypothesis strategy
    settings: Settings = field(default_factory=Settings)
    pairing: Pairing = field(default_factory=Pairing)
    effort: Effort = field(default_factory=Effort)
    read: ReadOptions = field(default_factory=ReadOptions)
    chance: Chance = field(default_factory=Chance)

    @property
    def source(self) -> PairSource:
        return PairSource(self.pairs, self.pairing, self.settings, self.read, self.chance.seed)

    def as_annotated(self, mechanism: Mechanism) -> Request:
        """With `--as` from the function's annotation. Pairs built in Python stay as they are."""
        named = isinstance(self.pairs, str | os.PathLike | Pairs)
        form = self.source.form_for(mechanism) if isinstance(mechanism, Function) else None
        if not named or form not in TABLE_FORMS:
            return self
        return replace(self, settings=replace(self.settings, as_=form))

    def command(self, target: str | None) -> str | None:
        """The command that repeats this audit, if it can be given as one."""
        if not isinstance(self.pairs, str | os.PathLike):
            return None
        action = "measure" if isinstance(self.settings, Unclaimed) else "mechanism"
        words = ["audit", action, *filter(None, [target]), "--pairs", os.fspath(self.pairs)]
        changed = not_default(self.settings, self.effort, self.chance, self.pairing, self.read)
        changed.pop("seed", None)
        if self.settings.claims_epsilon and self.settings.epsilon == 1:
            del changed["epsilon"]
        # The size reads best beside the pairs.
        for name in sorted(changed, key=lambda name: name != "size"):
            words += spelt(name, changed[name])
        return shlex.join([*words, "--seed", str(self.chance.seed)])


def not_default(*records: Any) -> dict[str, Any]:
    """The options that a command must give."""
    return {
        name: getattr(record, name)
        for record in records
        for name, option in declared(type(record)).items()
        if getattr(record, name) != option.default
    }


def spelt(name: str, value: Any) -> Iterator[str]:
    if name == "param":
        for key, each in value.items():
            plain = isinstance(each, str) and parse_value(each) == each
            yield from (flag(name), f"{key}={each if plain else repr(each)}")
    elif name in ("claim", "renyi"):
        yield from (flag(name), f"{value[0]!r},{value[1]!r}")
    elif name == "bounds":
        yield f"{flag(name)}={value[0]!r},{value[1]!r}"
    elif isinstance(value, bool):
        yield flag(name if value else f"no_{name}")
    else:
        yield from (flag(name), str(value))
