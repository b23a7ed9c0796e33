"""The values at which a function's own code may treat a row differently."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, pairwise, product, takewhile
from typing import Any

import numpy as np

from .columns import FAR, FAR_DURATION, Column, distinct
from .forms import table_of_list
from .spelling import FAR_WHOLE, NEW_WORDS

_BEFORE, _AFTER = 2, 14  # tokens around a column's name that are taken to be about it
_MOST_COUNTED = 5000  # rows, or items
_MOST_DERIVED = 6  # numbers
_MOST_EDGES = 4  # of a range
_STEP = 1e-6  # of a float's size, which single precision still shows
_YEARS = range(1900, 2101)
# A leap day, the 366th day, and a day in the 53rd week of the year before.
_ODD_DAYS = (2000, 2, 29), (2020, 12, 31), (2021, 1, 1)
_ENDS_OF_DAY = {"hour": 0, "minute": 0}, {"hour": 23, "minute": 59, "second": 59}
_FIELDS = "year", "month", "day", "hour", "minute", "second", "microsecond"
_PARTS = re.compile(r"""'([^']*)'|"([^"]*)"|`([^`]*)`|(-?\d+\.?\d*(?:e[-+]?\d+)?)|([^\W\d]\w*)""")
COMPARISON = "<"  # the word for any of them, and for a slice
_COMPARING = {COMPARISON, "between", "query", "lt", "le", "gt", "ge", "less", "greater", "cut"}
_COMPARING |= {"head", "tail", "nlargest", "nsmallest", "islice", "histogram", "digitize"}
_COMPARING |= {"min", "max", "minimum", "maximum"}
_OF_MISSING = re.compile("None|coalesce|(is|not|fill|drop)_?(not_)?(na|nan|null)s?")


class Word(str):
    """A name in the code. It may say which column is meant, and is no value."""

    __slots__ = ()


class Clues:
    """From the names and constants of each piece of code, in the order that it has them."""

    def __init__(self, passages: Iterable[Sequence[Any]], names: Iterable[Any] = ()) -> None:
        columns = {str(name): at for at, name in enumerate(names)}
        self.near: dict[int, list[Any]] = {}  # for each column that the code names
        everything: list[Any] = []
        for passage in passages:
            tokens = [part for token in _worked_out(passage) for part in _spelt_out(token, columns)]
            named = {
                at: columns[each]
                for at, each in enumerate(tokens)
                if isinstance(each, str) and each in columns
            }
            for at, following in zip(named, [*list(named)[1:], len(tokens)], strict=False):
                nearby = chain(range(at + 1, min(following, at + _AFTER)), range(at - _BEFORE, at))
                found = (tokens[n] for n in nearby if n >= 0 and n not in named)
                self.near.setdefault(named[at], []).extend(found)
            everything += [each for at, each in enumerate(tokens) if at not in named]
        self.constants = _constants(everything)
        marks = [at for at, x in enumerate(everything) if isinstance(x, Word) and x in _COMPARING]
        # An operator follows its operands, and a function comes before them.
        spans = ((at - 2, at) if everything[at] == COMPARISON else (at, at + 6) for at in marks)
        beside = _constants([x for start, end in spans for x in everything[max(0, start) : end]])
        self.compares = bool(marks)
        self.thresholds = [each for each in beside if isinstance(each, int | float)]
        self.compared = _whole(beside)  # the whole numbers of comparisons and slices

    @property
    def limits(self) -> list[int]:
        """Whole numbers that may be a limit on rows, the likeliest first."""
        return _whole([*self.compared, *self.constants])

    def about(self, at: int, column: Column) -> list[Any]:
        """Cells from the constants that stand beside the column's name."""
        return cells_near(_constants(self.near.get(at, [])), column)

    def derived(self, at: int | None = None) -> list[Any]:
        """What two numbers in a row give, as in `pay * 12 < 1e6` or `2024 - born < 18`."""
        tokens = self.constants if at is None else self.near.get(at, self.constants)
        numbers = [x for x in tokens if isinstance(x, int | float) and x]
        both = pairwise(_constants(numbers)[:_MOST_DERIVED])
        return _constants([x for a, b in both for x in (b / a, a * b, a - b, b - a, a + b)])

    def expects_missing(self, at: int) -> bool:
        words = (each for each in self.near.get(at, ()) if isinstance(each, Word))
        return any(map(_OF_MISSING.fullmatch, words))


def rows_near(passages: list[list[Any]], examples: list[Any]) -> Iterator[Any]:
    """Like the examples, which are values or dicts, and made of the code's constants."""
    table = table_of_list(examples)
    clues = Clues(passages, table.columns or ())
    columns = [Column(table, at, "list") for at in range(len(table.cells))]
    rows = product(
        *(
            x.missing + cells_near([*clues.constants, *clues.derived()], x) + (x.ends or x.labels)
            for x in columns
        )
    )
    return (dict(zip(table.names, row, strict=True)) if table.columns else row[0] for row in rows)


def cells_near(constants: list[Any], column: Column) -> list[Any]:
    """In the column's type, on each constant and on either side of it."""
    numbers = [each for each in constants if isinstance(each, int | float)]
    texts = [each for each in constants if isinstance(each, str)]
    if column.is_closed:
        known = {x: x for x in [*getattr(column.dtype, "categories", ()), *column.counts]}
        return [known[each] for each in constants if each in known]
    if column.is_numeric:
        return distinct(column.fitting(around(numbers, whole=column.kind is int)))
    if column.kind is str:
        own = column.spelling
        # Among plain numbers, an empty text would be a missing value.
        blank = [""] * (column.may_be_blank and not own.is_all_numbers)
        spelt = own.spelt([FAR_WHOLE, -FAR_WHOLE, *around(numbers)])
        return [*texts, *blank, *own.ends, *own.long, *spelt]
    if (column.is_dated or column.kind is time) and column.counts:
        return distinct(_moments(constants, next(iter(column.counts))))
    if column.kind in (list, tuple, set, frozenset) and column.ends:
        items = list(column.ends[0])
        lists = [column.kind(items[:count]) for count in counts_near(numbers)]
        are_texts = column.takes_any_text(items)
        more = [
            NEW_WORDS,
            texts,
            *([each] for each in texts),
            *([each] * len(items) for each in texts),
        ]
        return distinct(lists + [*map(column.kind, more)] * are_texts)
    if column.kind is np.ndarray and column.ends and column.ends[0].dtype == object:
        return [np.array(NEW_WORDS, object)] * column.takes_any_text(column.ends[0])
    return texts if any(column.takes_any_text([each]) for each in column.counts) else []


def around(numbers: Iterable[float], whole: bool = False) -> list[float]:
    def sides(number: float) -> tuple[float, ...]:
        step = 1 if whole else _STEP * (abs(number) or 1)
        return number, number - step, number + step

    return [each for number in numbers for each in sides(number)]


def _worked_out(tokens: Sequence[Any]) -> Iterator[Any]:
    """With the date that a year and the numbers after it give, and the edges of a range."""
    for at, token in enumerate(tokens):
        yield token
        following = (each for each in tokens[at + 1 : at + 7] if not isinstance(each, Word))
        numbers: list[Any] = [*takewhile(lambda each: type(each) in (int, float), following)]
        with suppress(TypeError, ValueError, ArithmeticError):
            if type(token) is int and token in _YEARS:
                yield datetime(token, *takewhile(lambda x: type(x) is int, tokens[at + 1 : at + 5]))
            elif isinstance(token, Word) and token in ("range", "arange", "linspace"):
                start, stop, step = numbers[:3]
                step = (stop - start) / (step - 1) if token == "linspace" else step
                yield from (start + n * step for n in range(1, _MOST_EDGES + 1))


def _spelt_out(token: Any, columns: dict[str, int]) -> Iterator[Any]:
    """A query is code too, and a date may be written as text."""
    yield token
    if type(token) is not str or token in columns:
        return
    with suppress(ValueError):
        yield datetime.fromisoformat(token + "-01" * bool(re.fullmatch(r"\d{4}-\d\d", token)))
        return
    parts = list(_PARTS.finditer(token))
    if len(parts) > 1 and any(part[0].strip("`") in columns for part in parts):
        for part in parts:
            text = part[part.lastindex or 0]
            yield float(text) if part[4] else Word(text) if part[5] else text


def _constants(tokens: list[Any]) -> list[Any]:
    values = (float(x) if isinstance(x, Decimal) else x for x in tokens if not isinstance(x, Word))
    return list(dict.fromkeys(x for x in values if not isinstance(x, int | float) or abs(x) <= FAR))


def _whole(constants: list[Any]) -> list[int]:
    whole = (abs(int(x)) for x in constants if isinstance(x, int | float) and x % 1 == 0)
    return [each for each in dict.fromkeys(whole) if 0 < each <= _MOST_COUNTED]


def counts_near(constants: list[Any]) -> list[int]:
    return [int(each) for each in dict.fromkeys(around(_whole(constants), whole=True)) if each]


def _moments(constants: list[Any], one: Any) -> Iterator[Any]:
    """Like `one` in type and zone. A small number may be a month, a day, a weekday or an hour."""
    if not isinstance(one, date | time | timedelta):
        for each in _moments(constants, one.start_time):
            yield type(one)(each, one.freq)
        return
    if isinstance(one, timedelta):
        spans = [
            each for each in constants if isinstance(each, timedelta) and abs(each) < FAR_DURATION
        ]
        units = timedelta(days=1), timedelta(hours=1), timedelta(minutes=1), timedelta(seconds=1)
        spans += [count * unit for count in counts_near(constants) for unit in units]
        yield from (
            one * 0 + timedelta(each.days, each.seconds + n) for each in spans for n in (0, -1)
        )
        return
    for each in constants:
        fields: list[dict[str, Any]] = []
        if isinstance(each, date) and each.year in _YEARS:
            exact = each if isinstance(each, datetime) else datetime.combine(each, time())
            parts = _FIELDS if isinstance(one, datetime) else _FIELDS[:3]
            steps = (0, -1, 1, -86_400, 86_399, 86_400)
            near = (exact + timedelta(seconds=n) for n in steps)
            fields = [{name: getattr(x, name) for name in parts} for x in near]
        elif isinstance(each, time):
            fields = [{"hour": each.hour, "minute": each.minute}]
        elif isinstance(each, int):
            fields = [{"year": each, "day": 15}] * (each in _YEARS)
            fields += [{"month": each, "day": 15}, {"month": 1, "day": each}, {"hour": each}]
        for own in fields:
            yield from _in_its_zone(one, own)
    if isinstance(one, date) and one.year in _YEARS:
        week = [one + timedelta(days=n) for n in range(7)]
        yield from (*week[1:], *(one.replace(*each) for each in _ODD_DAYS))
        for day, end in product(week if isinstance(one, datetime) else (), _ENDS_OF_DAY):
            yield from _in_its_zone(day, end)


def _in_its_zone(one: Any, fields: dict[str, Any]) -> Iterator[Any]:
    with suppress(Exception):  # no such field, or no such time in its zone
        new = one.replace(**fields)
        # An hour that the clocks skip comes back as another.
        has_zone = isinstance(new, datetime) and new.tzinfo
        yield new.astimezone(UTC).astimezone(new.tzinfo) if has_zone else new
