"""One audit as it is handed to the process that runs it. It travels as JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from neighbors.documents import from_document
from neighbors.errors import InputError
from neighbors.option import filled
from neighbors.pairs import Pairs, listed
from neighbors.read_options import ReadOptions

from ..auditing.request import Request
from ..model.options import Chance, Effort, Hosts, Pairing, Settings


@dataclass(frozen=True)
class Job:
    name: str
    error: float  # its share of the run's chance of a false alarm
    seed: int
    timeout: float
    folder: str = "."  # where it runs, as seen from where the command was given
    pythonpath: list[str] = field(default_factory=list)  # relative to the folder
    options: dict[str, Any] = field(default_factory=dict)  # of `audit mechanism`
    statement: str | None = None
    jobs: int = 1
    scheduler: str | None = None
    stored: dict[str, Any] | None = None  # an earlier audit, whose witness is tried first
    replay: bool = False  # nothing but that witness is tried
    confined_to: str | None = None  # the function must be defined under this folder

    @property
    def subject(self) -> str:
        return self.statement or self.options["mechanism"]

    @property
    def chance(self) -> Chance:
        return Chance(1 - self.error, self.seed)

    @property
    def hosts(self) -> Hosts:
        return Hosts(self.jobs, self.scheduler)

    def request(self) -> Request:
        """Its paths are relative, so use it from within the folder."""
        options, pairs = self.options, self.options.get("pairs")
        return Request(
            options.get("mechanism"),
            _inline(pairs) if isinstance(pairs, list | dict) else pairs,
            filled(Settings, options),
            filled(Pairing, options),
            filled(Effort, options),
            filled(ReadOptions, options),
            self.chance,
        )


def _inline(given: list[Any] | dict[str, Any]) -> Pairs:
    """Each side is read as it is in a pairs file."""
    pairs = []
    for number, pair in enumerate([given] if isinstance(given, dict) else given, start=1):
        if isinstance(pair, dict) and set(pair) == {"a", "b"}:
            pair = [pair["a"], pair["b"]]
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError(f"pair {number} is not two inputs; write [{{a = ..., b = ...}}]")
        pairs.append([from_document(side) for side in pair])
    return listed(pairs)
