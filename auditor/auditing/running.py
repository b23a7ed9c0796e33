"""Carries out a request: mechanism + pairs + claim → engine → audit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from neighbors.errors import InputError, unknown_name
from neighbors.pairs import Pairs

from ..engines.measurement import Budget
from ..model.document import Audit
from ..model.errors import AuditError
from ..model.options import Method, Unclaimed
from ..model.results import errored
from ..subjects.builtin import Builtin
from ..subjects.catalogue import BUILTINS
from ..subjects.subject import Defined
from .pacing import in_time
from .preparing import prepare, resolve
from .proofs import Proving
from .request import Request
from .samplers import code_covered
from .search.climbing import family_audit
from .silence import silence_notes
from .tracing import Tracer
from .verdict import Findings


def run_audit(
    request: Request, budget: Budget, pairs: Pairs | None = None, *, samplers: bool = True
) -> Audit:
    """One audit of the request's mechanism. `pairs` are its pairs, if they have been read.

    Without `samplers`, the caller holds a built-in's fast samplers to its definition.
    """
    mechanism, target = resolve(request.mechanism)
    if isinstance(request.settings, Unclaimed):
        budget = replace(budget, tighten=True)
    source = request.as_annotated(mechanism).source
    if source.is_search:
        source.require_people(None)
    else:
        pairs = pairs or source.pairs(mechanism)
    proving = Proving(source, request.effort.prove, budget)
    if pairs is not None and request.effort.prove:
        pairs = proving.first(prepare(mechanism, source.settings, pairs))

    tracer = Tracer(request.effort, by_row=source.pairing.unit is None)

    def measured(method: Method, budget: Budget) -> Findings:
        if pairs is None:
            from .search.audits import search_audit

            if method == "trace":
                raise InputError("a trace climbs by itself; give it a family, a file or pairs")
            return search_audit(mechanism, source, method, budget)
        setup = prepare(mechanism, source.settings, pairs)
        tracer.check(setup)
        method, budget = proving.for_pairs(setup, method, budget)
        return family_audit(setup, method, budget, source.pairing.evaluations, tracer)

    effort = request.effort
    if effort.time is None:
        findings = measured(effort.method, budget)
    else:
        from .search.audits import domain_for, trial_pairs

        timed = pairs or trial_pairs(domain_for(mechanism, source), source.seed)
        findings, effort = in_time(
            measured, prepare(mechanism, source.settings, timed), effort, budget
        )
    trace = tracer.settle(findings, replace(budget, samples=effort.samples))
    findings, proof = proving.settle(findings)
    if samplers:
        findings.found.notes += code_covered(findings, budget.seed)
    findings.found.notes += source.doubts(findings.setup.pairs, not isinstance(mechanism, Builtin))
    findings.found.notes += silence_notes(findings, budget)
    findings.found.notes += _fixed_seed_notes(findings)
    command = target and replace(request, effort=effort).command(target)
    audit = findings.audit(request.chance, request.effort.float_bits, command)
    traced = {"trace": trace, "require_accounted": effort.require_accounted}
    again = {"patient": effort.method == "exact", "handed_as": source.settings.as_}
    return audit.model_copy(update=again | traced | {"budget": effort.samples, "proof": proof})


def _fixed_seed_notes(findings: Findings) -> list[str]:
    setup = findings.setup
    if isinstance(setup.subject, Defined) or findings.found.holds(setup.claim, setup.pairs).all():
        return []
    from ..engines.branching.fixed_seeds import fixed_seeds

    return [
        f"The seed at {place} is fixed, so its draws are the same in every call and hide nothing. "
        "If they are the noise, that is a leak: remove the seed, or take it as an argument."
        for place in fixed_seeds(setup.subject, setup.pairs[0][0])
    ]


def audit_each(request: Request, budget: Budget) -> Iterator[Audit]:
    """The request's mechanism, or else every built-in that fits, on one error budget."""
    if request.mechanism is not None:
        yield run_audit(request, budget)
        return
    pairs = None if request.source.is_search else request.source.pairs()
    requests = each_builtin(request, pairs)
    for one in requests:
        try:
            yield run_audit(one, replace(budget, error=budget.error / len(requests)), pairs)
        except AuditError as error:
            yield errored(one.mechanism, one.mechanism, error, seed=request.chance.seed)


def each_builtin(request: Request, pairs: Pairs | None) -> list[Request]:
    """The request once for every built-in that fits its pairs, with the parameters that it has."""
    given = request.settings.param
    fitting, refusals = [], []
    for builtin in BUILTINS.values():
        own = {key: each for key, each in given.items() if key in builtin.parameter_names}
        settings = replace(request.settings, param=own)
        one = replace(request, mechanism=builtin.name, settings=settings)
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
    for name in given.keys() - known:
        raise unknown_name("parameter", name, known)
    return fitting


def _fits(builtin: Builtin, request: Request, pairs: Pairs | None) -> bool:
    """False for another form of instance. Raises where the form fits but something else fails."""
    if pairs is None:
        from .search.audits import domain_for, trial_pairs

        pairs = trial_pairs(domain_for(builtin, request.source), request.chance.seed)
    if builtin.definition.form != pairs.instances[0].form:
        return False
    prepare(builtin, request.settings, pairs)
    return True
