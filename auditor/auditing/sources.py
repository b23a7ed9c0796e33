"""Where an audit's pairs come from: a family, a file or Python values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from neighbors.errors import InputError, unknown_name
from neighbors.families import FAMILIES
from neighbors.families.data import options_behind
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.files import read_pairs
from neighbors.pairs import Pairs, listed
from neighbors.read_options import ReadOptions

from ..model.options import Pairing, Settings
from ..subjects.builtin import Builtin
from .preparing import Mechanism

# These depend on the mechanism, so they are not families.
SEARCHES = ("all", "search")


@dataclass(frozen=True)
class PairSource:
    """All that decides which pairs are audited."""

    given: Any
    pairing: Pairing
    settings: Settings
    read: ReadOptions
    seed: int

    @property
    def is_search(self) -> bool:
        """Whether the pairs are found during the audit, and not before it."""
        given = self.given
        return given in SEARCHES if isinstance(given, str) else hasattr(given, "do_draw")

    def pairs(self, mechanism: Mechanism | None = None) -> Pairs:
        """A file is read as the form that the mechanism takes, if that is a built-in."""
        given = self.given
        if isinstance(given, Pairs):
            return given
        if isinstance(given, str) and given in FAMILIES:
            family = FAMILIES[given]
            return family.pairs(self.recipe(family.default_size))
        if isinstance(given, str | os.PathLike):
            form = mechanism.definition.form if isinstance(mechanism, Builtin) else None
            return self._from_file(Path(given), form)
        if not isinstance(given, Iterable):
            raise InputError(
                f"pairs is {given!r}; give a family's name, a file, or a list of (a, b)"
            )
        return listed([given] if isinstance(given, dict) else given)

    def doubts(self, pairs: Pairs, function: bool) -> Iterator[str]:
        """Where the audited pairs may not be those that were meant."""
        stated: dict[str, Any] = {"relation": self.pairing.relation, "bounds": self.pairing.bounds}
        # A built-in takes the sensitivity as a parameter too.
        stated |= {"sensitivity": self.settings.sensitivity} if function else {}
        for name in sorted({name for name in stated if stated[name]} - options_behind(pairs)):
            yield f"--{name} does not apply to these pairs, so the verdict does not cover it."
        given = self.given
        if isinstance(given, tuple) and [type(each) for each in given] == [list, list]:
            yield "The two lists were read as two pairs. If they are one pair, give [(a, b)]."

    def recipe(self, default_size: int) -> Recipe:
        sensitivity: Any = self.settings.sensitivity or self.settings.param.get("sensitivity")
        k = self.settings.param.get("k")
        return Recipe(
            size=default_size if self.pairing.size is None else self.pairing.size,
            seed=self.seed,
            epsilon=self.settings.epsilon,
            sensitivity=sensitivity if isinstance(sensitivity, int | float) else 1.0,
            relation=self.pairing.relation,
            bounds=self.pairing.bounds,
            k=int(k) if isinstance(k, Integral) and int(k) > 0 else None,
        )

    def _from_file(self, path: Path, form: str | None) -> Pairs:
        if not path.exists() and not path.suffix and len(path.parts) == 1:
            raise unknown_name("pair family or file", str(path), [*FAMILIES, *SEARCHES])
        return read_pairs(
            path,
            self.read,
            size=self.pairing.size,
            seed=self.seed,
            form=form,
            records=lambda table: records_from_table(table, self.recipe(8)),
        )
