"""Audits whose pairs are not given: `all`, `search`, and a Hypothesis strategy."""

from __future__ import annotations

import inspect
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from neighbors.domains import DOMAINS
from neighbors.domains.domain import Domain, Pair
from neighbors.errors import InputError, unknown_name
from neighbors.families import FAMILIES
from neighbors.pairs import Pairs, listed

from ...engines import choice, enumeration, merged
from ...engines.measurement import Budget, Floats
from ...model.claim import past_rounding, tied_bound
from ...model.document import Census
from ...model.options import Method
from ...subjects.builtin import Builtin
from ...subjects.subject import Defined
from ..preparing import Mechanism, Setup, prepare
from ..sources import PairSource
from ..verdict import Findings, worst_side
from .annealing import anneal
from .scoring import Scorer, usable
from .shrinking import Checker, shrink

_MOST_PAIRS = {"built-in": 500_000, "function": 6_000}
_LARGEST_SEARCH = 200
_FINALISTS = 6
_DEFAULT_SAMPLES = {"batched": 6_000_000, "one at a time": 600_000}
# Of the samples and of the error budget.
_FOR_SHRINKING = 0.2


def search_audit(
    mechanism: Mechanism, source: PairSource, method: Method, budget: Budget
) -> Findings:
    if not isinstance(source.given, str):
        from .drawn import audit_strategy

        return audit_strategy(mechanism, source, method, budget)
    domain = domain_for(mechanism, source)
    spare = budget.samples and int(budget.samples * _FOR_SHRINKING)
    main = replace(
        budget,
        error=budget.error * (1 - _FOR_SHRINKING),
        samples=budget.samples and budget.samples - (spare or 0),
    )
    audit = _audit_all if source.given == "all" else _audit_search
    findings = audit(mechanism, source, domain, method, main)

    if findings.verdict == "violated" and (witness := findings.shown[0]):
        setup = findings.setup
        rest = replace(budget.reseeded(1), error=budget.error * _FOR_SHRINKING, samples=spare)
        checker = Checker(setup, method, rest)
        worst = setup.pairs[worst_side(findings.found, setup.claim, setup.pairs)[0]]
        findings.smallest = shrink(worst, witness, partial(_smaller, setup, domain), checker)
        checker.charge(findings.found)
    return findings


def _smaller(setup: Setup, domain: Domain, pair: Pair) -> Pairs | None:
    with suppress(InputError):
        return usable(setup.subject, domain, list(domain.smaller(pair)))[1]
    return None


def domain_for(mechanism: Mechanism, source: PairSource) -> Domain:
    kind = source.pairing.kind or _evident_kind(mechanism)
    if kind not in DOMAINS:
        raise unknown_name("kind of instance", kind, DOMAINS)
    kind_of_domain = DOMAINS[kind]
    recipe = source.recipe(kind_of_domain.default_sizes[source.given == "search"])
    if isinstance(mechanism, Builtin) and kind == "vectors":
        # A built-in's sensitivity bounds each score, and all of them may move.
        recipe = replace(recipe, relation=source.pairing.relation or "all")
    if recipe.size < kind_of_domain.least_size:
        raise InputError(f"the size is {recipe.size}; give at least {kind_of_domain.least_size}")
    domain = kind_of_domain(recipe)
    if source.given == "all":
        count = domain.count(_unlabelled(mechanism)) if domain.size <= _LARGEST_SEARCH else np.inf
        if count > _MOST_PAIRS["built-in" if isinstance(mechanism, Builtin) else "function"]:
            many = f"{count:,.0f}" if count < 1e15 else "far too many"
            raise InputError(f"there are {many} pairs of {domain.noun}; use --pairs search")
    elif domain.size > _LARGEST_SEARCH:
        raise InputError(f"a search stops at size {_LARGEST_SEARCH}; use a family or a file")
    return domain


def _unlabelled(mechanism: Mechanism) -> bool:
    return isinstance(mechanism, Builtin) and mechanism.definition.ignores_labels


def trial_pairs(domain: Domain, seed: int) -> Pairs:
    """A few random pairs, which show whether a mechanism takes the domain, and at what cost."""
    rng = np.random.default_rng(seed)
    return listed([domain.random(rng) for _ in range(8)], parameters=domain.parameters)


def _evident_kind(mechanism: Mechanism) -> str:
    if isinstance(mechanism, Builtin):
        kinds = (kind for kind, domain in DOMAINS.items() if mechanism.family in domain.families)
        return next(kinds, mechanism.definition.form)
    try:
        first = next(iter(inspect.signature(mechanism.call).parameters.values()))
    except (StopIteration, ValueError):
        first = None
    if first and "graph" in f"{first.name} {first.annotation}".lower():
        return "graph"
    raise InputError(f"say what {mechanism.name} takes; add --kind, from {', '.join(DOMAINS)}")


def _audit_all(
    mechanism: Mechanism, source: PairSource, domain: Domain, method: Method, budget: Budget
) -> Findings:
    setup = prepare(mechanism, source.settings, domain.every(_unlabelled(mechanism)))
    if isinstance(setup.subject, Defined) and method in ("auto", "exact"):
        budget = replace(budget, patient=True, tighten=True)  # to count every violation
        costs = [engine.cost(setup.subject, setup.pairs) for engine in (enumeration, merged)]
        if not any(cost.fits(budget) and cost.seconds < 600 for cost in costs):
            raise InputError(
                f"all {len(setup.pairs):,} pairs of {domain.noun} would take "
                f"{min(costs, key=lambda cost: cost.seconds)}; use --pairs search"
            )
    found = choice.measure(setup.subject, setup.pairs, setup.claim, method, budget)
    findings = Findings(setup, found)
    findings.census = _census(np.fmax.reduce(found.lower, axis=1), findings.violations)
    return findings


def _audit_search(
    mechanism: Mechanism, source: PairSource, domain: Domain, method: Method, budget: Budget
) -> Findings:
    rng = budget.rng(0)
    setup = prepare(mechanism, source.settings, trial_pairs(domain, budget.seed))
    samples = (
        budget.samples or _DEFAULT_SAMPLES["batched" if setup.subject.batched else "one at a time"]
    )
    scorer = Scorer(setup, domain, method, budget, samples // 2)
    evaluations = scorer.evaluations = source.pairing.evaluations or scorer.evaluations
    past = tied_bound if isinstance(setup.subject, Defined) else past_rounding
    enough = np.inf if budget.tighten else past(setup.claim.bound)
    climb = anneal(
        domain,
        _family_pairs(domain, rng),
        scorer,
        evaluations,
        lambda best: scorer.conclusive and best > enough,
        rng,
        lambda done: budget.progress("searching", done, evaluations),
    )

    tried = len(climb.scores)
    _, finalists = usable(setup.subject, domain, climb.leaders(_FINALISTS))
    scope = f"the worst of {tried:,} pairs that a search tried, among {domain.noun}"
    setup = replace(setup, pairs=replace(finalists, scope=scope))
    # The scores chose these pairs, so they are certified on samples that played no part in that.
    fresh = replace(budget, samples=budget.samples and budget.samples - scorer.samples)
    found = choice.measure(setup.subject, setup.pairs, setup.claim, method, fresh)
    found.bounds[:, 1] = np.nan
    found.samples += scorer.samples
    found.sensitivity = " ".join(
        filter(None, ["A search cannot verify: a worse pair may exist.", found.sensitivity])
    )
    findings = Findings(setup, found, tried=tried)
    findings.census = _census(np.array(list(climb.scores.values())), findings.violations)
    return findings


def _family_pairs(domain: Domain, rng: np.random.Generator) -> list[Pair]:
    """The named families' pairs that lie in the domain."""
    starts: list[Pair] = []
    for name in domain.families:
        family = FAMILIES[name]
        # A family's size may count groups of two.
        for size in {domain.size, domain.size // 2} & set(family.sizes[:_LARGEST_SEARCH]):
            pairs = family.pairs(replace(domain.recipe, size=size))
            near: Pairs = pairs.select(pairs.steps == 1)
            starts += [pair for pair in near if all(map(domain.contains, pair))]
    starts = list(filter(domain.are_neighbours, starts))
    return [starts[each] for each in rng.permutation(len(starts))]


def _census(losses: Floats, violations: int) -> Census:
    finite = losses[np.isfinite(losses)]
    top = float(finite.max(initial=0)) or 1.0
    counts, edges = np.histogram(np.maximum(finite, 0), bins=24, range=(0, top))
    return Census(
        pairs=len(losses),
        violations=violations,
        edges=edges.tolist(),
        counts=counts.tolist(),
        infinite=int((losses == np.inf).sum()),
    )
