"""The exact engine that lists every output and sums the paths that lead to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from neighbors.instances import Instance, Plain
from neighbors.pairs import Pairs

from ..model.claim import Claim
from ..model.document import Witness
from ..subjects.rows import group_rows, log_sum_groups
from ..subjects.states import Indices, Pools, unfold
from ..subjects.subject import Defined, Definition
from . import laws
from .cost import Cost, exp
from .measurement import Budget, Explanation, Floats, Measurement
from .measures import Measure, by_distance, measure_of, measures_of
from .noise.losses import Atoms

# Instances are worked on together until an array would hold this many numbers.
_CELLS_TOGETHER = 2e7
_CELLS_COMPARED = 1 << 19
# Laws this small are kept for the witness, because few outputs can still take many states.
_CELLS_KEPT = 1000


@dataclass(frozen=True)
class Laws:
    outputs: Indices  # (output, width)
    log_p: Floats  # (instance, output)


def output_laws(process: Definition) -> Laws:
    """The law of the output under each of the process's instances."""
    graph = unfold(process, Pools.of(process, symmetric=False))
    revealing = process.reveals_path()
    # One row for each distinct pair of a state and the output so far.
    state: Indices = np.zeros(1, dtype=np.int32)
    shown = np.empty((1, 0), dtype=np.min_scalar_type(-int(process.size().choices) - 1))
    log_p = np.zeros((1, len(process.instances)))
    for step, layer in enumerate(graph.layers):
        ways = np.bincount(layer.source)[state]
        edge = np.repeat(layer.starts[state] - (np.cumsum(ways) - ways), ways)
        edge += np.arange(len(edge))
        state, shown = layer.target[edge], np.repeat(shown, ways, axis=0)
        log_p = np.repeat(log_p, ways, axis=0)
        log_p += layer.log_p[edge]
        choice = layer.choice[edge].astype(shown.dtype)
        if revealing:
            shown = np.column_stack([shown, choice])
            continue
        shown = _append_shown(shown, choice, process.hidden(step))
        first, group = group_rows(np.hstack([state[:, None].view(shown.dtype), shown]))
        state, shown, log_p = state[first], shown[first], log_sum_groups(log_p, group)

    outputs = np.hstack([shown, graph.results[state]]) if graph.results.size else shown
    if not revealing:
        first, group = group_rows(outputs)
        outputs, log_p = outputs[first], log_sum_groups(log_p, group)
    return Laws(outputs, np.ascontiguousarray(log_p.T))


def _append_shown(shown: Indices, choice: Indices, hidden: bool | np.ndarray) -> Indices:
    """Rows are padded on the right with −1, because hidden choices leave them ragged."""
    rows = np.flatnonzero(~hidden[choice]) if np.ndim(hidden) else np.arange(len(choice))  # type: ignore[index]
    if np.all(hidden) or not len(rows):
        return shown
    length = (shown[rows] >= 0).sum(axis=1)
    if length.max() == shown.shape[1]:
        shown = np.column_stack([shown, np.full_like(choice, -1)])
    shown[rows, length] = choice[rows]
    return shown


def _rows(process: Definition) -> tuple[float, float]:
    """Estimates of the edges between states, and of the rows that `output_laws` goes through."""
    size = process.size()
    edges, outputs = exp(size.log_states) * size.choices, exp(size.log_outputs)
    hidden = [process.hidden(step) for step in range(process.steps)]
    if not any(np.any(each) for each in hidden):
        return edges, 3 * outputs
    repeats = process.repeats()
    if repeats is not None and np.ndim(hidden[0]):
        # The choices shown so far fix the rest of the state, and every row is merged.
        unseen = exp(float(np.log1p(repeats[hidden[0]]).sum()))
        return edges, min(20 * outputs * unseen, edges * outputs)
    shown_early = any(not np.all(each) for each in hidden[:-1])
    return edges, edges * (outputs if shown_early else 1)


@dataclass(frozen=True)
class Route:
    """A way to the laws of the output."""

    name: str
    laws: Callable[[Definition], Laws]
    rows: Callable[[Definition], tuple[float, float]]


_LISTING = Route("enumeration", output_laws, _rows)


def batches(subject: Defined, pairs: Pairs, route: Route = _LISTING) -> Iterator[Indices]:
    """Runs of pairs that share a public part, and whose instances fit in memory together."""
    publics: dict[object, int] = {}
    # Plain values show no public part, so each such pair stands alone.
    if isinstance(pairs.instances[0], Plain):
        yield from np.arange(len(pairs))[:, None]
        return
    public = [publics.setdefault(each.public, len(publics)) for each in pairs.instances]  # type: ignore[union-attr]
    of_pair = np.array(public)[pairs.index[:, 0]]
    order = np.argsort(of_pair, kind="stable")
    for batch in np.split(order, np.flatnonzero(np.diff(of_pair[order])) + 1):
        room = max(2, _CELLS_TOGETHER / (1 + max(route.rows(subject.process(pairs[batch[0]])))))
        if len(np.unique(pairs.index[batch])) <= room:
            yield batch
        else:
            yield from np.array_split(batch, math.ceil(len(batch) / (room // 2)))


def cost(subject: Defined, pairs: Pairs) -> Cost:
    seconds = memory = 0.0
    for batch in batches(subject, pairs):
        process = subject.process(pairs[batch[0]])
        edges, rows = _rows(process)
        instances, outputs = len(np.unique(pairs.index[batch])), exp(process.size().log_outputs)
        seconds += edges * 3e-7 + (edges + rows) * (3e-8 + instances * 1.5e-8)
        seconds += len(batch) * outputs * 4e-8
        memory = max(memory, (edges + rows) * (40 + 24 * instances))
    return Cost(seconds, memory)


def measure(
    subject: Defined, pairs: Pairs, claim: Claim, budget: Budget, route: Route = _LISTING
) -> Measurement:
    runs = list(batches(subject, pairs, route))
    tasks = [pairs.select(batch) for batch in runs]
    kept: dict[Instance, Laws] = {}
    explain = partial(_explain, subject, pairs, claim, route, kept)
    found = Measurement.unbounded("exact", route.name, pairs, claim, explain=explain)
    results = budget.workers.map(_measure_batch, (subject, claim, route), tasks)
    done = 0
    for batch, task, (figures, small) in zip(runs, tasks, results, strict=True):
        found.bounds[:, :, batch] = figures
        if small and len(runs) == 1:
            rows = zip(task.instances, small.log_p, strict=True)
            kept.update((instance, Laws(small.outputs, log_p)) for instance, log_p in rows)
        done += len(batch)
        budget.progress("listing outputs", done, len(pairs))
    return found


def score(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """Each pair's figure, in the claim's measure."""
    return measure(subject, pairs, claim, budget).lower.max(axis=1)


def _measure_batch(
    shared: tuple[Defined, Claim, Route], pairs: Pairs
) -> tuple[Floats, Laws | None]:
    """The `bounds` of a measurement; and the laws, if they are small."""
    subject, claim, route = shared
    process = subject.process(pairs.instances)
    exact = route.laws(process)
    log_p = exact.log_p
    figures = np.empty((len(claim.limits), 2, len(pairs), 2))
    stride = max(1, _CELLS_COMPARED // log_p.shape[1])
    rarest = log_p[log_p > -np.inf].min()
    for places, held_to in by_distance(claim, pairs.steps):
        imprecise = bool(laws.rounding(rarest, held_to.bound))
        for some in np.split(places, range(stride, len(places), stride)):
            sides = log_p[pairs.index[some, 0]], log_p[pairs.index[some, 1]]
            error = laws.rounding(np.minimum(*sides), held_to.bound) if imprecise else None
            losses = [laws.losses(*sides), laws.losses(*sides[::-1])]
            figures[:, :, some] = [
                _bounds(each, sides, losses, error, process.coarsened)
                for each in measures_of(held_to)
            ]
    return figures, exact if log_p.size <= _CELLS_KEPT else None


def _bounds(
    of: Measure, sides: Sequence[Floats], losses: list[Floats], error: Floats | None, coarse: bool
) -> tuple[Floats, Floats]:
    def both_ways(moved: list[Floats]) -> Floats:
        return np.stack([of.of_rows(*each) for each in zip(sides, moved, strict=True)], axis=-1)

    if error is None:
        lower, upper = both_ways(losses)
    else:
        lower = both_ways([each - error for each in losses])[0]
        upper = both_ways(losses := [each + error for each in losses])[1]
    if coarse:
        # Cells hide some of the loss, so only its greatest value gives upper bounds.
        return lower, of.of_pure(np.column_stack([each.max(axis=1) for each in losses]))
    return (lower, of.joined(upper)) if error is not None else of.closed(lower, of.joined(upper))


def _explain(
    subject: Defined,
    pairs: Pairs,
    claim: Claim,
    route: Route,
    kept: dict[Instance, Laws],
    pair: int,
    top: int,
) -> Explanation:
    a, b = pairs[pair][:: -1 if top else 1]
    process = subject.process([a, b])
    claim = claim.for_group(pairs.steps[pair])
    if kept:
        both = Laws(kept[a].outputs, np.array([kept[a].log_p, kept[b].log_p]))
    else:
        both = route.laws(process)
    log_p, log_q = both.log_p
    loss = laws.losses(log_p, log_q)
    event = measure_of(claim).best_event(log_p, loss)
    words = process.describe_all(both.outputs[event]) if len(event) > 1 else None
    if words is None and (len(event) == 1 or claim.is_greatest_loss):
        event = event[:1]
        words = process.describe(both.outputs[event[0]])
    elif words is None and len(event) <= 3:
        words = ", or ".join(process.describe(output) for output in both.outputs[event])
    elif words is None:
        worst = process.describe(both.outputs[event[0]])
        words = f"{laws.describe_losses(loss[event])} ({len(event):,} do; in the worst, {worst})"
    chances = laws.probabilities(*laws.log_sum(both.log_p[:, event]))
    profile = laws.profile(log_p, log_q, claim.mark)
    if process.coarsened:
        profile = profile.model_copy(update={"delta_upper": None})
    order = measure_of(claim).order_of(Atoms(log_p, loss))
    return Explanation(Witness(event=words, order=order, **chances), profile)
