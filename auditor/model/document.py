"""The result document. Add fields freely, with defaults; never rename or remove one."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
    model_serializer,
)

from reports.outcomes import Outcome

SCHEMA = 1

Verdict = Literal["verified", "violated", "not-refuted", "error"]
Topic = Literal["privacy", "tail", "utility", "lower-bound", "truthfulness"]

# Strict JSON has no infinity, so it is written as text.
Number = Annotated[
    float,
    BeforeValidator(lambda value: float(value) if value in ("inf", "-inf") else value),
    PlainSerializer(lambda value: str(value) if math.isinf(value) else value, when_used="json"),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"enum": ["inf", "-inf"]}]}),
]


class Model(BaseModel):
    # Unknown keys are kept, so that a document with later additions loses nothing.
    model_config = ConfigDict(extra="allow", frozen=True, populate_by_name=True, defer_build=True)


class Promise(Model):
    """ε and δ, or ρ, or μ, or a bound on the Rényi divergence of one order."""

    epsilon: Number | None = None
    delta: Number | None = None
    rho: Number | None = None
    mu: Number | None = None
    renyi: Number | None = None
    order: float | None = None

    @model_serializer(mode="wrap")
    def _only_what_is_claimed(self, written: Any):  # type: ignore[no-untyped-def]
        # A return type would replace the fields in the schema.
        kept = ("epsilon", "delta")
        return {key: each for key, each in written(self).items() if each is not None or key in kept}


class Bounds(Model):
    """An exact figure has equal bounds. `null` is no bound."""

    lower: Number | None = None
    upper: Number | None = None


class RenyiBounds(Bounds):
    order: float


class Figures(Model):
    """Those in the claim's own measure. With no claim: ε, ρ and μ."""

    epsilon: Bounds = Field(default_factory=Bounds)  # the least, at the claimed δ
    delta: Bounds = Field(default_factory=Bounds)  # the least, at the claimed ε
    rho: Bounds | None = None
    mu: Bounds | None = None
    renyi: RenyiBounds | None = None


class Witness(Model):
    """An event that is likelier on `a` than on `b`. The instances are `null` when left out."""

    a: Any = None
    b: Any = None
    event: str
    p_a: float
    p_b: float
    # Given for exact figures, because a probability of 1e-400 is 0 as a float.
    log_p_a: Number | None = None
    log_p_b: Number | None = None
    # Given for sampled figures: the certified lower bound on p_a, and upper bound on p_b.
    p_a_lower: float | None = None
    p_b_upper: float | None = None
    loss: Number | None = None  # ln(p_a / p_b)
    # For ρ and Rényi claims: the order at which the divergence was found. Where the laws are known
    # it is over all outputs, and the event is only the one that shows most of it.
    order: float | None = None
    steps: int = 1
    difference: str = ""
    test: dict[str, Any] | None = None  # the event as data, for `audit replay`
    # Any of `a`, `b` and the audit's `parameters` that carries more than its readable form holds.
    whole: dict[str, Any] | None = None
    lacks: str | None = None  # what could not be stored of those


class Direction(Figures):
    """The figures for one order of the pairs.

    `adding` is for events that one more item makes likelier, and `removing` the reverse. Pairs
    with no larger side have `a over b` and `b over a`.
    """

    name: str


class Group(Figures):
    """The pairs that are `steps` apart, against the group bound."""

    steps: int
    pairs: int
    claim: Promise | None
    verdict: Verdict


class Densities(Model):
    """The density of one noisy number of the output, on each input of the witness."""

    label: str
    x: list[float]
    a: list[float]
    b: list[float]
    event: list[tuple[Number, Number]] = []  # the ranges of that number that the witness takes


class Profile(Model):
    """The witness pair in full, for plots."""

    # Bounds on δ at each ε, the worse of both directions. A sampled band holds point by point.
    epsilon: list[float]
    delta_lower: list[float] | None = None
    delta_upper: list[float] | None = None
    # The distribution of ln(p_a / p_b) under a, in bins, where it is known.
    loss: list[float] = []
    loss_mass: list[float] = []
    infinite_loss_mass: float = 0.0
    densities: Densities | None = None


class Census(Model):
    """What an audit of every pair, or a search, went through."""

    pairs: int
    violations: int
    # A histogram of each pair's figure, in the claim's measure: one more edge than counts.
    edges: list[float] = []
    counts: list[int] = []
    infinite: int = 0


class SourceLine(Model):
    file: str
    line: int
    source: str = ""


class Site(SourceLine):
    """A line that draws noise. If it is a library's, `caller` is the user's line."""

    caller: SourceLine | None = None
    noise: str
    calls: int
    moved: Number | None = None  # the furthest in one call: in L2 for Gaussian noise, else in L1
    scale: Number | None = None  # the least
    spent: Number  # by this line alone, so at δ > 0 the lines add up to more than the whole


class TraceFinding(SourceLine):
    caller: SourceLine | None = None
    kind: str
    text: str


class Trace(Model):
    """What real runs spent, on the pair that spent most. It is evidence, and never a verdict."""

    runs: int
    pairs: int = 0
    pair: str = ""
    sampled: float | None = None
    spent: Number  # in the claim's measure
    accounted: bool | None  # within the claim, with no finding. None if it is `incomplete`.
    sites: list[Site] = []
    findings: list[TraceFinding] = []
    incomplete: list[str] = []


class Shifted(Model):
    """How far a proof moves some draws of one line, in the units of the data."""

    file: str
    line: int
    noise: str
    scale: float
    draws: tuple[int, int]  # the first and the last, counted from 1 in the order of a run
    shift: str


class Proof(Model):
    """A bound for all neighbours of one size, in real numbers and with ideal noise."""

    holds: bool  # it covers the claim
    epsilon: Number  # the least that it reached, at the claimed δ
    reached: Number | None = None  # likewise, in the claim's measure
    scope: str = ""
    required: bool = False  # so the audit passes only if it holds
    reason: str | None = None  # why it does not
    paths: int = 0
    cases: int = 0
    worst: str | None = None  # the case that costs the most, which `shifts` are for
    shifts: list[Shifted] = []


class Attack(Model):
    """Membership guessed from scores: the error rates seen, at thresholds from high to low."""

    members: int
    others: int
    one_run: bool = False
    false_alarms: list[float] = []
    misses: list[float] = []
    guesses: int | None = None  # in one run: how many the bound rests on, and how many were right
    right: int | None = None


class Series(Model):
    name: str
    role: Literal["bound", "measured"]
    x: list[float]
    y: list[float]
    lower: list[float] | None = None
    upper: list[float] | None = None


class Plot(Model):
    title: str
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    series: list[Series]


class Statement(Model):
    """A statement of the paper. One that is not about ε and δ has `bound` and `measured`."""

    text: str
    topic: Topic
    quantity: str = ""  # what `bound` and `measured` are values of
    sense: Literal["at most", "at least"] = "at most"
    bound: Number | None = None
    measured: Bounds | None = None
    tightness: Number | None = None  # measured over bound
    plots: list[Plot] = []


class Audit(Model):
    id: str
    mechanism: str
    parameters: dict[str, Any] = {}
    claim: Promise | None = None
    method: str = ""
    verdict: Verdict
    confidence: float = 1.0
    epsilon: Bounds = Field(default_factory=Bounds)
    delta: Bounds = Field(default_factory=Bounds)
    rho: Bounds | None = None
    mu: Bounds | None = None
    renyi: RenyiBounds | None = None
    # Set where nothing was claimed: the δ of `epsilon`. The verdict is then always `not-refuted`.
    measured_at: float | None = None
    pairs: int = 0
    samples: int = 0
    seed: int = 0
    witness: Witness | None = None

    # Whether the run counts this audit as a pass, given the fields below.
    outcome: Outcome = "passed"
    expected_failure: str | None = None  # the reason
    require_verified: bool = False
    require_accounted: bool = False
    error: str | None = None
    traceback: str | None = None

    budget: int | None = None  # the most runs allowed, where --samples or --time set that
    engine: str = ""  # how the method was carried out, such as "merged states"
    scope: str = ""  # the pairs or instances that the verdict covers
    relation: str = ""
    notes: list[str] = []
    sensitivity: str | None = None  # for not-refuted: what this budget would have caught
    directions: list[Direction] = []
    groups: list[Group] = []
    smallest: Witness | None = None  # the witness after shrinking
    census: Census | None = None
    profile: Profile | None = None
    trace: Trace | None = None
    proof: Proof | None = None
    attack: Attack | None = None
    statement: Statement | None = None
    change: str | None = None  # what moved since the baseline
    command: str | None = None  # repeats this audit

    # What `audit replay` needs to find the code again.
    folder: str | None = None
    pythonpath: list[str] = []
    float_bits: bool = False
    patient: bool = False  # `--method exact` was asked for, which walks further than `auto`
    handed_as: str | None = None  # the form in which the function was given a table
    statement_id: str | None = None


class Result(Model):
    schema_: int = Field(SCHEMA, alias="schema")
    verdict: Verdict
    audits: list[Audit]
    complete: bool = True  # false after an interruption
    redacted: bool = False  # the instances were left out
    confidence: float | None = None  # of all the audits together
    seed: int | None = None
    versions: dict[str, str] = {}
    notes: list[str] = []
    command: str | None = None
