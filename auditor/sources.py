"""Where an audit's pairs come from: a family, a file or Python values."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from neighbors.errors import InputError, unknown_name
from neighbors.families import FAMILIES
from neighbors.families.data import records_from_table
from neighbors.families.family import Recipe
from neighbors.files import read_pairs
from neighbors.pairs import Pairs, listed

from .catalogue import BUILTINS
from .lookup import builtin_of
from .request import Request

# These depend on the mechanism, so they are not families.
SEARCHES = ("all", "search")


def pairs_for(request: Request) -> Pairs:
    given = request.pairs
    if isinstance(given, Pairs):
        return given
    if isinstance(given, str) and given in FAMILIES:
        family = FAMILIES[given]
        return family.pairs(recipe_for(request, family.default_size))
    if isinstance(given, str | os.PathLike):
        return _from_file(request, Path(given))
    if not isinstance(given, Iterable):
        raise InputError(f"pairs is {given!r}; give a family's name, a file, or a list of (a, b)")
    return listed([given] if isinstance(given, dict) else given)


def recipe_for(request: Request, default_size: int) -> Recipe:
    sensitivity: Any = request.sensitivity or request.param.get("sensitivity")
    return Recipe(
        size=default_size if request.size is None else request.size,
        seed=request.seed,
        epsilon=request.epsilon,
        sensitivity=sensitivity if isinstance(sensitivity, int | float) else 1.0,
        relation=request.relation,
        bounds=request.bounds,
    )


def _from_file(request: Request, given: Path) -> Pairs:
    path = request.folder / given
    if not path.exists() and not given.suffix and len(given.parts) == 1:
        raise unknown_name("pair family or file", str(given), [*FAMILIES, *SEARCHES])
    named = BUILTINS.get(request.mechanism) if isinstance(request.mechanism, str) else None
    builtin = named or builtin_of(request.mechanism)
    return read_pairs(
        path,
        request.read,
        size=request.size,
        seed=request.seed,
        form=builtin.definition.form if builtin else None,
        records=lambda table: records_from_table(table, recipe_for(request, 8)),
    )
