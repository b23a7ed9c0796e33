"""Neighbours of a user's own table: the table against itself with a row or a person changed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import numpy as np

from ..errors import InputError
from ..pairs import Pairs, of_changes
from ..tables.columns import Column
from ..tables.edited import AS_IT_IS, Around, Change, Edit, Edited, differs, fitted, instead, put
from ..tables.extremes import Cells, Corner, corners
from ..tables.forms import merges_in_an_array
from ..tables.groups import groups_at_ends
from ..tables.levels import LABELS, covering, in_step, levels_of
from ..tables.table import Row, Table, in_turn, with_cells
from .data import ROW_RELATIONS, bounds_of
from .family import Recipe

Person = tuple[tuple[Row, int], ...]  # each row, and how many times

_FEW = 1, 16  # rows of a person, where there is one such person for each label
_MOST_MOVED = 3  # columns in which a row moves alone, or by which the rows are sorted
_MOST_NAMED = 3  # columns in a note
_MOST_NEW = 32  # labels of a person that nobody else has
_MANY = 1000  # rows of a made-up person, unless a real one has as many
_MOST_MADE_CELLS = 20_000  # in the different rows of one made-up person
_ROWS_OVER_PAIRS, _FEWEST_PAIRS = 4_000_000, 6
_OF_PEOPLE = {
    "add-remove": "all the rows of one {} added or removed",
    "replace": "all the rows of one {} replaced",
    "unordered": "all the rows of one {} added or removed, and the rows in any order",
}


def records_from_table(
    table: Table, recipe: Recipe, form: str = "list", unit: str | None = None, capped: bool = True
) -> Pairs:
    """With a `unit`, a person is all the rows with one value in that column."""
    relation = recipe.relation_among(list(ROW_RELATIONS))
    if recipe.size < 1:
        raise InputError(f"the size is {recipe.size}; give a --size of 1 or more rows to change")
    people = None if unit is None else table.column_named(unit)
    rows, notes = _Rows(table, recipe, form, people), list(table.notes)
    changer = rows if people is None else _People(rows, people, notes)
    replacing = relation == "replace"
    kinds = changer.replaced() if replacing else changer.added_or_removed()
    if relation == "unordered":
        kinds.insert(0, _reordered(rows.columns, list(in_turn(kinds))[:4]))
    # The levels are many, so they come last, where a large table drops them first.
    ranked = (
        list(in_turn(kinds)) + changer.through_levels(replacing) + changer.through_groups(replacing)
    )
    # Cells may be lists, or NaN, so changes are told apart by their text.
    distinct: dict[frozenset[str], Change] = {}
    for each in ranked:
        if differs(table, *each):
            distinct.setdefault(frozenset(map(repr, each)), each)
    notes += rows.labels_left_out() + rows.columns_left_empty()
    most = affordable(len(table)) if capped else len(distinct)
    waiting = iter(distinct.values())
    changes: list[Change] = []
    unfit: list[Change] = []
    while len(changes) < most and (change := next(waiting, None)):
        if fit := fitted(table, change, form):
            changes.append(fit)
        if not fit or (fit[1].added and Edited(table, fit[1], form).has_keys):
            unfit.append(change)
    if not changes:
        raise InputError("no row of the table can be replaced by another; give more varied rows")
    if untried := list(waiting):
        notes.append(
            f"The table is large, so {most} of {most + len(untried)} changes were tried, the "
            "hardest of each kind first. --size 8 tries them all."
        )
    what = "rows" if unit is None else "people"
    return of_changes(
        table,
        changes,
        form,
        f"the table of {len(table):,} rows and a finite sample of its neighbours, changed at its "
        f"own {what} and by made-up ones",
        ROW_RELATIONS[relation] if unit is None else _OF_PEOPLE[relation].format(unit),
        notes=tuple(notes),
        around=Around(replacing, people, untried, unfit),
    )


def affordable(rows: int) -> int:
    """How many pairs. Each input is built several times in an audit."""
    return max(_FEWEST_PAIRS, _ROWS_OVER_PAIRS // rows)


class _Rows:
    """Changes of one row. Each method gives a list for each kind of change, the hardest first."""

    def __init__(self, table: Table, recipe: Recipe, form: str, unit: int | None) -> None:
        self.table, self.size = table, recipe.size
        self.bounds = bounds_of(recipe) if recipe.bounds else ()
        self.columns = columns = [Column.of(table, at, form) for at in range(len(table.cells))]
        rng = np.random.default_rng(recipe.seed)
        self.shuffled = rng.permutation(len(columns)).tolist()
        telling = in_turn([columns[at].telling_rows() for at in self.shuffled])
        others = rng.choice(len(table), min(len(table), self.size), replace=False).tolist()
        places = list(dict.fromkeys([*telling, *others]))[: self.size]
        self.places = list(dict.fromkeys([*places, 0, len(table) - 1]))
        self.strange = [each.strange(self.bounds) for each in columns]
        self.labels = [at for at, each in enumerate(columns) if each.is_label]
        self.numbers = [at for at, each in enumerate(columns) if not each.is_label]
        varied = {at: each for at, each in enumerate(columns) if at != unit}
        self.corners, self.labelled = corners(varied, self.size + self.size // 2)
        # A label costs a pair if it needs a row of its own, but one person can hold thousands.
        self.most_in_a_person = _MOST_MADE_CELLS // len(columns) + 1
        most = LABELS * self.size
        most = most if unit is None else max(most, self.most_in_a_person)
        self.levels = {at: levels_of(each, self.size, most) for at, each in varied.items()}
        self.covering = covering(self.levels, self.size)
        self.groups = list(groups_at_ends(columns, self.levels, self.size))

    def made(self, cells: Cells) -> Row:
        return with_cells(self.table.row(self.places[0]), cells)

    def labels_left_out(self) -> list[str]:
        cut = [
            f"{each.left_out:,} of {self.table.names[at]!r}"
            for at, each in self.levels.items()
            if each.left_out
        ]
        named = ", ".join(cut[:_MOST_NAMED]) + ", ..." * (len(cut) > _MOST_NAMED)
        note = f"Made-up rows leave out some values: {named}. A larger --size tries more."
        return [note] if cut else []

    def columns_left_empty(self) -> list[str]:
        return [
            f"The column {name!r} has no value to go by, so made-up rows leave it empty too. "
            "If the function reads it, give it a value in one row."
            for name, each in zip(self.table.names, self.columns, strict=True)
            if each.is_empty and not each.counts and not each.is_closed
        ][:_MOST_NAMED]

    def through_levels(self, replacing: bool) -> list[Change]:
        if not replacing:
            return [(AS_IT_IS, put(self.made(cells))) for cells in self.covering]
        first = self.places[0]
        moved = ({at: self.levels[at].after(x) for at, x in row.items()} for row in self.covering)
        return [
            (instead(first, self.made(a)), instead(first, self.made(b)))
            for a, b in zip(self.covering, moved, strict=True)
        ]

    def through_groups(self, replacing: bool) -> list[Change]:
        if not replacing:
            return [(AS_IT_IS, put(row)) for row in self.in_groups()]
        first = self.places[0]
        return [(instead(first, a), instead(first, b)) for a, b in self.between_groups()]

    def in_groups(self) -> list[Row]:
        return [row for group, _ in self.groups for row in self.cornered(group)]

    def between_groups(self) -> Iterator[tuple[Row, Row]]:
        """From end to end within each group, and to the next group at each end."""
        for both in self.groups:
            (a, b), (c, d) = map(self.cornered, both)
            yield from [(a, b), (a, c), (b, d)]

    def cornered(self, corner: Corner) -> list[Row]:
        return [self.made(corner.labels | end) for end in corner.ends]

    def extreme(self) -> list[Row]:
        return [row for each in self.corners + self.labelled for row in self.cornered(each)]

    def opposed(self) -> list[tuple[Row, Row]]:
        """A row moves furthest between extremes, or labels, and the table may hold neither."""
        found = []
        for corner in self.corners + self.labelled:
            moved = {at: self.columns[at].after(label) for at, label in corner.labels.items()}
            (a, b), (c, d) = self.cornered(corner), self.cornered(corner._replace(labels=moved))
            found += [(a, d), (a, b), (a, c), (b, d)]
        # Some columns stay at an end while others cross. The first corners part any two columns.
        alike, *mixed = map(self.cornered, self.corners)
        parting = mixed[: (len(self.corners[0].ends[0]) - 1).bit_length()]
        return found + [both for each in parting for both in product(alike, each)]

    def added_or_removed(self) -> list[list[Change]]:
        row = self.table.row
        pushed = [put(new, at) for at in self.places for new in self.pushed(row(at))]
        removed = [Edit(removed=at) for at in self.places]
        made = [[*map(put, rows)] for rows in (self.extreme(), self.strangers(), self.outliers())]
        return [[(AS_IT_IS, edit) for edit in kind] for kind in (removed, pushed, *made)]

    def replaced(self) -> list[list[Change]]:
        row, places = self.table.row, self.places
        first = places[0]
        kinds = [
            [instead(at, new) for at in places for new in self.pushed(self.relabelled(row(at)))],
            [instead(first, new) for new in self.strangers()],
            [instead(at, row(places[number - 1])) for number, at in enumerate(places)],
            [instead(first, new) for new in self._moved(row(first))],
            [instead(first, new) for new in self.outliers()],
        ]
        ends = [(instead(first, a), instead(first, b)) for a, b in self.opposed()]
        return [ends, *([(AS_IT_IS, edit) for edit in kind] for kind in kinds)]

    def strangers(self) -> list[Row]:
        """Rows with one odd cell. A NaN is never left out for want of room."""
        cells = list(in_turn([(at, each) for each in self.strange[at]] for at in self.shuffled))
        nans = [(at, value) for at, value in cells[self.size :] if value != value]
        chosen = cells[: self.size] + nans[: self.size // 2 + 1]
        return [with_cells(self.table.row(0), {at: value}) for at, value in chosen]

    def outliers(self) -> list[Row]:
        """Rows that are far out in every number, yet plausible, under two labels."""
        ends = {at: self.columns[at].outlying() for at in self.numbers}
        first = self.table.row(0)
        return [
            with_cells(row, {at: both[side] for at, both in ends.items()})
            for row in (first, self.relabelled(first))
            for side in (0, 1)
        ]

    def pushed(self, row: Row) -> list[Row]:
        """With every number far up, and far down."""
        ends = {at: self.columns[at].ends for at in self.numbers}
        return [with_cells(row, {at: both[side] for at, both in ends.items()}) for side in (0, 1)]

    def relabelled(self, row: Row, only: int | None = None) -> Row:
        moved = self.labels if only is None else [only]
        return with_cells(row, {at: self.columns[at].after(row[at]) for at in moved})

    def _moved(self, row: Row) -> Iterator[Row]:
        singly = [self.relabelled(row, at) for at in self.labels[:_MOST_MOVED]]
        for each in [row, *singly, self.relabelled(row)]:
            yield from [each, *self.pushed(each)]


class _People:
    """Changes of all the rows of one person, as `_Rows` gives them for one row."""

    def __init__(self, rows: _Rows, unit: int, notes: list[str]) -> None:
        self.rows, self.unit, people = rows, unit, rows.columns[unit]
        name = rows.table.names[unit]
        if people.missing or not people.counts or "" in people.counts:
            raise InputError(f"some rows have no {name!r}; give each its person, or remove it")
        if people.form == "numpy" and merges_in_an_array(rows.table, unit):
            raise InputError(
                f"some values of {name!r} are one number in an array of floats; give the people "
                "smaller ids, or give --as pandas"
            )
        heaviest = max(people.counts, key=people.counts.__getitem__)
        self.many = max(_MANY, 2 * people.counts[heaviest])
        places = [people.cells.index(heaviest), *rows.places]
        self.places = list({people.cells[at]: at for at in places}.values())
        # Where the column's type has no room for one more, a made-up person takes a real one's id.
        unseen = people.unseen()
        self.id = unseen[0] if unseen else heaviest
        self.room = AS_IT_IS if unseen else Edit(self.places[0], unit)
        self.everywhere = self._in_every_group()
        self.often = max(2, self.many // len(self.everywhere))
        if people.counts[heaviest] == 1:
            notes.append(f"No {name!r} has two rows in the table, but some made-up ones have many.")

    def added_or_removed(self) -> list[list[Change]]:
        removed = [(AS_IT_IS, Edit(at, self.unit)) for at in self.places]
        kinds = [[self._joining(each) for each in kind] for kind in self._made_up()]
        kinds[0].append(kinds[0][0]._replace(at=0))
        return [*([(self.room, edit) for edit in kind] for kind in kinds), removed]

    def replaced(self) -> list[list[Change]]:
        kinds, spread, swap = self._made_up(), self._spread(), self._instead
        piled = [(((a, self.many),), ((b, self.many),)) for a, b in self.rows.opposed()]
        # A person who may count in a few groups leaves them all for others.
        half = len(self.everywhere) // 2
        apart = [(a[:half], b[half:][::-1]) for a, b in product(spread[0], repeat=2) if half]
        hard = list(in_turn([spread, piled, apart]))
        return [
            [(swap(a), swap(b)) for a, b in hard],
            *([(AS_IT_IS, swap(person)) for person in kind] for kind in kinds),
            [(AS_IT_IS, swap(kinds[1][0], at)) for at in self.places[1:]],
        ]

    def through_levels(self, replacing: bool) -> list[Change]:
        """People who hold the usual levels of every column, and people who hold them all."""
        rows = self.rows

        def holding(some: list[Cells], often: bool = False) -> Person:
            times = max(2, self.many // max(1, len(some))) if often else 1
            return tuple((rows.made(cells | {self.unit: self.id}), times) for cells in some or [{}])

        usual = {at: each.usual for at, each in rows.levels.items()}
        sets = [in_step(usual), rows.covering]
        people = [holding(some, often) for some in sets for often in (False, True)]
        if not replacing:
            return [(self.room, self._joining(each)) for each in people]
        halves = [in_step({at: x[side::2] or x for at, x in usual.items()}) for side in (0, 1)]
        one = holding(sets[0][:1])
        both = [(one, each) for each in people]
        both += [(holding(halves[0], often), holding(halves[1], often)) for often in (False, True)]
        return [(self._instead(a), self._instead(b)) for a, b in both]

    def through_groups(self, replacing: bool) -> list[Change]:
        """People whose rows are all alike, as a function may keep only the first of anyone."""
        if replacing:
            both = self.rows.between_groups()
            return [
                (self._instead(((a, n),)), self._instead(((b, n),))) for a, b in both for n in _FEW
            ]
        own = (with_cells(row, {self.unit: self.id}) for row in self.rows.in_groups())
        return [(self.room, self._joining(((row, n),))) for row in own for n in _FEW]

    def _joining(self, person: Person) -> Edit:
        return self.room._replace(unit=self.unit, added=person)

    def _instead(self, person: Person, at: int | None = None) -> Edit:
        """They keep the id and the places of the person whose row is `at`."""
        at = self.places[0] if at is None else at
        own = {self.unit: self.rows.table.cells[self.unit][at]}
        return Edit(
            at, self.unit, tuple((with_cells(row, own), times) for row, times in person), at
        )

    def _made_up(self) -> list[list[Person]]:
        """People in every group, in one group, with extreme values, and in a group of their own."""
        rows, many = self.rows, self.many

        def person(some: list[Row], times: int) -> Person:
            return tuple((with_cells(row, {self.unit: self.id}), times) for row in some)

        first, everywhere = rows.table.row(0), self.everywhere
        spread = [person(everywhere, self.often), person(everywhere, 1)]
        spread += [each for both in self._spread() for each in both]
        piled = [person([rows.table.row(at)], many) for at in self.places[:_MOST_MOVED]]
        extreme = [person([row], many) for row in [*rows.extreme(), *rows.outliers()[:2]]]
        extreme += [person([row], 1) for row in rows.strangers()]
        alone = [
            person([with_cells(first, {at: value})], times)
            for at in self._groupings()[:_MOST_MOVED]
            for value in rows.columns[at].unseen()
            for times in (many, 1)
        ]
        new = {at: rows.columns[at].unseen(_MOST_NEW) for at in self._groupings()}
        if new := {at: values for at, values in new.items() if len(values) == _MOST_NEW}:
            alone.insert(0, person([with_cells(first, cells) for cells in in_step(new)], 1))
        return [spread, piled, extreme, alone]

    def _spread(self) -> list[tuple[Person, Person]]:
        """In every group of the columns that hold labels, and at opposite ends of the others."""

        def person(ends: dict[int, Any]) -> Person:
            cells = ends | {self.unit: self.id}
            return tuple((with_cells(row, cells), self.often) for row in self.everywhere)

        rows = self.rows
        amounts = [at for at in rows.numbers if at != self.unit]
        ends = {repr(each.ends): each.ends for each in rows.corners + rows.labelled}
        usual_first = sorted(ends.values(), key=lambda both: list(both[0]) != amounts)
        return [(person(a), person(b)) for a, b in usual_first[: rows.size]]

    def _groupings(self) -> list[int]:
        """The columns that rows may be grouped by, those with the fewest groups first."""
        columns = self.rows.columns
        others = [at for at, each in enumerate(columns) if at != self.unit and each.counts]
        found = [at for at in others if columns[at].kind is not float or columns[at].may_be_label]
        return sorted(found, key=lambda at: len(columns[at].counts))

    def _in_every_group(self) -> list[Row]:
        """Each value of each such column, and each combination of those with few values."""
        first, most = self.rows.table.row(0), self.rows.most_in_a_person
        groups = {at: list(islice(self.rows.columns[at].counts, most)) for at in self._groupings()}
        combined: list[dict[int, Any]] = [{}]
        for at, values in groups.items():
            if len(combined) * len(values) <= _MANY:
                combined = [cells | {at: value} for cells in combined for value in values]
        count = min(most, max([len(combined), *map(len, groups.values())]))
        return [
            with_cells(
                first,
                {at: each[n % len(each)] for at, each in groups.items()}
                | combined[n % len(combined)],
            )
            for n in range(count)
        ]


def _reordered(columns: list[Column], changes: list[Change]) -> list[Change]:
    """Each change with one side reversed, and with the two sides sorted in opposite ways."""
    numeric = [at for at, each in enumerate(columns) if each.is_numeric][:_MOST_MOVED]
    return [
        (a._replace(sorted_by=by, backwards=down), b._replace(sorted_by=by, backwards=not down))
        for a, b in changes
        for by, down in [*product(numeric, (False, True)), (None, False)]
    ]
