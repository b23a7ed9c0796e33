"""Turns a config into the audits to run. Whatever needs no user code is checked here."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TypeVar

from neighbors.errors import InputError, unknown_name

from ..builtin import Builtin
from ..ledger import STATEMENTS
from ..preparing import prepare, resolve
from ..request import Request
from ..running import each_builtin
from ..sources import SEARCHES, pairs_for
from ..storage import STANDARD_OUTPUT, Outputs
from ..summary import printable
from ..targets import Target
from ..workers import start_workers
from .commands import command, select
from .config import Config, Entry, Options
from .job import Job
from .reading import OWN_FILE, place, pytest_path, read_config

Value = TypeVar("Value")


@dataclass(frozen=True)
class Overrides:
    """What the command line says, which goes before the config."""

    seed: int | None = None
    confidence: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    redact: bool = False


@dataclass(frozen=True)
class Planned:
    job: Job
    entry: Entry
    outputs: Outputs
    redact: bool

    @property
    def name(self) -> str:
        return self.job.name


@dataclass(frozen=True)
class Plan:
    path: Path
    audits: list[Planned]
    overrides: Overrides
    seed: int
    confidence: float
    notes: list[str]

    @property
    def quiet(self) -> bool:
        """What audited code prints may quote its input, so under `redact` it is dropped."""
        return any(each.redact for each in self.audits)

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
            outputs.check(self.path, *files)
            for path in outputs.paths().values():
                if path.resolve() in seen:
                    raise InputError(f"two outputs go to {path}; give each its own file")
                seen.add(path.resolve())


def plan_for(path: Path, overrides: Overrides) -> Plan:
    notes: list[str] = []
    config = read_config(path, notes)
    seed = _first(overrides.seed, config.seed)
    confidence = _first(overrides.confidence, config.confidence)
    Request(None, None, seed=seed, confidence=confidence)  # checks the two
    redact = overrides.redact or config.redact
    pythonpath = pytest_path(path.parent)

    audits: dict[str, Planned] = {}
    for number, entry in enumerate(config.audit, start=1):
        job = replace(
            _job(entry, config, overrides), folder=str(path.parent), pythonpath=pythonpath
        )
        hidden = redact or entry.redact
        try:
            outputs = _outputs(entry, path.parent)
            with contextlib.chdir(path.parent):
                jobs = _checked(entry, job, hidden)
            for each in jobs:
                if printable(each.name) in audits:
                    raise InputError(f"two audits are named {each.name!r}; give each its own name")
                audits[printable(each.name)] = Planned(each, entry, outputs, hidden)
        except InputError as error:
            raise InputError(f"in {place(path, number, entry.name)}: {error}") from None

    if (share := (1 - confidence) / len(audits)) < 2e-15:
        raise InputError(f"confidence is too near 1 to share among {len(audits)}; lower it")
    planned = [
        replace(each, job=replace(each.job, error=min(share, 1 - (each.entry.confidence or 0))))
        for each in audits.values()
    ]
    return Plan(path, planned, overrides, seed, confidence, notes)


def _first(*choices: Value | None) -> Value:
    return next(each for each in choices if each is not None)


def _job(entry: Entry, config: Config, overrides: Overrides) -> Job:
    options = entry.model_dump(include=set(Options.model_fields), exclude_unset=True)
    return Job(
        name=entry.name or entry.statement or entry.mechanism or "",
        error=0.5,  # until the audits are counted
        seed=_first(overrides.seed, entry.seed, config.seed),
        timeout=_first(entry.timeout, config.timeout),
        options=options if entry.statement else {"mechanism": None, **options},
        statement=entry.statement,
        jobs=_first(overrides.jobs, entry.jobs, 1),
        scheduler=overrides.scheduler or entry.scheduler,
    )


def _outputs(entry: Entry, folder: Path) -> Outputs:
    given = entry.model_dump(by_alias=True, exclude_none=True)
    paths = {each.name: Path(given[each.name]) for each in fields(Outputs) if each.name in given}
    if STANDARD_OUTPUT in paths.values():
        raise InputError("an audit's own output cannot go to '-'; give a file")
    return Outputs(**{form: folder / path for form, path in paths.items()})


def _checked(entry: Entry, job: Job, redact: bool) -> list[Job]:
    """The entry's audits: one, or one for each built-in that fits."""
    if entry.require_verified and entry.expected_failure:
        raise InputError("it cannot both require verified and be expected to fail; keep one")
    with start_workers(job.jobs):  # checks the number, and starts nothing yet
        pass
    if entry.statement is not None:
        _check_statement(entry.statement, job)
        return [job]
    if entry.pairs is None:
        raise InputError("it has no 'pairs'; add them, or name a 'statement'")

    with _unquoted(redact and not isinstance(entry.pairs, str)):
        request = job.request()
    builtin = None if entry.mechanism is None else _builtin(request)
    if request.pairs not in SEARCHES:
        with _unquoted(redact):
            request = replace(request, pairs=pairs_for(request))
            if builtin:
                prepare(builtin, request, request.pairs)
        if all(a == b for a, b in request.pairs.index):
            raise InputError("each pair has one input twice, so it cannot fail; change one side")
    elif builtin:
        builtin.configured(request.epsilon, request.delta, request.param)
    if entry.mechanism is not None:
        return [job]
    with _unquoted(redact):
        requests = each_builtin(request)
    return [
        replace(
            job,
            name=f"{entry.name}: {each.mechanism}" if entry.name else each.mechanism,
            options=job.options | {"mechanism": each.mechanism, "param": dict(each.param)},
        )
        for each in requests
    ]


def _builtin(request: Request) -> Builtin | None:
    if ":" not in request.mechanism:
        builtin, _ = resolve(request)
        assert isinstance(builtin, Builtin)
        return builtin
    if (file := Target.parse(request.mechanism, Path()).file) and not file.is_file():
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
