"""`verified` covers all that a caller can read from an output, and both engines see one view."""

import collections
import dataclasses
import datetime
import enum
import itertools
import math
import types
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from branching_support import KEEP, respond

import auditor
from auditor.engines.sampling.batch import read
from auditor.engines.sampling.features import Column


def audited(function, pairs=((0, 1),), epsilon=1, **options):
    return auditor.audit(function, list(pairs), epsilon=epsilon, **{"samples": 600} | options)


def with_attribute(value, secret, name="secret"):
    object.__setattr__(value, name, secret)
    return value


def changed(value, change):
    change(value)
    return value


class Tagged(np.ndarray):
    pass


class Rows(list):
    pass


@dataclasses.dataclass
class Record:
    answer: int


def local_class(answer, secret):
    @dataclasses.dataclass
    class Local:
        answer: int
        truth = secret

    return Local(answer)


def local_method(answer, secret):
    @dataclasses.dataclass
    class Local:
        answer: int

        def truth(self):
            return secret

    return Local(answer)


def shared_rows(answer, secret):
    row = [answer]
    return [row, row if secret else [answer]]


def raising(answer, secret):
    if answer:
        raise ValueError(f"the count is {secret}")


class Refusal(Exception):
    __slots__ = ("secret",)


def refusing(answer, error):
    if answer:
        raise error


def with_degrees_of(graph, other):
    graph.degree = (other or graph).degree
    return graph


def on_business_days(answer, secret):
    days = pd.offsets.CustomBusinessDay(holidays=[f"2020-02-0{3 + secret}"])
    return pd.Series([answer], index=pd.date_range("2020-01-06", periods=1, freq=days))


def frame(answer):
    return pd.DataFrame({"answer": [answer]})


def indexed(answer, secret):
    index = pd.MultiIndex.from_tuples([(0, 0), (1, 5 + secret)])
    return pd.Series([answer], index=index[:1])


# Each holds an answer in plain sight, and a secret where it is easy to overlook.
IN_VIEW = {
    "fill value": lambda a, s: np.ma.masked_array([a, 0], mask=[0, 1], fill_value=s),
    "under a mask": lambda a, s: np.ma.masked_array([a, s], mask=[0, 1]),
    "maxlen": lambda a, s: collections.deque([a], maxlen=3 + s),
    "key order": lambda a, s: dict.fromkeys("xy" if s else "yx", a),
    "on a list": lambda a, s: with_attribute(Rows([a]), s),
    "on a graph": lambda a, s: with_attribute(nx.path_graph(2 + a), s),
    "graph data": lambda a, s: nx.Graph([(0, a)], secret=s),
    "on a dataclass": lambda a, s: with_attribute(Record(a), s, "_secret"),
    "on a Counter": lambda a, s: with_attribute(collections.Counter([a]), s),
    "frame attrs": lambda a, s: changed(frame(a), lambda f: f.attrs.update(secret=s)),
    "categories": lambda a, s: pd.Series(pd.Categorical([a], [0, 1, 2 + s])),
    "series name": lambda a, s: pd.Series([a], name=s),
    "dtype": lambda a, s: np.array([a], dtype=np.int16 if s else np.int32),
}
IN_STATE = {
    "on a frame": lambda a, s: with_attribute(frame(a), s),
    "privately on a frame": lambda a, s: with_attribute(frame(a), s, "_secret"),
    "on an index": lambda a, s: changed(frame(a), lambda f: with_attribute(f.index, s)),
    "unused level": indexed,
    "on an array": lambda a, s: with_attribute(np.array([a]).view(Tagged), s),
    "default": lambda a, s: collections.defaultdict(lambda: s, answer=a),
    "default type": lambda a, s: collections.defaultdict(int if s else float, answer=a),
    "behind a slice": lambda a, s: np.array([a, s])[:1],
    "behind a column": lambda a, s: pd.Series([a, s])[:1],
    "strides": lambda a, s: np.array([a, a])[:: -1 if s else 1],
    "metadata": lambda a, s: np.array([a], dtype=np.dtype(int, metadata={"secret": s})),
    "behind keys": lambda a, s: {a: s}.keys(),
    "end of a range": lambda a, s: range(a, a + 1 + s, 5),
    "class attribute": local_class,
    "method": local_method,
    "namedtuple default": lambda a, s: collections.namedtuple("T", "x", defaults=[s])(a),
    "enum value": lambda a, s: enum.Enum("E", {"NO": 5, "YES": 6 + s})["YES" if a else "NO"],
    "one row twice": shared_rows,
    "message": raising,
    "slot of an error": lambda a, s: refusing(a, with_attribute(Refusal(), s)),
    "field of an error": lambda a, s: refusing(a, with_attribute(SystemExit(), s, "code")),
    "behind a field": lambda a, s: np.array([(a, s)], dtype="i8,i8")[["f0"]],
    "named like pandas' own": lambda a, s: with_attribute(frame(a), s, "_data"),
    "on a column": lambda a, s: with_attribute(pd.array([a], "Int64"), s, "_secret"),
    "holidays": on_business_days,
    "in place of a view": lambda a, s: with_attribute(nx.path_graph(2 + a), s, "degree"),
    "another's view": lambda a, s: with_degrees_of(nx.path_graph(2 + a), nx.path_graph(4 * s)),
    "default from text": lambda a, s: collections.defaultdict(eval(f"lambda: {s}"), x=a),
    "default's globals": lambda a, s: collections.defaultdict(eval("lambda: s", {"s": s}), x=a),
    "proxy": lambda a, s: types.MappingProxyType(collections.defaultdict(lambda: s, x=a)),
}


@pytest.mark.parametrize("name", IN_VIEW | IN_STATE)
def test_no_secret_hides_in_an_output(name):
    wrap = (IN_VIEW | IN_STATE)[name]
    honest = audited(lambda bit, rng: wrap(respond(bit, rng), 0))
    assert honest.verdict == "verified", honest
    assert audited(lambda bit, rng: wrap(respond(bit, rng), bit)).verdict != "verified"


@pytest.mark.parametrize("method", ["exact", "sampling"])
@pytest.mark.parametrize("name", IN_VIEW)
def test_both_engines_see_a_secret_in_the_view(name, method):
    assert (
        audited(lambda bit: IN_VIEW[name](0, bit), method=method, samples=200).verdict == "violated"
    )


@pytest.mark.parametrize("name", ["fill value", "on a frame", "behind a slice"])
def test_no_secret_hides_on_a_batch(name):
    def batch(bit, rng, size):
        answers = np.where(rng.random(size) < KEEP, bit, 1 - bit)
        return {
            "fill value": np.ma.masked_array(answers, fill_value=bit),
            "on a frame": with_attribute(pd.DataFrame({"answer": answers}), bit),
            "behind a slice": np.append(answers, bit)[:-1],
        }[name]

    assert audited(batch).verdict != "verified"


class Zone(datetime.tzinfo):
    def utcoffset(self, when):
        return datetime.timedelta()


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda a: (a, iter([1])), "list_iterator"),
        (lambda a: (a, memoryview(b"")), "memoryview"),
        (lambda a: datetime.time(a, tzinfo=Zone()), "time"),
        (lambda a: frame(a).groupby("answer"), "DataFrameGroupBy"),
        (lambda a: nx.path_graph(3).subgraph([a]), "show_nodes"),
    ],
)
def test_a_type_that_we_do_not_know_is_named_and_not_verified(make, name):
    result = audited(lambda bit, rng: make(respond(bit, rng)), samples=400)
    assert result.verdict == "not-refuted"
    assert f"holds a {name}" in result.notes[0]


@pytest.mark.parametrize(
    "make",
    [
        Decimal,
        lambda a: Fraction(a, 3),
        lambda a: datetime.date(2020, 1, 1 + a),
        lambda a: collections.OrderedDict(x=a),
        lambda a: types.SimpleNamespace(x=a),
        lambda a: np.array([(a, 1.5)], dtype="i4,f8"),
        lambda a: pd.DataFrame({"x": ["no", "yes"][a], "n": pd.array([a, None], "Int64")}),
        lambda a: pd.Series([a], index=pd.date_range("2020-01-01", periods=1)),
        lambda a: frame(a).groupby("answer").size(),
        lambda a: pd.Interval(a, 2.5),
        lambda a: changed(nx.DiGraph([(0, a)]), lambda g: (g.nodes, g.edges, g.degree, g.pred)),
        lambda a: changed(nx.MultiGraph([(0, a)]), lambda g: (g.edges, g.degree, g.adj)),
    ],
)
def test_ordinary_types_are_verified(make):
    assert audited(lambda bit, rng: make(respond(bit, rng))).verdict == "verified"


def one_list_twice(bit, rng):
    latest = [None]
    for _ in range(2):
        latest[0] = respond(bit, rng)
        yield latest


def test_each_item_counts_as_it_was_yielded():
    assert audited(one_list_twice).epsilon.lower == pytest.approx(2)
    assert audited(one_list_twice, method="sampling", samples=4000).verdict == "violated"


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_items_count_with_the_exception_that_ends_them(method):
    def stream(bit, rng):
        yield bit if (leaking := rng.random() < 0.5) else None
        if leaking:
            raise RuntimeError

    assert audited(stream, method=method).verdict == "violated"


def changes_it_later(bit, rng):
    yield (answer := [respond(bit, rng)])
    answer.append(bit)


def returns_it(bit, rng):
    yield respond(bit, rng)
    return bit


@pytest.mark.parametrize("stream", [changes_it_later, returns_it])
def test_what_follows_the_last_item_is_covered(stream):
    assert audited(stream).verdict == "not-refuted"


@pytest.mark.parametrize(("names", "verdict"), [("aa", "not-refuted"), ("ab", "violated")])
def test_the_column_names_of_a_polars_frame_are_read(names, verdict):
    polars = pytest.importorskip("polars")
    result = audited(lambda bit, rng: polars.DataFrame({names[bit]: [respond(bit, rng)]}))
    assert result.verdict == verdict


def answers_on_request(bit, rng):
    if (yield respond(bit, rng)):
        yield bit


def answers_once(bit, rng):
    yield from [respond(bit, rng)]


@pytest.mark.parametrize("delegated", [False, True])
def test_a_generator_that_takes_requests_is_not_verified(delegated):
    def outer(stream):
        def function(bit, rng):
            yield from stream(bit, rng)

        return function if delegated else stream

    result = audited(outer(answers_on_request))
    assert (result.verdict, "send()" in result.notes[0]) == ("not-refuted", True)
    assert audited(outer(answers_once)).verdict == "verified"


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize(
    "stream",
    [
        lambda bit, rng: (respond(bit, rng) for _ in itertools.count()),
        lambda bit, rng: itertools.repeat(0),
    ],
)
def test_an_endless_output_is_an_error(stream, method):
    with pytest.raises(auditor.AuditError, match="finite part"):
        audited(stream, method=method)


def test_an_event_in_the_first_format_sees_no_annotations():
    def whole(output, annotated):
        return Column("whole")(read([output], False, annotated))[0]

    ordered, unordered = {"a": 1, "b": 2}, {"b": 2, "a": 1}
    assert whole(unordered, False) == whole(ordered, False) == whole(ordered, True)
    assert whole(unordered, True) != whole(ordered, True)


@pytest.mark.parametrize("scale", [3, 10, 40960, 81920, 1e-7])
@pytest.mark.parametrize("wrap", [float, np.float32, lambda x: {x: [x]}])
def test_last_digits_make_no_violation(scale, wrap):
    def share(count, rng):
        noisy = round(min(max(count + rng.laplace(), 4), 11))
        return wrap(count / scale + (noisy - count) / scale)

    assert audited(share, [(7, 8)], method="exact", delta=1e-6).verdict != "violated"
    assert audited(share, [(7, 8)], 0.9, method="exact").verdict == "violated"


@pytest.mark.parametrize(
    "flip",
    [
        lambda p, rng: rng.binomial(1, p),
        lambda p, rng: rng.binomial(1, 1 - p),
        lambda p, rng: rng.random() < p,
        lambda p, rng: rng.random() < 1 - p,
        lambda p, rng: rng.choice(2, p=[p, 1 - p]),
        lambda p, rng: rng.multinomial(1, [p, 1 - p])[0],
    ],
)
def test_the_rounding_of_one_minus_p_makes_no_violation(flip):
    def nearly_always(n, rng, rate):
        return bool(flip(1 - math.exp(-rate * n), rng))

    pairs = [(n, n + 1) for n in range(1, 9)]
    options = {"method": "exact", "params": {"rate": 5}}
    assert audited(nearly_always, pairs, 5.007, **options).verdict != "violated"
    assert audited(nearly_always, pairs[2:], 4.9, **options).verdict == "violated"
