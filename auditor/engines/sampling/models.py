"""Scores and rules that are learned from outputs. They are kept as plain numbers."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ..measurement import Floats
from .batch import Batch, Ints
from .cells import INFINITE, LABELS
from .events import Condition, Event
from .features import Column, Feature, Score, Term
from .partitions import Partition
from .snapping import digits_of

Learned = list[tuple[Feature, Event]]  # a feature, and the conditions under which to look at it

_MOST_IN_TABLE = 1 << 14
_MOST_ROWS = 30_000
_MOST_ROWS_FOR_TREE = 12_000
_MOST_COLUMNS = 24  # except in the straight score, which has few weights to fit
_MOST_LISTED = 12
_LEAVES = 12
# A share of a short float's size that is well above its rounding error, by its digits.
_GRAINS = {24: 2.0**-17, 11: 2.0**-7}
_SUMMARIES = ("total", "last", "least", "greatest", "count")


def table(batch: Batch, weights: Ints) -> Learned:
    """The log ratio of each output's frequencies, shrunk where it is rare."""
    outputs, which = np.unique(Column("whole")(batch), return_inverse=True)
    counts = np.array([np.bincount(which, each) for each in weights])
    total = counts.sum(axis=0)
    kept = np.sort(np.argsort(-total, kind="stable")[: min(_MOST_IN_TABLE, np.sum(total > 1))])
    if len(kept) < 2:
        return []
    rates = counts[:, kept] / weights.sum(axis=1, keepdims=True) + 2 / weights.sum()
    ratio = np.log(rates[0] / rates[1])
    term = Term(Column("whole"), tuple(outputs[kept].tolist()), tuple(ratio.tolist()))
    return [(Score((term,)), ())]


def fitted(partitions: list[Partition], batch: Batch, weights: Ints) -> Learned:
    """A logistic regression and a tree, over columns that come with the most telling first."""
    columns = [each.feature for each in partitions if isinstance(each.feature, Column)]
    learned = _regression(parts(columns), *_thinned(batch, weights, _MOST_ROWS))
    fewer = _thinned(batch, weights, _MOST_ROWS_FOR_TREE)
    return learned + _tree(partitions[:_MOST_COLUMNS], *fewer)


def parts(columns: list[Column]) -> list[Column]:
    """Those that a score adds up."""
    return [each for each in columns if each.operation not in _SUMMARIES] or columns


def _thinned(batch: Batch, weights: Ints, most: int) -> tuple[Batch, Any, Floats]:
    """At most so many rows, whether each is the first input's, and weights that favour neither."""
    rows, counts = batch.thinned(most)
    kept = (weights[:, rows] > 0) * counts
    totals = np.maximum(kept.sum(axis=1, keepdims=True), 1)
    return batch.take(rows), kept[0] > 0, (kept / totals).sum(axis=0) * totals.mean()


def _regression(columns: list[Column], batch: Batch, first: Any, weights: Floats) -> Learned:
    """A straight line, which can cancel noise that several numbers share."""
    from sklearn.linear_model import LogisticRegression

    columns = [each for each in columns if np.abs(each(batch)).max() < 1e100]
    columns = [each for each in columns if each(batch).std() > 0]
    if len(columns) < 2 or first.all() or not first.any():
        return []
    design = np.array([each(batch) for each in columns])
    mean, spread = design.mean(axis=1), design.std(axis=1)
    model = LogisticRegression(C=1000, solver="newton-cholesky", max_iter=12, tol=1e-6)
    with warnings.catch_warnings():
        # A fit that has not converged is still a fixed score, and is judged like any other.
        warnings.simplefilter("ignore")
        model.fit((design.T - mean) / spread, first, sample_weight=weights)
    low, high = design.min(axis=1), design.max(axis=1)
    knots = np.array([2 * low - high, 2 * high - low])
    slopes = np.nan_to_num(model.coef_[0])
    heights = (knots - mean) / spread * slopes
    # Where the noise cancels, the score would be left with the floats' last digits.
    blur = [_GRAINS.get(digits_of(each[:1024]), 0) * np.abs(each).max() for each in design]
    grain = 0.0 if batch.float_bits else float(np.linalg.norm(slopes / spread * blur))
    lines = zip(columns, knots.T.tolist(), heights.T.tolist(), strict=True)
    terms = tuple(Term(each, (), (), tuple(x), tuple(y)) for each, x, y in lines)
    return [(Score(terms, grain), ())]


def _tree(partitions: list[Partition], batch: Batch, first: Any, weights: Floats) -> Learned:
    """The leaf that leans most to each input, with its last condition left open."""
    from sklearn.tree import DecisionTreeClassifier

    design, meanings = [], []
    for each in partitions:
        cells, ranges = each.cells(batch), len(each.edges)
        design.append(np.where(cells < ranges, cells, -1))
        meanings.append((each, -1))
        common = np.bincount(cells, weights)[ranges : ranges + len(each.labels)]
        for place in np.argsort(-common, kind="stable")[:_MOST_LISTED].tolist():
            design.append(cells == ranges + place)
            meanings.append((each, place))
    model = DecisionTreeClassifier(
        max_leaf_nodes=_LEAVES, max_depth=5, min_weight_fraction_leaf=0.002, random_state=0
    )
    matrix = np.array(design, dtype=np.float32).T
    tree = model.fit(matrix, first, sample_weight=weights).tree_

    paths: dict[int, Event] = {0: ()}
    for node in np.flatnonzero(tree.children_left >= 0).tolist():
        each, place = meanings[tree.feature[node]]
        below, above = _split(each, place, tree.threshold[node])
        paths[tree.children_left[node]] = (*paths[node], below)
        paths[tree.children_right[node]] = (*paths[node], above)
    reached = model.decision_path(matrix).T
    on_first, on_second = reached @ (weights * first) + 1, reached @ (weights * ~first) + 1
    lean, doubt = np.log(on_first / on_second), 2 * np.sqrt(1 / on_first + 1 / on_second)
    chosen = [paths[int((sign * lean - doubt).argmax())] for sign in (1, -1)]
    return [(path[-1].feature, path[:-1]) for path in chosen if len(path) > 1]


def _split(of: Partition, place: int, threshold: float) -> tuple[Condition, Condition]:
    numbers = (-INFINITE, LABELS)
    if place >= 0:
        labels = (float(of.labels[place]),)
        return Condition(of.feature, numbers, labels, True), Condition(of.feature, (), labels)
    edge = float(of.edges[int(np.floor(threshold)) + 1])
    below = (-INFINITE, edge) if edge > -INFINITE else ()
    return Condition(of.feature, below, (), len(of.labels) > 0), Condition(
        of.feature, (edge, LABELS)
    )
