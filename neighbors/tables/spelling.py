"""More text in the forms that a column has, as code may read numbers, dates or lists from it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import cycle, islice

from .table import in_turn

FAR_WHOLE = 10**18  # still fits a 64-bit integer
# Further apart, and their difference in nanoseconds would overflow.
FAR_YEARS = 2100, 1900
_MOST_READ, _MOST_FORMS, _MOST_MADE = 5000, 4, 48  # texts
_MOST_PARTS = 16  # of a text
_SEPARATORS = ",;| "
_LONG, _LONGEST = 100, 2000  # items, and characters
NEW_WORDS = [f"unseen{a}{b}" for a in "abcdefghij" for b in "abcdefghij"]
_LASTS = "12", "31", "59"  # month, day and minute
_MARKED = re.compile(r"-?([^\d{}-]*)-?(?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*([^\d{}]*)")
_DIGITS, _WORDS = re.compile(r"\d+"), re.compile(r"[^\W\d]+")
_PARTS = re.compile(r"\d+|[^\W\d]+|.", re.DOTALL)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?=(\d\d)*(?!\d))")


class Spelling:
    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = list(islice(filter(None, texts), _MOST_READ))
        forms = Counter(map(_as_number, self._texts))
        self.is_all_numbers = forms.keys() <= {"{}"}
        usual = [form for form, count in forms.most_common(2) if 2 * count >= len(self._texts)]
        self._usual = next(filter(None, usual), None)

    def spelt(self, numbers: Iterable[float]) -> list[str]:
        """If half of the texts are numbers with the same marks, as $12.50 has."""
        return list(map(self._usual.format, numbers)) if self._usual else []

    @cached_property
    def ends(self) -> list[str]:
        """A usual text with a far year, or else a far number, if half of them have digits."""
        some = list(filter(_DIGITS.search, self._texts))
        if not some or 2 * len(some) < len(self._texts):
            return []
        one = _examples(some)[0].lstrip("+-")
        is_dated = _YEAR.search(one) and not _MARKED.fullmatch(one)
        pattern, far = (_YEAR, FAR_YEARS) if is_dated else (_DIGITS, (FAR_WHOLE, -FAR_WHOLE))
        return [pattern.sub(str(each), one, 1) for each in far]

    @cached_property
    def extremes(self) -> list[str]:
        """Many new words; or one part pushed far and the rest as it was, to pass a pattern."""
        ways = [way(each) for each in _examples(self._texts) for way in (_renumbered, _repeated)]
        made = dict.fromkeys(
            [*(mark.join(NEW_WORDS) for mark in self._marks or " "), "ß" * _LONG, *in_turn(ways)]
        )
        return [x for x in made if not self.is_all_numbers or _as_number(x) == "{}"][:_MOST_MADE]

    @cached_property
    def long(self) -> list[str]:
        """With every item that the column lists many times over, and one long word."""
        return [] if self.is_all_numbers else [*map(self._listing, self._marks), "x" * _LONGEST]

    @cached_property
    def _marks(self) -> list[str]:
        return [each for each in _SEPARATORS if any(each in text for text in self._texts)]

    def _listing(self, mark: str) -> str:
        items = list(dict.fromkeys(item for text in self._texts for item in text.split(mark)))
        return mark.join(islice(cycle(items), max(len(items), _LONG)))


def _examples(texts: list[str]) -> list[str]:
    """One of each of the commonest forms. None is of a 29th, as the far years are no leap years."""
    forms: dict[str, list[str]] = {}
    for text in texts:
        form = _DIGITS.sub("0", text) if _DIGITS.search(text) else _WORDS.sub("a", text)
        forms.setdefault(form, []).append(text)
    commonest = sorted(forms.values(), key=len, reverse=True)[:_MOST_FORMS]
    return [min(each, key=lambda text: "29" in text) for each in commonest]


def _renumbered(text: str) -> Iterator[str]:
    """With far years, with each run of digits far, and with the most and least that it can hold."""
    runs = list(islice(_DIGITS.finditer(text), _MOST_PARTS))
    yield from (_YEAR.sub(str(each), text, 1) for each in FAR_YEARS if _YEAR.search(text))
    for digit in "90" if runs else "":
        yield re.sub(r"\d", digit, text)
    for run in runs:
        width = len(run[0])
        for new in (FAR_WHOLE, "9" * width, "0" * width, "1".zfill(width), *_LASTS * (width < 3)):
            yield f"{text[: run.start()]}{new}{text[run.end() :]}"


def _repeated(text: str) -> Iterator[str]:
    """With one mark, or a mark and what follows it, many times over."""
    parts = list(islice(_PARTS.finditer(text), _MOST_PARTS))
    for part, following in zip(parts, [*parts[1:], None], strict=False):
        if not part[0].isalnum():
            for end in dict.fromkeys([(following or part).end(), part.end()]):
                span = text[part.start() : end]
                yield text[:end] + span * min(_LONG, _LONGEST // len(span)) + text[end:]


def _as_number(text: str) -> str | None:
    """As a format, if it is one."""
    with suppress(ValueError):
        return "{}" if math.isfinite(float(text)) else None
    return "{}".join(found.groups()) if (found := _MARKED.fullmatch(text)) else None
