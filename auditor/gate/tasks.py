"""What the child process does with a job. This is where user code runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.pairs import Pairs, listed

from ..auditing.preparing import Function, as_first_given, prepare, resolve
from ..auditing.request import Request
from ..auditing.running import run_audit
from ..auditing.storing import stored_pair, stored_parameters
from ..engines.measurement import Budget
from ..hosting.workers import start_workers
from ..ledger.rows import check
from ..model.claim import Claim
from ..model.document import Audit
from ..model.errors import AuditError, OutOfReach
from ..subjects.catalogue import BUILTINS
from .job import Job
from .project import is_defined_in
from .reckoning import USUAL_SAMPLES, Unsettled, reckon
from .witnesses import OLD_PAIR, as_audit, as_todays_pair, recheck

# Set aside with a baseline or without, so that having one does not move the other figures.
_ERROR_FOR_WITNESS = 0.1
_SAMPLES_FOR_WITNESS = 0.25


def perform(job: Job) -> Audit:
    with start_workers(job.hosts) as workers:
        stored = None if job.stored is None else Audit.model_validate(job.stored)
        request = _stored_request(stored, job) if stored and job.replay else job.request()
        budget = replace(Budget.of(request.effort, job.chance, workers), error=job.error)
        if job.statement:
            return check(job.statement, job.chance, budget)
        if stored and job.replay:
            return _replayed(request, stored, job.confined_to, budget)
        return _audited(request, stored, budget)


def _audited(request: Request, old: Audit | None, budget: Budget) -> Audit:
    main = replace(budget, error=budget.error * (1 - _ERROR_FOR_WITNESS))
    if old is None:
        return run_audit(request, main)
    mechanism, _ = resolve(request.mechanism)
    pairs = None if request.source.is_search else request.source.pairs(mechanism)
    spare = replace(budget, error=budget.error - main.error)
    first = _old_witness(request.as_annotated(mechanism), pairs, old, spare)
    if first is None:
        return run_audit(request, main, pairs)
    violates = first.verdict == "violated"
    audit, samples = first, first.samples
    if budget.tighten or not violates:
        rest = replace(main, samples=main.samples and main.samples - samples)
        whole = run_audit(request, rest, pairs)
        audit = first if violates and whole.verdict != "violated" else whole
        samples += whole.samples
    found = "violates the claim" if violates else "shows no violation"
    notes = [*audit.notes, f"The baseline's witness was tried first, and {found}."]
    return audit.model_copy(update={"samples": samples, "notes": notes})


def _old_witness(request: Request, pairs: Pairs | None, old: Audit, budget: Budget) -> Audit | None:
    """None where the witness does not suit today's entry. The full audit then finds any fault."""
    assert old.witness
    mechanism, _ = resolve(request.mechanism)
    witness, source = old.witness, replace(request.source, given=pairs or request.pairs)
    if witness.test and witness.test.get("float_bits") and not budget.float_bits:
        return None
    samples = budget.samples and int(budget.samples * _SAMPLES_FOR_WITNESS)
    with suppress(InputError, OutOfReach):
        if samples != 0 and (pair := as_todays_pair(witness, mechanism, source)):
            setup = prepare(mechanism, request.settings, replace(pair, scope=OLD_PAIR))
            found = recheck(setup, witness, request.effort.method, replace(budget, samples=samples))
            return found.model_copy(update={"handed_as": request.settings.as_})
    return None


def _replayed(request: Request, stored: Audit, confined_to: str | None, budget: Budget) -> Audit:
    mechanism, _ = resolve(request.mechanism)
    project = confined_to and Path(confined_to)
    if project and isinstance(mechanism, Function) and not is_defined_in(mechanism.call, project):
        raise AuditError(
            f"{stored.mechanism} is not defined in this project, so it was not called; "
            "add --trust if you trust the document"
        )
    request = replace(request, settings=as_first_given(mechanism, request.settings))
    stored_ones = [each for each in (stored.witness, stored.smallest) if each]
    # An edit may move the leak to another event, so the pair is also audited afresh.
    afresh = [stored_ones[0].model_copy(update={"test": None})] if stored_ones[0].test else []
    witnesses, violated, capped = stored_ones + afresh, stored.verdict == "violated", budget.samples
    if violated and not capped and 2 * stored.samples > USUAL_SAMPLES:
        budget = replace(budget, samples=min(4 * stored.samples, max(stored.samples, 10**9)))
    # An earlier release said so only in the command.
    patient = stored.patient or "--method exact" in (stored.command or "")
    audits, unsettled = [], []
    for number, witness in enumerate(witnesses):
        pair = listed([stored_pair(witness)], "the stored pair alone", stored.relation)
        pair = replace(pair, steps=np.maximum(pair.steps, witness.steps))
        setup = prepare(mechanism, request.settings, pair)
        share = replace(
            budget,
            error=budget.error / len(witnesses),
            samples=budget.samples and max(1, budget.samples // len(witnesses)),
            float_bits=budget.float_bits or bool((witness.test or {}).get("float_bits")),
        )
        try:
            if violated and number < len(stored_ones):
                found = reckon(setup, witness, share, capped=bool(capped), patient=patient)
                audits.append(as_audit(setup, found, share))
            else:
                audits.append(recheck(setup, witness, "auto", share))
        except Unsettled as error:
            unsettled.append(error)
            continue
        if audits[-1].verdict == "violated":
            break
    else:
        if unsettled:
            raise unsettled[0]
    shown = audits[-1] if afresh or audits[-1].verdict == "violated" else audits[0]
    again = {"patient": patient, "handed_as": stored.handed_as}
    return shown.model_copy(update=again | {"samples": sum(each.samples for each in audits)})


def _stored_request(stored: Audit, job: Job) -> Request:
    assert stored.claim
    param = stored_parameters(stored)
    if builtin := BUILTINS.get(stored.mechanism):
        param = {name: value for name, value in param.items() if name in builtin.parameter_names}
    claim = Claim.of(stored.claim)
    given: dict[str, Any] = {claim.kind: [claim.order, claim.bound] if claim.order else claim.bound}
    if claim.kind == "epsilon":
        given |= {"delta": claim.delta, "claim": [claim.bound, claim.delta]}
    if builtin:  # A function's own `delta` may be no δ at all.
        given |= {name: param.pop(name) for name in ("epsilon", "delta") if name in param}
    return replace(job, options=job.options | given | {"param": param}).request()
