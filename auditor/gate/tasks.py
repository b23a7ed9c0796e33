"""What the child process does with a job. This is where user code runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from neighbors import values
from neighbors.errors import InputError
from neighbors.pairs import listed

from ..catalogue import BUILTINS
from ..document import Audit
from ..errors import AuditError, OutOfReach
from ..ledger import check
from ..preparing import Function, prepare, resolve
from ..request import Request, request_from
from ..running import budget_for, run_audit
from ..workers import Workers, start_workers
from .job import Job
from .project import is_defined_in
from .witnesses import OLD_PAIR, as_todays_pair, recheck, stored_pair

# Set aside with a baseline or without, so that having one does not move the other figures.
_ERROR_FOR_WITNESS = 0.1
_SAMPLES_FOR_WITNESS = 0.25


def perform(job: Job) -> Audit:
    with start_workers(job.jobs, job.scheduler) as workers:
        if job.statement:
            shared = {"error": job.error, "workers": workers}
            return check(job.statement, seed=job.seed, confidence=1 - job.error, **shared)
        stored = None if job.stored is None else Audit.model_validate(job.stored)
        if stored and job.replay:
            return _replayed(stored, job, workers)
        return _audited(job.request(), stored, job.error, workers)


def _audited(request: Request, old: Audit | None, error: float, workers: Workers) -> Audit:
    share = error * (1 - _ERROR_FOR_WITNESS)
    first = old and _old_witness(request, old, error - share, workers)
    if first is None:
        return run_audit(request, error=share, workers=workers)
    violates = first.verdict == "violated"
    audit, samples = first, first.samples
    if request.tighten or not violates:
        rest = replace(request, samples=request.samples and request.samples - samples)
        whole = run_audit(rest, error=share, workers=workers)
        audit = first if violates and whole.verdict != "violated" else whole
        samples += whole.samples
    found = "violates the claim" if violates else "shows no violation"
    notes = [*audit.notes, f"The baseline's witness was tried first, and {found}."]
    return audit.model_copy(update={"samples": samples, "notes": notes})


def _old_witness(request: Request, old: Audit, error: float, workers: Workers) -> Audit | None:
    """None where the witness does not suit today's entry. The full audit then finds any fault."""
    assert old.witness
    mechanism, _ = resolve(request)
    witness = old.witness
    if witness.test and witness.test.get("float_bits") and not request.float_bits:
        return None
    samples = request.samples and int(request.samples * _SAMPLES_FOR_WITNESS)
    budget = replace(budget_for(request, error=error, workers=workers), samples=samples)
    with suppress(InputError, OutOfReach):
        if samples != 0 and (pair := as_todays_pair(witness, mechanism, request)):
            setup = prepare(mechanism, request, replace(pair, scope=OLD_PAIR))
            return recheck(setup, witness, request.method, budget)
    return None


def _replayed(stored: Audit, job: Job, workers: Workers) -> Audit:
    request = _stored_request(stored, job)
    mechanism, _ = resolve(request)
    project = job.confined_to and Path(job.confined_to)
    if project and isinstance(mechanism, Function) and not is_defined_in(mechanism.call, project):
        raise AuditError(
            f"{stored.mechanism} is not defined in this project, so it was not called; "
            "add --trust if you trust the document"
        )
    witnesses = [each for each in (stored.witness, stored.smallest) if each]
    if witnesses[0].test:
        # An edit may move the leak to another event, so the pair is also audited afresh.
        witnesses.append(witnesses[0].model_copy(update={"test": None}))
    audits = []
    for witness in witnesses:
        pair = listed([stored_pair(witness)], "the stored pair alone", stored.relation)
        pair = replace(pair, steps=np.maximum(pair.steps, witness.steps))
        budget = replace(
            budget_for(request, error=job.error / len(witnesses), workers=workers),
            samples=request.samples and max(1, request.samples // len(witnesses)),
            float_bits=request.float_bits or bool((witness.test or {}).get("float_bits")),
        )
        audits.append(recheck(prepare(mechanism, request, pair), witness, "auto", budget))
        if audits[-1].verdict == "violated":
            break
    afresh = witnesses[0].test is not None
    shown = audits[-1] if afresh or audits[-1].verdict == "violated" else audits[0]
    return shown.model_copy(update={"samples": sum(each.samples for each in audits)})


def _stored_request(stored: Audit, job: Job) -> Request:
    assert stored.claim
    param = {name: values.decode(value) for name, value in stored.parameters.items()}
    if builtin := BUILTINS.get(stored.mechanism):
        param = {name: value for name, value in param.items() if name in builtin.parameter_names}
    claim = {"epsilon": stored.claim.epsilon, "delta": stored.claim.delta}
    stated = {name: param.pop(name, claim[name]) for name in claim}
    given = {"pairs": None, "param": param, "claim": list(claim.values()), "seed": job.seed}
    return request_from(job.options | stated | given)
