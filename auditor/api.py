"""Audits from Python."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from neighbors.errors import InputError
from neighbors.option import filled
from neighbors.read_options import ReadOptions
from reports import outcomes
from reports.to_html import notebook

from .auditing.request import Request
from .auditing.running import run_audit
from .engines.measurement import Budget
from .hosting.workers import start_workers
from .model.document import Audit, Result
from .model.errors import AuditError
from .model.options import (
    ABOUT_CLAIMS,
    Chance,
    Effort,
    Hosts,
    Method,
    Outputs,
    Pairing,
    Settings,
    Unclaimed,
)
from .model.results import gather, redacted, with_outcome
from .output.storage import as_document, check_outputs, write_outputs
from .output.summary import summary

__all__ = [
    "AuditResult",
    "InputError",
    "PrivacyViolation",
    "assert_private",
    "audit",
    "measure",
    "scores",
]

FilePath = str | os.PathLike[str]


class AuditResult(Audit):
    """One audit, with the fields that the result document gives it: `verdict`, `witness`, ..."""

    def _result(self) -> Result:
        audit = Audit.model_construct(**dict(self))
        result = gather([audit], Chance(seed=self.seed), self.command)
        return result.model_copy(update={"confidence": self.confidence})

    def document(self) -> dict[str, Any]:
        """The result document, as strict JSON data."""
        return as_document(self._result())

    def save(
        self,
        *,
        json: FilePath | None = None,
        html: FilePath | None = None,
        pdf: FilePath | None = None,
        junit: FilePath | None = None,
        markdown: FilePath | None = None,
        redact: bool = False,
    ) -> None:
        """Writes the result document or reports. `redact` leaves the instances out."""
        json_, junit_, markdown_, html_, pdf_ = (
            None if each is None else Path(each) for each in (json, junit, markdown, html, pdf)
        )
        outputs = Outputs(json_, junit_, markdown_, html_, pdf_)
        check_outputs(outputs)
        write_outputs(outputs, redacted(self._result()) if redact else self._result())

    def __str__(self) -> str:
        return summary(self.document())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return notebook(self.document())


class PrivacyViolation(AssertionError):
    """A claim was violated. The message shows the witness, and `result` holds the audit."""

    def __init__(self, result: AuditResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"the privacy claim is violated\n{self.result}"


def audit(
    mechanism: Any,
    pairs: Any,
    *,
    epsilon: float | None = None,
    delta: float = 0,
    rho: float | None = None,
    mu: float | None = None,
    renyi: tuple[float, float] | None = None,
    method: Method = "auto",
    samples: int | None = None,
    confidence: float = 0.999,
    seed: int | None = 0,
    size: int | None = None,
    params: Mapping[str, Any] | None = None,
    claim: float | tuple[float, float] | None = None,
    tighten: bool = False,
    float_bits: bool = False,
    sensitivity: float | None = None,
    relation: str | None = None,
    bounds: tuple[float, float] | None = None,
    kind: str | None = None,
    evaluations: int | None = None,
    memory: float = 4,
    prove: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    vertices: int | FilePath | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    as_: str | None = None,
    time: float | None = None,
    sampled: float | None = None,
    require_accounted: bool = False,
) -> AuditResult:
    """Checks that `mechanism` is (epsilon, delta)-private on `pairs`.

    `rho`, `mu` or `renyi=(order, bound)` makes that claim instead.

    `mechanism` is a built-in or its name, a target such as "file.py:f", or a function `f(data)`,
    `f(data, rng)` or `f(data, rng, size)`. `pairs` is a family's name, "all", "search", a file, a
    data frame, a list of `(a, b)`, or a Hypothesis strategy for one pair. The other arguments are
    the options of `audit mechanism`, with `as_` for `--as`.
    `seed=None` takes a fresh seed, which the result records.

    Raises `InputError` for bad input, and `AuditError` when the audit cannot be done.
    """
    options = dict(locals())
    if all(each is None for each in (epsilon, rho, mu, renyi)):
        raise TypeError("audit() needs a claim; give epsilon, rho, mu or renyi, or call measure()")
    return _run(mechanism, pairs, Settings, options | {"delta": delta or None})


def measure(mechanism: Any, pairs: Any, **options: Any) -> AuditResult:
    """The figures of `mechanism` on `pairs`, with no claim: `epsilon` at `delta`, `rho` and `mu`.

    `profile` has the curve of δ(ε), and `witness` the worst pair. The options are those of
    `audit`, less the claims; `epsilon` is only passed on to the mechanism.
    """
    for name in options.keys() - (inspect.signature(audit).parameters.keys() - ABOUT_CLAIMS):
        raise TypeError(f"measure() got an unexpected keyword argument {name!r}")
    return _run(mechanism, pairs, Unclaimed, {"seed": 0} | options)


def scores(
    table: Any,
    *,
    epsilon: float | None = None,
    delta: float = 0,
    mu: float | None = None,
    rho: float | None = None,
    renyi: tuple[float, float] | None = None,
    one_run: bool = False,
    guesses: int | tuple[int, int] | None = None,
    confidence: float = 0.999,
    seed: int | None = 0,
    encoding: str | None = None,
    format: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> AuditResult:
    """Holds an attack's membership scores to a claim. This can refute it, and never verifies.

    `table` is a path, a pandas or polars frame, or a mapping, with the columns `score` and
    `member`. Its rows are independent runs or, with `one_run`, canaries that were each included
    by a fair coin. `guesses` then fixes beforehand how many of the most extreme scores to guess,
    or how many of the highest and the lowest. The audit draws nothing, so `seed` is only recorded.
    """
    given = dict(locals()) | {"delta": delta or None}
    from .auditing.scores import ScoresRequest, parse_guesses  # which loads scipy

    claimed, chance = filled(Settings, given), filled(Chance, given)
    read = filled(ReadOptions, given)
    request = ScoresRequest(table, claimed, one_run, chance, read, parse_guesses(guesses))
    return AuditResult.model_construct(**dict(with_outcome(request.audit())))


def _run(mechanism: Any, pairs: Any, settings: type[Settings], given: Any) -> AuditResult:
    seed = int.from_bytes(os.urandom(6)) if given["seed"] is None else given["seed"]
    given = given | {"param": given.get("params"), "seed": seed}
    records: Any = (settings, Pairing, Effort, ReadOptions, Chance)
    request = Request(mechanism, pairs, *[filled(record, given) for record in records])
    with start_workers(filled(Hosts, given)) as workers:
        found = run_audit(request, Budget.of(request.effort, request.chance, workers))
    return AuditResult.model_construct(**dict(with_outcome(found)))


def assert_private(
    mechanism: Any, pairs: Any, *, require_verified: bool = False, **options: Any
) -> AuditResult:
    """As `audit`, but raises `PrivacyViolation` with the witness when the claim is violated.

    With `require_verified`, a claim that is only not refuted raises `AuditError`.
    """
    __tracebackhide__ = True
    result = audit(mechanism, pairs, **options)
    settled = dict(result) | {"require_verified": require_verified}
    outcome = outcomes.of_audit(settled)
    if outcome == "failed":
        raise PrivacyViolation(result)
    if outcome == "error":
        wanted = "verified" if require_verified else "verified, or accounted for by a trace"
        wanted = "proved" if outcomes.unmet(settled) == outcomes.UNPROVED else wanted
        raise AuditError(f"the claim is not refuted, but it had to be {wanted}", str(result))
    return result
