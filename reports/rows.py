"""A pair of plain values as one table, with the difference marked."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from .blocks import Block, Cell, Paragraph, Table

_MOST_ROWS = 10
_MOST_COLUMNS = 4
_MOST_LISTED = 12
_LONGEST_TEXT = 120
_MOST_MATCHED = 500  # matching takes quadratic time
_GAP = "…"

Match = tuple[int | None, int | None]  # positions in a and in b


@dataclass(frozen=True)
class _Line:
    labels: Sequence[str]
    cells: Sequence[str]
    changed: Sequence[bool]


def compare(a: Any, b: Any) -> list[Block]:
    """Rows, agents, vectors and anything else, shown around the difference."""
    match a, b:
        case {"$edited": dict(x)}, {"$edited": dict(y)}:
            return _edits(x, y)
    records_a, records_b = _records(a), _records(b)
    if records_a is not None and records_b is not None and (records_a or records_b):
        return _rows(records_a, records_b)
    a, b = _unwrapped(a), _unwrapped(b)
    if isinstance(a, list) and isinstance(b, list):
        left, right = [text(each) for each in a], [text(each) for each in b]
        # In vectors of one length, an entry's position is its meaning.
        matches = _in_place(0, len(a), 0, len(b)) if len(a) == len(b) else _align(left, right)
        entries = [(str(j if i is None else i), _at(left, i), _at(right, j)) for i, j in matches]
    else:
        in_a, in_b = dict(_leaves(a, "")), dict(_leaves(b, ""))
        entries = [(path or "value", in_a.get(path), in_b.get(path)) for path in in_a | in_b]
    lines = [_Line([name], _shortened(x, y), [x != y] * 2) for name, x, y in entries]
    return _table(["Entry"], ["a", "b"], lines)


def text(value: Any) -> str:
    """A stored value as it would be written in Python, with bare strings."""
    match value:
        case str():
            return value
        case {"$float": str(word)} | {"$repr": str(word)}:
            return word
        case {"$tuple": list(members)}:
            return f"({', '.join(map(text, members))})"
        case {"$bytes": str(digits)}:
            return f"0x{digits}"
    match _unwrapped(value):
        case list(items):
            return f"[{', '.join(map(text, items))}]"
        case dict(entries):
            return "{" + ", ".join(f"{key}: {text(each)}" for key, each in entries.items()) + "}"
    return repr(value)


def _unwrapped(value: Any) -> Any:
    """The list or dict that a tagged container holds."""
    match value:
        case {"$tuple": list(members)} | {"$set": list(members)}:
            return members
        case {"$dict": list(entries)}:
            return {text(key): each for key, each in entries}
        case {"$array": [_, list(shape), list(flat)]}:
            for size in filter(None, shape[:0:-1]):
                flat = [flat[start : start + size] for start in range(0, len(flat), size)]
            return flat
        case {"$table": list(columns)}:
            names = [text(name) for name, _, _ in columns]
            rows = zip(*(cells for _, _, cells in columns), strict=False)
            return [dict(zip(names, row, strict=True)) for row in rows]
    return value


def _is_record(value: Any) -> bool:
    leaf = isinstance(value, dict) and not {"$float", "$repr", "$bytes"}.isdisjoint(value)
    return isinstance(value, list | dict) and not leaf


def _records(value: Any) -> list[dict[str, str]] | None:
    """Each row's cells by column, if the value is made of rows."""
    names: list[str] = []
    if isinstance(value, dict) and value.get("kind") == "agents":
        names, value = [text(each) for each in value.get("labels") or []], value.get("agents")
    rows = _unwrapped(value)
    if not isinstance(rows, list) or not all(map(_is_record, rows)):
        return None
    records = []
    for row in map(_unwrapped, rows):
        if isinstance(row, list):
            usable = len(set(names)) == len(row)
            row = dict(zip(names if usable else map(str, range(len(row))), row, strict=True))
        records.append({name: text(cell) for name, cell in row.items()})
    return records


def _leaves(value: Any, path: str) -> Iterator[tuple[str, str]]:
    members = _unwrapped(value)
    if not (_is_record(value) and members):
        yield path, text(value)
    elif isinstance(members, list):
        for index, each in enumerate(members):
            yield from _leaves(each, f"{path}[{index}]")
    else:
        for key, each in members.items():
            yield from _leaves(each, f"{path}.{key}" if path else key)


def _rows(a: Sequence[dict[str, str]], b: Sequence[dict[str, str]]) -> list[Block]:
    """Only the rows that differ, since the others are people's data and explain nothing."""
    columns = list(dict.fromkeys(name for row in [*a, *b] for name in row))
    keys = [json.dumps(row) for row in a], [json.dumps(row) for row in b]
    matches = [(i, j) for i, j in _align(*keys) if _at(keys[0], i) != _at(keys[1], j)]
    in_a, in_b = map(Counter, keys)
    # A row that has merely moved is shown only if no other differs.
    spare = (in_a - in_b, in_b - in_a) if in_a != in_b else (in_a, in_b)
    lines = []
    for i, j in matches:
        x, y = _at(a, i), _at(b, j)
        cells = [_shortened((x or {}).get(name), (y or {}).get(name)) for name in columns]
        changed = [x is None or y is None or x.get(name) != y.get(name) for name in columns]
        for side, (name, at) in enumerate([("only a", i), ("only b", j)]):
            if at is not None and spare[side][keys[side][at]]:
                spare[side][keys[side][at]] -= 1
                lines.append(_Line([str(at), name], [cell[side] for cell in cells], changed))
    moved = " The rows are the same, in another order." * bool(lines)
    rest = moved if in_a == in_b else f" Rows in both, not shown: {(in_a & in_b).total():,}."
    return _table(["Row", "In"], columns if lines else [], lines, rest)


def _edits(a: dict[str, Any], b: dict[str, Any]) -> list[Block]:
    """Two changes to one large table, each with the first of the rows that it removes and adds."""
    columns, lines = a["columns"], []
    for name, own, other in [("only a", a, b), ("only b", b, a)]:
        rows = other["removed"]["first"] if own["removed"] != other["removed"] else []
        rows = rows + [
            (f"new × {n:,}" if n > 1 else "new", row) for n, row in own["added"]["first"]
        ]
        for label, row in rows:
            cells = [_shortened(text(cell), None)[0] for cell in row]
            lines.append(_Line([str(label), name], cells, [True] * len(columns)))
    sizes = [each["rows"] - each["removed"]["rows"] + each["added"]["rows"] for each in (a, b)]
    note = f" Of {a['file'] or 'the table'}, a has {sizes[0]:,} rows and b has {sizes[1]:,}."
    return _table(["Row", "In"], columns if lines else [], lines, note)


def _at(items: Sequence[Any], position: int | None) -> Any:
    return None if position is None else items[position]


def _in_place(a_start: int, a_end: int, b_start: int, b_end: int) -> list[Match]:
    return list(zip_longest(range(a_start, a_end), range(b_start, b_end)))


def _common(a: Sequence[str], b: Sequence[str]) -> int:
    """The length of the start that both share."""
    unequal = (at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y)
    return next(unequal, min(len(a), len(b)))


def _align(a: list[str], b: list[str]) -> list[Match]:
    """Pairs up equal items, so that one added item does not mark all that follow it."""
    start = _common(a, b)
    end = _common(a[start:][::-1], b[start:][::-1])
    a_end, b_end = len(a) - end, len(b) - end
    spans = [(0, a_end - start, 0, b_end - start)]
    if max(a_end, b_end) - start <= _MOST_MATCHED:
        matcher = SequenceMatcher(None, a[start:a_end], b[start:b_end], autojunk=False)
        spans = [code[1:] for code in matcher.get_opcodes()]
    middle = [match for span in spans for match in _in_place(*(start + each for each in span))]
    return [*_in_place(0, start, 0, start), *middle, *_in_place(a_end, len(a), b_end, len(b))]


def _shortened(a: str | None, b: str | None) -> list[str]:
    """Two texts, cut if long to the part where they begin to differ."""
    start = 0 if a == b else max(0, _common(a or "", b or "") - _LONGEST_TEXT // 4)

    def cut(whole: str) -> str:
        if len(whole) <= _LONGEST_TEXT:
            return whole
        end = start + _LONGEST_TEXT
        return _GAP * (start > 0) + whole[start:end] + _GAP * (end < len(whole))

    return ["(absent)" if each is None else cut(each) for each in (a, b)]


def _around(changed: Sequence[bool], most: int) -> list[int]:
    """Up to `most` positions: the changed ones first, and then their neighbours."""
    if len(changed) <= most:
        return list(range(len(changed)))
    seeds = [at for at, differs in enumerate(changed) if differs][:most] or [0]
    near = [
        at + step for step in (0, -1, 1, -2, 2) for at in seeds if 0 <= at + step < len(changed)
    ]
    return sorted(list(dict.fromkeys(near))[:most])


def _table(
    labels: list[str], columns: list[str], lines: list[_Line], rest: str = ""
) -> list[Block]:
    differs = [any(line.changed) for line in lines]
    shown = _around(differs, _MOST_ROWS)
    changed = [any(line.changed[at] for line in lines) for at in range(len(columns))]
    kept = _around(changed, _MOST_COLUMNS)
    gap = [Cell(_GAP), *[Cell("")] * (len(labels) + len(kept) - 1)]
    rows = []
    for previous, at in zip([-1, *shown], [*shown, len(lines)], strict=True):
        if at > previous + 1:
            rows.append(gap)
        if at < len(lines):
            line = lines[at]
            first, *others = line.labels
            names = [
                Cell(name, differs[at])
                for name in [f"▸ {first}" if differs[at] else first, *others]
            ]
            rows.append(names + [Cell(line.cells[each], line.changed[each]) for each in kept])
    note = "▸ marks a difference." if any(differs) else "The two sides read the same as text."
    if len(shown) < len(lines):
        marked = sum(differs[at] for at in shown)
        note += f" Shown: {len(shown)} of {len(lines):,} lines"
        note += "." if marked == sum(differs) else f"; in all, {sum(differs):,} differ."
    if len(kept) < len(columns):
        line = lines[differs.index(True) if any(differs) else 0]
        hidden = [at for at in range(len(columns)) if at not in kept]
        listed = [f"{columns[at]} = {line.cells[at]}" for at in hidden[:_MOST_LISTED]]
        listed += [f"and {len(hidden) - len(listed):,} more"] * (len(hidden) > len(listed))
        note += f" Other columns of row {', '.join(line.labels)}: {'; '.join(listed)}."
    return [
        Table([*labels, *(columns[each] for each in kept)], rows),
        Paragraph(note + rest, "aside"),
    ]
