"""Text that spells numbers or dates, and more of it in the same form."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, islice

from .columns import FAR_WHOLE, FAR_YEARS, Column

_MOST_READ = 5000  # texts
_SEPARATORS = ",;| "
_LONG, _LONGEST = 100, 2000  # items, and characters
_MARKED = re.compile(r"-?([^\d{}-]*)-?(?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*([^\d{}]*)")
_DIGITS = re.compile(r"\d+")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def form_of_numbers(column: Column) -> str | None:
    """As a format, if half of its texts are numbers with the same marks, as $12.50 has."""
    own = _texts(column)
    forms = Counter(filter(None, map(_form_of, own)))
    return next((form for form, count in forms.most_common(1) if 2 * count >= len(own)), None)


def is_all_numbers(column: Column) -> bool:
    return all(_form_of(text) == "{}" for text in _texts(column))


def spelt_ends(column: Column) -> list[str]:
    """One of its texts with a far year, or else a far number, if half of them have one."""
    own = _texts(column)
    form = form_of_numbers(column)
    dated = [x for x in own if _YEAR.search(x) and not _MARKED.fullmatch(x)]
    for pattern, some, far in [
        (_YEAR, dated, FAR_YEARS),
        (_DIGITS, list(filter(_DIGITS.search, own)), (FAR_WHOLE, -FAR_WHOLE)),
    ]:
        if some and 2 * len(some) >= len(own):
            # Of the usual form, and on no 29th, as the far years are no leap years.
            one = min(some, key=lambda x: (_form_of(x) != form, "29" in x))
            return [pattern.sub(str(each), one.lstrip("+-"), 1) for each in far]
    return []


def long_texts(column: Column) -> Iterator[str]:
    """With every item that the column lists many times over, and one long word."""
    own = _texts(column)
    for mark in (each for each in _SEPARATORS if any(each in text for text in own)):
        items = list(dict.fromkeys(item for text in own for item in text.split(mark)))
        yield mark.join(islice(cycle(items), max(len(items), _LONG)))
    if not is_all_numbers(column):
        yield "x" * _LONGEST


def _texts(column: Column) -> list[str]:
    is_text = column.kind is str and not column.is_closed
    return list(islice(filter(None, column.counts), _MOST_READ)) if is_text else []


def _form_of(text: str) -> str | None:
    with suppress(ValueError):
        return "{}" if math.isfinite(float(text)) else None
    return "{}".join(found.groups()) if (found := _MARKED.fullmatch(text)) else None
