"""Carries out a request: mechanism + pairs + claim → engine → audit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from neighbors import values
from neighbors.errors import InputError, unknown_name
from neighbors.pairs import Pairs

from .builtin import Builtin
from .catalogue import BUILTINS
from .document import Audit
from .engines import choice
from .engines.measurement import Budget
from .errors import AuditError
from .preparing import prepare, resolve
from .request import Request
from .results import errored
from .sources import SEARCHES, pairs_for
from .verdict import judge


def budget_for(request: Request, **shared: Any) -> Budget:
    """`shared` has the workers, the progress display, and this audit's share of the error."""
    return Budget(
        **{"error": 1 - request.confidence, **shared},
        seed=request.seed,
        samples=request.samples,
        tighten=request.tighten,
        float_bits=request.float_bits,
        memory=int(request.memory * 2**30),
    )


def run_audit(request: Request, **shared: Any) -> Audit:
    """One audit of the request's mechanism. See `budget_for` for `shared`."""
    budget = budget_for(request, **shared)
    mechanism, target = resolve(request)
    if _is_search(request.pairs):
        from .search.audits import search_audit

        setup, findings = search_audit(mechanism, request, budget)
    else:
        setup = prepare(mechanism, request, pairs_for(request))
        found = choice.measure(setup.subject, setup.pairs, setup.claim, request.method, budget)
        findings = judge(found, setup.claim, setup.pairs)
    findings["notes"] = [*setup.notes, *findings["notes"]]
    sampled = findings.pop("sampled")
    return Audit(
        id=setup.subject.name,
        mechanism=setup.subject.name,
        parameters={name: values.encode(value) for name, value in setup.parameters.items()},
        confidence=request.confidence if sampled else 1.0,
        seed=int(request.seed),
        float_bits=request.float_bits,
        command=target and request.command(target),
        **findings,
    )


def _is_search(pairs: Any) -> bool:
    return pairs in SEARCHES if isinstance(pairs, str) else hasattr(pairs, "do_draw")


def audit_each(request: Request, **shared: Any) -> Iterator[Audit]:
    """The request's mechanism, or else every built-in that fits, on one error budget."""
    if request.mechanism is not None:
        yield run_audit(request, **shared)
        return
    requests = each_builtin(request)
    for one in requests:
        try:
            yield run_audit(one, error=(1 - request.confidence) / len(requests), **shared)
        except AuditError as error:
            yield errored(one.mechanism, one.mechanism, error, seed=request.seed)


def each_builtin(request: Request) -> list[Request]:
    """The request once for every built-in that fits its pairs, with the parameters that it has."""
    searching = isinstance(request.pairs, str) and request.pairs in SEARCHES
    pairs = None if searching else pairs_for(request)
    fitting, refusals = [], []
    for builtin in BUILTINS.values():
        own = {key: each for key, each in request.param.items() if key in builtin.parameter_names}
        one = replace(request, mechanism=builtin.name, param=own)
        try:
            if _fits(builtin, one, pairs):
                fitting.append(one)
        except InputError as refusal:
            refusals.append(refusal)
    if not fitting:
        if refusals and (pairs is None or pairs.instances[0].form != "plain"):
            raise refusals[0]
        raise InputError("no built-in mechanism takes these pairs; name your own, as file.py:f")
    known = {name for one in fitting for name in BUILTINS[one.mechanism].parameter_names}
    for name in request.param.keys() - known:
        raise unknown_name("parameter", name, known)
    return fitting


def _fits(builtin: Builtin, request: Request, pairs: Pairs | None) -> bool:
    """False for another form of instance. Raises where the form fits but something else fails."""
    if pairs is None:
        from .search.audits import domain_for, trial_pairs

        pairs = trial_pairs(domain_for(builtin, request), request.seed)
    if builtin.definition.form != pairs.instances[0].form:
        return False
    prepare(builtin, request, pairs)
    return True
