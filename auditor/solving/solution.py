"""One run of a built-in on a user's file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechanisms.graphs import by_label
from neighbors.errors import InputError, unknown_name
from neighbors.files import ReadOptions
from neighbors.files.network import VERTICES_FROM_EDGES
from neighbors.files.private import read_coordinates, read_private_instance, read_rows, read_scores
from neighbors.files.views import NO_PRIVATE_PART, PAIRS_AS_DEMANDS
from neighbors.instances import Graph, Instance, Plain
from neighbors.pairs import relation_of

from ..subjects.builtin import Builtin
from ..subjects.catalogue import BUILTINS
from .problems import Evaluation, evaluator


@dataclass(frozen=True)
class Solution:
    mechanism: str
    parameters: Mapping[str, Any]
    guarantee: tuple[float, float]
    protects: str
    output: Any
    # Why the guarantee may not hold. These depend on nothing private.
    warnings: tuple[str, ...]
    # The rest is not private.
    notes: tuple[str, ...]
    evaluation: Evaluation | None


def solve(
    name: str,
    path: str,
    options: ReadOptions,
    *,
    epsilon: float | None,
    delta: float | None = None,
    parameters: Mapping[str, Any],
    seed: int | None = None,
    evaluation_seconds: float | None = None,
) -> Solution:
    """With no `seed`, the randomness comes from the operating system."""
    if name not in BUILTINS:
        raise unknown_name("mechanism", name, BUILTINS)
    builtin = BUILTINS[name]
    _check(builtin, epsilon, delta, parameters, seed, evaluation_seconds)
    evaluate = None if evaluation_seconds is None else evaluator(name)
    if _takes_points(builtin):
        # The ball alone says how the file is read, and a net too large is refused before it is.
        ball = builtin.configured(epsilon or 0, delta, parameters).process([Plain([])]).parameters
        instance, defaults, notes = _read_points(path, options, len(ball["centre"]))
    else:
        instance, defaults, notes = _read(path, options, builtin)
    process = builtin.configured(epsilon or 0, delta, parameters, defaults).process([instance])
    output = process.draw(np.random.default_rng(seed))

    for needed in {"k", "facility_cost"}.intersection(process.parameters):
        if needed not in {**defaults, **parameters}:
            value = process.parameters[needed]
            notes.append(f"{needed} is {value:g} by default; set it with --param {needed}=VALUE")
    has_weights = getattr(instance, "weights", None) or getattr(instance, "costs", None)
    if has_weights and not (name.startswith("weighted") or process.parameters.get("weighted")):
        notes.append(f"{name} takes no account of the file's weights")
    all_public = any(note.startswith(NO_PRIVATE_PART) for note in notes)
    shown = _public_parameters(process.parameters, {**defaults, **parameters}, all_public)
    warnings = [note for note in (VERTICES_FROM_EDGES, PAIRS_AS_DEMANDS) if note in notes]
    for caveat in process.caveats:
        # These compare a parameter with its default, which follows the size of the instance.
        (notes if all_public and "privacy holds" in caveat else warnings).append(caveat)
    if all_public:
        warnings.append(
            "all that this file lists is taken as public, so the guarantee does not hide that a "
            "point or an element is in it; mark the private part in JSON, or in a demand column"
        )
    if seed is not None:
        warnings.append("whoever knows or guesses the seed can undo the noise, which voids privacy")
    return Solution(
        name,
        shown,
        process.guarantee,
        _protects(builtin, instance, process.parameters),
        output,
        tuple(warnings),
        tuple(note for note in notes if note not in warnings),
        evaluate(instance, output, process.parameters, evaluation_seconds or 0)
        if evaluate
        else None,
    )


def _public_parameters(
    used: Mapping[str, Any], given: Mapping[str, Any], all_public: bool
) -> dict[str, Any]:
    """None for a default that follows the elements, or points that may stand for people."""
    derived = {"threshold", "steps", "facility_cost"} if all_public else {"threshold"}
    withheld = derived.difference(given)
    return {name: None if name in withheld else value for name, value in used.items()}


def _check(
    builtin: Builtin,
    epsilon: float | None,
    delta: float | None,
    parameters: Mapping[str, Any],
    seed: int | None,
    seconds: float | None,
) -> None:
    if epsilon is None and "epsilon" in builtin.parameter_names:
        raise InputError(f"{builtin.name} needs a privacy budget; give --epsilon")
    if epsilon is not None and not epsilon >= 0:
        raise InputError(f"epsilon is {epsilon:g}; give a number above 0")
    if delta is not None and not 0 <= delta < 1:
        raise InputError(f"delta is {delta:g}; give a number from 0 to below 1")
    if delta == 0 and "delta" in builtin.parameter_names:
        raise InputError(f"{builtin.name} needs a delta above 0; give one, such as 1e-6")
    for budget in {"epsilon", "delta"}.intersection(parameters):
        raise InputError(f"{budget} is not set with --param; give --{budget}")
    if seed is not None and seed < 0:
        raise InputError(f"the seed is {seed}; give a whole number, at least 0")
    if seconds is not None and not 0 <= seconds <= 1e6:
        raise InputError(f"--time-limit is {seconds:g}; give seconds from 0 to 1e6")


def _read(
    path: str, options: ReadOptions, builtin: Builtin
) -> tuple[Instance, Mapping[str, Any], list[str]]:
    if (form := builtin.definition.form) == Plain.form:
        notes: list[str] = []
        read = read_rows if _takes_rows(builtin) else read_scores
        return Plain(read(path, options, notes)), {}, notes
    loaded = read_private_instance(path, options, form)
    instance = by_label(loaded.instance) if isinstance(loaded.instance, Graph) else loaded.instance
    return instance, loaded.parameters, [f"read as {loaded.format}", *loaded.notes]


def _read_points(
    path: str, options: ReadOptions, dimension: int
) -> tuple[Instance, Mapping[str, Any], list[str]]:
    notes: list[str] = []
    return Plain(read_coordinates(path, options, dimension, notes)), {}, notes


def _takes_points(builtin: Builtin) -> bool:
    return "centre" in builtin.parameter_names


def _takes_rows(builtin: Builtin) -> bool:
    return builtin.family == "records"


def _protects(builtin: Builtin, instance: Instance, parameters: Mapping[str, Any]) -> str:
    if _takes_rows(builtin):
        return "one row added or removed"
    if _takes_points(builtin):
        return "one point added or removed; the ball is taken as public"
    if isinstance(instance, Plain):
        change = f"a change of at most {parameters.get('sensitivity', 1):g} in every score"
        if builtin.name == "boosting":
            return f"{change}, and of a factor e^{parameters['epsilon']:g} in the base law"
        return f"{change}; the candidates are taken as public"
    return f"{relation_of(instance)}; the {instance.public_name} are taken as public"
