"""Where an audit's pairs come from: a family, a file or Python values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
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
from neighbors.read_options import TABLE_FORMS, ReadOptions
from neighbors.tables.edited import Edited
from neighbors.tables.forms import table_of_frame
from neighbors.tables.table import Table, frame_kind

from ..model.options import Pairing, Settings
from ..subjects.builtin import Builtin
from ..subjects.handing import annotated_form
from .preparing import Function, Mechanism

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
        """A file is read as the form that the mechanism is known to take."""
        pairs = self._pairs(mechanism)
        self.require_people(pairs)
        return pairs

    def require_people(self, pairs: Pairs | None) -> None:
        """A verdict on rows must not pass for one on people."""
        if self.pairing.unit is not None and not (pairs and isinstance(pairs.instances[0], Edited)):
            raise InputError("--unit names a column of your own table; give that table as --pairs")

    def form_for(self, mechanism: Mechanism | None) -> str | None:
        """A form of instance or of table, where an option, a definition or an annotation says."""
        if isinstance(mechanism, Builtin):
            return "list" if (form := mechanism.definition.form) == "plain" else form
        annotated = annotated_form(mechanism.call) if isinstance(mechanism, Function) else None
        return self.settings.as_ or annotated

    def _pairs(self, mechanism: Mechanism | None) -> Pairs:
        given = self.given
        if isinstance(given, Pairs):
            return given
        if isinstance(given, str) and given in FAMILIES:
            family = FAMILIES[given]
            return family.pairs(self.recipe(family.default_size))
        if isinstance(given, str | os.PathLike):
            return self._from_file(Path(given), self.form_for(mechanism))
        if kind := frame_kind(given):
            return self._around(table_of_frame(given), self.form_for(mechanism) or kind)
        if not isinstance(given, Iterable):
            raise InputError(
                f"pairs is {given!r}; give a family's name, a file, a frame, or a list of (a, b)"
            )
        return listed([given] if isinstance(given, dict) else given)

    def doubts(self, pairs: Pairs, function: bool) -> Iterator[str]:
        """Where the audited pairs may not be those that were meant."""
        stated: dict[str, Any] = {"relation": self.pairing.relation, "bounds": self.pairing.bounds}
        # A built-in takes the sensitivity as a parameter too.
        stated |= {"sensitivity": self.settings.sensitivity} if function else {}
        own = isinstance(pairs.instances[0], Edited)
        behind = {"relation", "bounds"} if own else options_behind(pairs)
        for name in sorted({name for name in stated if stated[name]} - behind):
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
            epsilon=self.settings.usual_epsilon,
            sensitivity=sensitivity if isinstance(sensitivity, int | float) else 1.0,
            relation=self.pairing.relation,
            bounds=self.pairing.bounds,
            k=int(k) if isinstance(k, Integral) and int(k) > 0 else None,
        )

    def _from_file(self, path: Path, form: str | None) -> Pairs:
        if not path.exists() and not path.suffix and len(path.parts) == 1:
            raise unknown_name("pair family or file", str(path), [*FAMILIES, *SEARCHES])
        read, unit = self.read, self.pairing.unit
        return read_pairs(
            path,
            read if unit is None else replace(read, format=read.format or "records"),
            size=self.pairing.size,
            seed=self.seed,
            form=form,
            records=lambda table: self._around(table, form),
        )

    def _around(self, table: Table, form: str | None) -> Pairs:
        unit, capped = self.pairing.unit, self.pairing.size is None
        form = form if form in TABLE_FORMS else "list"
        return records_from_table(table, self.recipe(8), str(form), unit, capped)
