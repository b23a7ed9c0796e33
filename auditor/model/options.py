"""Every option of an audit, declared once, in the record of the stage that uses it.

`audit --help` loads this module, so it imports no numerical library.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from neighbors import limits
from neighbors.errors import InputError, unknown_name
from neighbors.option import Option
from neighbors.read_options import TABLE_FORMS, ReadOptions

from .parsing import parse_bounds, parse_claim, parse_count, parse_parameters, parse_renyi

Method = Literal["auto", "exact", "likelihood", "sampling", "trace"]
CLAIMS = ("claim", "rho", "mu", "renyi")
# Options that mean nothing where nothing is claimed.
ABOUT_CLAIMS = {*CLAIMS, "prove", "require_accounted", "tighten"}


@dataclass(frozen=True)
class Settings:
    """The mechanism's parameters, and its claim."""

    epsilon: Annotated[
        float | None, Option("A built-in's parameter, or a function's claim. By default 1.", "E")
    ] = None
    delta: Annotated[float | None, Option("Likewise. 1e-6 for a built-in that needs one.", "D")] = (
        None
    )
    param: Annotated[
        Mapping[str, Any],
        Option(
            "A parameter of the mechanism. May be repeated.",
            "NAME=VALUE",
            parse_parameters,
            on_command_line=list[str],
            in_config=dict[str, Any] | list[str] | str,
            give='a table, or a list of "NAME=VALUE"',
        ),
    ] = field(default_factory=dict)
    claim: Annotated[
        tuple[float, float] | None,
        Option(
            "Overrides the claim alone.",
            "E[,D]",
            parse_claim,
            on_command_line=str,
            in_config=float | str | list[float],
            give='E, "E,D" or [E, D]',
        ),
    ] = None
    sensitivity: Annotated[float | None, Option("How far one answer of a vector moves.", "X")] = (
        None
    )
    as_: Annotated[
        str | None, Option("How a table arrives: list, pandas, polars or numpy.", "FORM")
    ] = None
    rho: Annotated[float | None, Option("Claims ρ-zCDP, in place of ε and δ.", "R")] = None
    mu: Annotated[float | None, Option("Claims μ-Gaussian DP, in place of ε and δ.", "M")] = None
    renyi: Annotated[
        tuple[float, float] | None,
        Option(
            "Claims Rényi DP of this order, in place of ε and δ.",
            "ORDER,E",
            parse_renyi,
            on_command_line=str,
            in_config=str | list[float],
            give='[ORDER, E] or "ORDER,E"',
        ),
    ] = None

    @property
    def usual_epsilon(self) -> float:
        return 1.0 if self.epsilon is None else self.epsilon

    @property
    def claims_epsilon(self) -> bool:
        return (self.rho, self.mu, self.renyi) == (None, None, None)

    def __post_init__(self) -> None:
        if self.as_ not in (None, *TABLE_FORMS):
            raise unknown_name("form for --as", str(self.as_), TABLE_FORMS)
        for name in ("epsilon", "delta", "sensitivity", "rho", "mu"):
            if (value := getattr(self, name)) is not None:
                _need_number(name, value)
        if len(made := [name for name in CLAIMS if getattr(self, name) is not None]) > 1:
            raise InputError(f"--{made[0]} and --{made[1]} are two claims; audit one at a time")
        order, renyi = self.renyi or (2, 0)
        if not 1.000001 <= order <= 1e9:
            raise InputError(f"the Rényi order is {order:.10g}; give one from 1.000001 to 1e9")
        for name, value in [("rho", self.rho), ("mu", self.mu), ("the Rényi bound", renyi)]:
            _need_bound(name, value or 0)
        _check_claim(self.usual_epsilon, self.delta or 0)
        if self.claim:
            _check_claim(*self.claim)
        if self.sensitivity is not None and not 0 < self.sensitivity < 1e100:
            raise InputError(f"sensitivity is {self.sensitivity:g}; give a number above 0")


class Unclaimed(Settings):
    """The parameters of a mechanism that is only measured."""

    @property
    def claims_epsilon(self) -> bool:
        return False


@dataclass(frozen=True)
class Pairing:
    """Which pairs a family, a file, `all` or `search` gives."""

    size: Annotated[int | None, Option("Of the instances; for a file, how many pairs.", "N")] = None
    relation: Annotated[
        str | None,
        Option("Vectors: one or all. Records: add-remove, replace or unordered.", "NAME"),
    ] = None
    bounds: Annotated[
        tuple[float, float] | None,
        Option(
            "The range meant for a record.",
            "LOW,HIGH",
            parse_bounds,
            on_command_line=str,
            in_config=str | list[float],
            give='[LOW, HIGH] or "LOW,HIGH"',
        ),
    ] = None
    kind: Annotated[
        str | None, Option("For all and search: what a function takes, such as graph.", "NAME")
    ] = None
    evaluations: Annotated[int | None, Option("How many pairs a search may score.", "N")] = None
    unit: Annotated[
        str | None, Option("Neighbours differ in all the rows of one value of it.", "COLUMN")
    ] = None

    def __post_init__(self) -> None:
        _need_count("size", self.size, 0)
        _need_count("evaluations", self.evaluations, 1)


@dataclass(frozen=True)
class Effort:
    """Which engine works, and what it may spend."""

    method: Annotated[
        Method, Option("auto, exact, likelihood, sampling or trace.", "NAME", on_command_line=str)
    ] = "auto"
    samples: Annotated[
        int | None,
        Option(
            "The most runs in one audit.",
            "N",
            parse_count,
            on_command_line=float,
            in_config=int | float,
        ),
    ] = None
    tighten: Annotated[bool, Option("Spend every sample on the best bound.")] = False
    float_bits: Annotated[bool, Option("Also look at the bits of floats.")] = False
    memory: Annotated[float, Option("What an exact engine may use.", "GB")] = 4.0
    time: Annotated[float | None, Option("Sets the runs from a pilot's timing.", "SECONDS")] = None
    sampled: Annotated[
        float | None, Option("Each step takes a Poisson sample at this rate; for a trace.", "Q")
    ] = None
    require_accounted: Annotated[
        bool, Option("Exit with status 3 unless verified, or a trace accounts for the claim.")
    ] = False
    prove: Annotated[bool, Option("Require a proof for all neighbours of this size.")] = False

    def __post_init__(self) -> None:
        if self.sampled is not None:
            _need_number("sampled", self.sampled)
            if not 0 < self.sampled <= 1:
                raise InputError(f"sampled is {self.sampled:g}; give a rate above 0, at most 1")
        if self.method not in get_args(Method):
            raise unknown_name("method", str(self.method), get_args(Method))
        _need_count("samples", self.samples, 1)
        limits.within(limits.SAMPLES, self.samples or 0, "samples")
        _need_number("memory", self.memory)
        if not 0 < self.memory < 1e9:
            raise InputError(f"memory is {self.memory:g}; give the GB that an audit may use")
        if self.time is not None:
            _need_number("time", self.time)
            if not 0 < self.time < 1e9:
                raise InputError(f"time is {self.time:g}; give the seconds that an audit may take")


@dataclass(frozen=True)
class Chance:
    """The randomness of a run, and how sure its bounds are."""

    confidence: Annotated[float, Option("Of all the sampled bounds in the run together.", "C")] = (
        0.999
    )
    seed: Annotated[int, Option("Makes the run repeat exactly.", "S")] = 0

    def __post_init__(self) -> None:
        _need_number("confidence", self.confidence)
        if not 0 < self.confidence <= 1 - 1e-15:
            raise InputError(f"confidence is {self.confidence:g}; give one between 0 and 1")
        _need_count("seed", self.seed, 0)


@dataclass(frozen=True)
class Hosts:
    """Where the work runs. No result depends on it."""

    jobs: Annotated[int, Option("Worker processes; -1 for one a core.", "J")] = 1
    scheduler: Annotated[str | None, Option("Run on this Dask cluster.", "ADDRESS")] = None

    def __post_init__(self) -> None:
        jobs = self.jobs
        if not isinstance(jobs, Integral) or not (jobs == -1 or 1 <= jobs <= 1024):
            raise InputError(f"jobs is {jobs!r}; give a number of processes, or -1 for one a core")


@dataclass(frozen=True)
class Required:
    """What an audit must show to pass, besides having no violation."""

    require_verified: Annotated[bool, Option("Exit with status 3 on not-refuted.")] = False


def _file(help: str) -> Option:
    return Option(help, "F", Path, in_config=str, give="a path, relative to the config")


@dataclass(frozen=True)
class Outputs:
    """Where each form of the result goes."""

    json: Annotated[Path | None, _file("Write the result document; - for stdout.")] = None
    junit: Annotated[Path | None, _file("Write JUnit XML.")] = None
    markdown: Annotated[Path | None, _file("Write a Markdown summary.")] = None
    html: Annotated[Path | None, _file("Write a report as one HTML file.")] = None
    pdf: Annotated[Path | None, _file("Write a report as PDF.")] = None
    redact: Annotated[bool, Option("Leave the instances out of every output.")] = False

    def paths(self) -> dict[str, Path]:
        return {form: path for form, path in vars(self).items() if isinstance(path, Path)}


# These say what is audited, and how. With the rest, they are the options of `audit mechanism`.
OF_AUDIT = (Settings, Pairing, Effort, ReadOptions)
RECORDS = (*OF_AUDIT, Chance, Hosts, Required, Outputs)


def _need_bound(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise InputError(f"{name} is {value:g}; give a finite number, at least 0")


def _check_claim(epsilon: float, delta: float) -> None:
    _need_bound("epsilon", epsilon)
    if not 0 <= delta < 1:
        raise InputError(f"delta is {delta:g}; give a number from 0 to below 1, such as 1e-6")
    if 0 < delta < 1e-300:
        raise InputError(f"delta is {delta:g}, too small to tell from 0; give 0 or 1e-300")


def _need_number(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; give a number")


def _need_count(name: str, value: Any, least: int) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (whole and value >= least):
        raise InputError(f"{name} is {value!r}; give a whole number, at least {least}")
