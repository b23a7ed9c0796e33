"""Turns a config into the audits to run. Whatever needs no user code is checked here."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from neighbors.errors import InputError, unknown_name
from neighbors.option import declared, filled

from ..auditing.preparing import Function, Mechanism, prepare, resolve
from ..auditing.request import Request
from ..auditing.running import each_builtin
from ..hosting.targets import Target
from ..ledger.statements import STATEMENTS
from ..model.options import OF_AUDIT, Chance, Hosts, Outputs, Required
from ..output.storage import STANDARD_OUTPUT, check_outputs
from ..output.summary import printable
from ..subjects.builtin import Builtin
from .advice import for_config
from .commands import command, select
from .config import Entry
from .finding import OWN_FILE
from .job import Job
from .project import outline
from .reading import place, pytest_path, read_config

_OF_JOB = {"mechanism", "pairs", *(name for record in OF_AUDIT for name in declared(record))}


@dataclass(frozen=True)
class Overrides:
    """What the command line says, which goes before the config."""

    seed: int | None = None
    confidence: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    redact: bool = False

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Planned:
    job: Job
    entry: Entry
    required: Required
    outputs: Outputs

    @property
    def name(self) -> str:
        return self.job.name


@dataclass(frozen=True)
class Plan:
    path: Path
    audits: list[Planned]
    overrides: Overrides
    chance: Chance
    notes: list[str]

    @property
    def quiet(self) -> bool:
        """What audited code prints may quote its input, so under `redact` it is dropped."""
        return any(each.outputs.redact for each in self.audits)

    def select(self, names: Sequence[str]) -> list[Planned]:
        """Each audit keeps its share of the error, so its figures are those of a whole run."""
        wanted = select(names, [each.name for each in self.audits])
        return [each for each in self.audits if each.name in wanted]

    def command(self, only: Sequence[str] = (), baseline: Path | None = None) -> str:
        given = self.overrides
        return command(
            ["gate"],
            only,
            config=None if self.path == Path(OWN_FILE) else self.path,
            baseline=baseline,
            seed=given.seed,
            confidence=given.confidence,
            redact=given.redact,
        )

    def check_outputs(self, of_run: Outputs) -> None:
        of_entries = {id(each.entry): each.outputs for each in self.audits}
        pairs = [each.entry.pairs for each in self.audits]
        files = {self.path.parent / each for each in pairs if isinstance(each, str)}
        seen = set()
        for outputs in (of_run, *of_entries.values()):
            check_outputs(outputs, self.path, *files)
            for path in outputs.paths().values():
                if path.resolve() in seen:
                    raise InputError(f"two outputs go to {path}; give each its own file")
                seen.add(path.resolve())


def plan_for(path: Path, overrides: Overrides) -> Plan:
    notes: list[str] = []
    config = read_config(path, notes)
    defaults = {"seed": config.seed, "timeout": config.timeout}
    chance = filled(Chance, {**defaults, "confidence": config.confidence, **overrides.given()})
    pythonpath = pytest_path(path.parent)

    audits: dict[str, Planned] = {}
    for number, entry in enumerate(config.audit, start=1):
        own = entry.given()
        redact = overrides.redact or config.redact or own.get("redact", False)
        # An entry's confidence limits its share of the error, whatever the run's is.
        keys = defaults | own | overrides.given() | {"confidence": own.get("confidence")}
        if "timeout" not in own:
            keys["timeout"] = max(config.timeout, 2 * (own.get("time") or 0))
        try:
            job = _job(entry, keys, path.parent, pythonpath)
            required, outputs = filled(Required, keys), _outputs(keys, path.parent, redact)
            if required.require_verified and entry.expected_failure:
                raise InputError(
                    "it cannot both require verified and be expected to fail; keep one"
                )
            with contextlib.chdir(path.parent):
                jobs = _checked(entry, job, redact)
            for each in jobs:
                if printable(each.name) in audits:
                    raise InputError(f"two audits are named {each.name!r}; give each its own name")
                audits[printable(each.name)] = Planned(each, entry, required, outputs)
        except InputError as error:
            where = place(path, number, entry.name)
            raise InputError(f"in {where}: {for_config(str(error))}") from None

    if (share := (1 - chance.confidence) / len(audits)) < 2e-15:
        raise InputError(f"confidence is too near 1 to share among {len(audits)}; lower it")
    planned = [
        replace(each, job=replace(each.job, error=min(share, _most_error(each.entry))))
        for each in audits.values()
    ]
    return Plan(path, planned, overrides, chance, notes)


def _most_error(entry: Entry) -> float:
    return 1 - entry.given().get("confidence", 0)


def _job(entry: Entry, keys: dict[str, Any], folder: Path, pythonpath: list[str]) -> Job:
    hosts = filled(Hosts, keys)
    return Job(
        name=entry.name or entry.statement or entry.mechanism or "",
        error=0.5,  # until the audits are counted
        seed=filled(Chance, keys).seed,
        timeout=keys["timeout"],
        folder=str(folder),
        pythonpath=pythonpath,
        options={name: value for name, value in keys.items() if name in _OF_JOB},
        statement=entry.statement,
        jobs=hosts.jobs,
        scheduler=hosts.scheduler,
    )


def _outputs(keys: dict[str, Any], folder: Path, redact: bool) -> Outputs:
    paths = filled(Outputs, keys).paths()
    if STANDARD_OUTPUT in paths.values():
        raise InputError("an audit's own output cannot go to '-'; give a file")
    return Outputs(**{form: folder / path for form, path in paths.items()}, redact=redact)


def _checked(entry: Entry, job: Job, redact: bool) -> list[Job]:
    """The entry's audits: one, or one for each built-in that fits."""
    if entry.statement is not None:
        _check_statement(entry.statement, job)
        return [job]
    if entry.pairs is None:
        raise InputError("it has no 'pairs'; add them, or name a 'statement'")

    with _unquoted(redact and not isinstance(entry.pairs, str)):
        request = job.request()
    builtin = None if entry.mechanism is None else _builtin(entry.mechanism)
    settings, pairs = request.settings, None
    if not request.source.is_search:
        with _unquoted(redact):
            pairs = request.source.pairs(builtin or _outlined(entry.mechanism, job, request))
            if builtin:
                prepare(builtin, settings, pairs)
        if all(a == b for a, b in pairs.index):
            raise InputError("each pair has one input twice, so it cannot fail; change one side")
    elif entry.mechanism is not None:
        _check_search(builtin or _outlined(entry.mechanism, job, request), request)
    if entry.mechanism is not None:
        return [job]
    with _unquoted(redact):
        requests = each_builtin(request, pairs)
    return [
        replace(
            job,
            name=f"{entry.name}: {each.mechanism}" if entry.name else each.mechanism,
            options=job.options | {"mechanism": each.mechanism, "param": dict(each.settings.param)},
        )
        for each in requests
    ]


def _outlined(mechanism: str | None, job: Job, request: Request) -> Function | None:
    """A stand-in for the function. None if only importing it can show what it takes."""
    if mechanism is None:
        return None
    stand_in = outline(Target.parse(mechanism, Path()), job.pythonpath)
    return Function(mechanism, stand_in) if stand_in or request.pairing.kind else None


def _check_search(mechanism: Mechanism | None, request: Request) -> None:
    from ..auditing.search.audits import domain_for, trial_pairs

    if mechanism:
        pairs = trial_pairs(domain_for(mechanism, request.source), request.chance.seed)
        if isinstance(mechanism, Builtin):
            prepare(mechanism, request.settings, pairs)


def _builtin(mechanism: str) -> Builtin | None:
    if ":" not in mechanism:
        builtin, _ = resolve(mechanism)
        assert isinstance(builtin, Builtin)
        return builtin
    if (file := Target.parse(mechanism, Path()).file) and not file.is_file():
        raise InputError(f"there is no file {file}; give its path from the config's folder")
    return None


def _check_statement(statement: str, job: Job) -> None:
    if statement not in STATEMENTS:
        raise unknown_name("statement", statement, STATEMENTS)
    for key in job.options:
        raise InputError(f"a statement takes no {key.replace('_', '-')!r}; leave one of them out")


@contextlib.contextmanager
def _unquoted(redact: bool) -> Iterator[None]:
    """A message about the pairs may quote them."""
    try:
        yield
    except InputError:
        if redact:
            raise InputError(
                "its pairs or options are refused; run without redact to see why"
            ) from None
        raise
