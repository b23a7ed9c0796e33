"""Looks for the cheapest shift by a linear program. Nothing here is trusted."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..noise.work import Work

if TYPE_CHECKING:
    from .checker.cells import Demand
    from .checker.linear import Fact, Form

Row = dict[Any, Any]  # the weight of each unknown, and the constant under None
Forms = dict[str, "Form"]

_WORK_PER_PROGRAM, _WORK_PER_WEIGHT = 5_000, 30
_FEW_NAMES, _MOST_UNKNOWNS = 4, 2_000
_ZERO = 1e-10


class Search:
    """Remembers its answers, as many paths make one demand under different names."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._found: dict[Hashable, tuple[Forms, Forms] | None] = {}

    def shift(
        self, demand: Demand, facts: list[Fact], gaussian: bool
    ) -> tuple[Forms, Forms] | None:
        """Each draw's move, and a bound on its size. Gaussian draws move only if `gaussian`."""
        names = {"": ""}

        def renamed(form: Form) -> Form:
            for name, _ in form:
                if name not in names:
                    names[name] = f"{name[0]}{len(names)}:{name.partition(':')[2]}"
            return tuple([(names[name], weight) for name, weight in form])

        def in_order(forms: Any) -> tuple[Form, ...]:
            return tuple(map(renamed, sorted(forms, key=lambda form: [w for _, w in form])))

        zero, below = map(in_order, demand)
        key = zero, below, tuple(sorted([renamed(form) for form, _ in facts])), gaussian
        if key not in self._found:
            self._found[key] = self._solve(*key, False) or self._solve(*key, True)
        if not (found := self._found[key]):
            return None
        old = {new: name for name, new in names.items()}
        moves, sizes = (
            {old[z]: tuple(sorted([(old[n], w) for n, w in form])) for z, form in each.items()}
            for each in found
        )
        return moves, sizes

    def _solve(
        self, zero: Any, below: Any, facts: Any, gaussian: bool, dense: bool
    ) -> tuple[Forms, Forms] | None:
        zero, below, facts = ([dict(form) for form in each] for each in (zero, below, facts))
        data = {n for row in (*zero, *below, *facts) for n in row if not n.startswith("z")} | {""}
        # The solver's tolerances are absolute, so moves are in the units of the data.
        unit = Fraction(max([abs(row.get("", 0)) for row in (*zero, *below, *facts)] + [0]) or 1)
        unit = min(unit, Fraction(1))
        scales: dict[str, Fraction] = {}
        for row in (*zero, *below, *facts):
            row[""] = row.get("", 0) / unit
            for z in filter(lambda z: z not in data and _may_move(z, gaussian), row):
                scales[z] = max(scales.get(z, Fraction(0)), Fraction(abs(row[z])))
        reads = {z: _reads(z, [*zero, *below], data) for z in scales}
        if dense:
            is_new = any(each != data for each in reads.values())
            if not is_new or len(data) * len(scales) > _MOST_UNKNOWNS:
                return None
            reads = dict.fromkeys(scales, data)
        program = _Program(facts)

        def unknown(kind: str, z: str, weight: Any) -> list[tuple[str, Any, Any]]:
            return [(name, (kind, z, name), weight) for name in sorted(reads[z])]

        for sign, row in [(1, row) for row in (*below, *zero)] + [(-1, row) for row in zero]:
            fixed = [(name, None, sign * weight) for name, weight in row.items() if name in data]
            moving = [unknown("move", z, sign * row[z] / scales[z]) for z in row if z in scales]
            program.at_most_zero(fixed, *moving)
        widest = max(scales.values(), default=1)
        for z in scales:
            program.at_most_zero(unknown("move", z, 1), unknown("size", z, -1))
            upwards = z.endswith(("exponential", "Gumbel"))
            program.at_most_zero(unknown("move", z, -1), unknown("size", z, 0 if upwards else -1))
        costs = [unknown("size", z, widest / scale) for z, scale in scales.items()]
        program.at_most_zero([("", ("cost",), -1)], *costs)
        self._work.spend(_WORK_PER_PROGRAM + _WORK_PER_WEIGHT * sum(map(len, program.rows)))
        if (values := program.least(("cost",))) is None:
            return None

        def form(kind: str, z: str) -> Form:
            weights = [(n, values.get((kind, z, n), 0) * (1 if n else unit)) for n in reads[z]]
            return tuple([(name, weight / scales[z]) for name, weight in weights if weight])

        return {z: form("move", z) for z in scales}, {z: form("size", z) for z in scales}


def _may_move(draw: str, gaussian: bool) -> bool:
    return gaussian if draw.endswith("Gaussian") else not draw.endswith("uniform")


def _reads(draw: str, rows: list[Row], data: set[str]) -> set[str]:
    """The data that a draw's move may depend on: at first, only what it always appears beside."""
    if len(named := data & {name for row in rows for name in row}) <= _FEW_NAMES:
        return named
    return data.intersection(*[row for row in rows if draw in row])


class _Program:
    """Equations in free unknowns, and in numbered ones that are not negative."""

    def __init__(self, facts: list[Row]) -> None:
        self.rows: list[Row] = []
        self._facts, self._count = facts, 0
        self._uses = defaultdict(list)
        for place, fact in enumerate(facts):
            for name in filter(None, fact):
                self._uses[name].append(place)

    def at_most_zero(self, *parts: list[tuple[str, Any, Any]]) -> None:
        """A form is so wherever the facts hold if it is a positive sum of them, less a constant.

        Each of its terms is a name in the data, an unknown or None, and a weight.
        """
        rows = defaultdict[str, Row](dict)
        for name, unknown, weight in (term for part in parts for term in part):
            rows[name][unknown] = weight
        names, used = list(rows), set[int]()
        for name in names:
            for place in self._uses[name]:
                if place not in used:
                    used.add(place)
                    self._count += 1
                    for other, weight in self._facts[place].items():
                        names += [other] * (other not in rows)
                        rows[other][self._count] = -weight
        self._count += 1
        rows[""][self._count] = 1
        self.rows += [{key: w for key, w in row.items() if w} for row in rows.values()]

    def least(self, goal: Hashable) -> Row | None:
        from scipy.optimize import linprog
        from scipy.sparse import csr_matrix

        keys = [
            key for key in dict.fromkeys(k for row in self.rows for k in row) if key is not None
        ]
        places = {key: place for place, key in enumerate(keys)}
        cells = [
            (float(weight), at, places[key])
            for at, row in enumerate(self.rows)
            for key, weight in row.items()
            if key is not None
        ]
        weights, *where = zip(*cells, strict=True)
        found = linprog(
            [float(key == goal) for key in keys],
            A_eq=csr_matrix((weights, where), (len(self.rows), len(keys))),
            b_eq=[-float(row.get(None, 0)) for row in self.rows],
            bounds=[(0 if type(key) is int else None, None) for key in keys],
            method="highs-ds",
        )
        if found.status:
            return None
        return _exactly(self.rows, dict(zip(keys, found.x.tolist(), strict=True)))


def _exactly(rows: list[Row], guess: dict[Any, float]) -> Row:
    """The vertex that the solver found, by solving again for the unknowns that it left above 0."""
    kept = {k for k, value in guess.items() if type(k) is not int or abs(value) > _ZERO} | {None}
    rows = [{key: weight for key, weight in row.items() if key in kept} for row in rows]
    uses, solved = Counter(key for row in rows for key in row), dict[Any, Row]()
    for row in sorted(rows, key=len):
        while known := [key for key in row if key in solved]:
            weight = row.pop(known[0])
            for key, share in solved[known[0]].items():
                row[key] = row.get(key, 0) + weight * share
            row = {key: each for key, each in row.items() if each}
        if unknowns := [key for key in row if key is not None]:
            pivot = min(unknowns, key=lambda key: (abs(guess[key]) <= _ZERO, uses[key]))
            weight = -Fraction(row.pop(pivot))
            solved[pivot] = {key: each / weight for key, each in row.items()}
    values: Row = {key: Fraction(each) for key, each in guess.items() if abs(each) > _ZERO}
    values[None] = 1
    for pivot, row in reversed(solved.items()):
        values[pivot] = sum(weight * values.get(key, 0) for key, weight in row.items())
    return values
