"""OpenDP. A whole measurement is one release, charged by its own map at the real distance."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from types import CellType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from ...noise.distributions import NORMAL
from ..accounting import Charge, Promise, Shift
from ..run import Given
from .charges import UNBOUNDED, UNMOVED, Cost
from .opendp_metrics import distance
from .reporter import Patch, Reporter

TESTED = {"opendp": ("0.16.0",)}

# These leave the noise as it is, and the map of the measurement inside is as tight or tighter.
_WRAPPERS = {
    "make_chain_pm": "measurement0",
    "make_approximate": "measurement",
    "make_fix_delta": "measurement",
    "make_fixed_approxDP_to_approxDP": "measurement",
    "make_pureDP_to_zCDP": "measurement",
    "make_zCDP_to_approxDP": "measurement",
}


def patches(reporter: Reporter) -> Iterator[Patch]:
    adapter, core = _Adapter(reporter), import_module("opendp.core")
    yield core, "measurement_invoke", adapter.invoke
    yield core, "odometer_invoke", adapter.invoke
    yield core, "queryable_eval", adapter.ask
    yield core, "odometer_queryable_invoke", adapter.ask
    yield reporter.unfollowed(core, "measurement_function", "a measurement's bare function")


class _Recipe:
    """How a measurement was built. Its map holds only if both inputs build the same one."""

    def __init__(self, measurement: Any) -> None:
        self.steps: list[str] = []
        self.scales: list[float] = []
        self._functions: list[Any] = []
        self.parts = self._read(measurement)

    def _read(self, part: Any) -> Any:
        if part is None or isinstance(part, int | float | str | np.generic | type):
            return repr(part)
        read, kind = self._read, type(part)
        if kind.__module__ == "opendp.typing" or kind.__name__.endswith(("Domain", "Metric")):
            return str(part)
        if made := _made(part):
            self.steps.append(made["__function__"])
            if isinstance(scale := made["__kwargs__"].get("scale"), int | float):
                self.scales.append(scale)
            return made["__function__"], read(made["__kwargs__"])
        if isinstance(part, dict | list | tuple | np.ndarray):
            items = part.tolist() if isinstance(part, np.ndarray) else part
            return [*map(read, items.items() if isinstance(items, dict) else items)]
        if isinstance(part, FunctionType):
            if part in self._functions:
                return self._functions.index(part)
            self._functions.append(part)
            held = [*map(_contents, part.__closure__ or ())]
            code = part.__code__.co_filename, part.__code__.co_firstlineno
            return code, read([held, part.__defaults__, part.__kwdefaults__])
        return id(part), part


class _Input(NamedTuple):
    data: Any
    recipe: _Recipe


class _Adapter:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._types = reporter, import_module("opendp.mod")
        # By the id of each compositor's handle: the handle, its data and the distance it declares.
        self._compositors: dict[int, tuple[Any, Any, Any]] = {}

    def invoke(self, original: Any, this: Any, arg: Any) -> Any:
        return self._released(this, _copy(arg), None, original(this, arg))

    def ask(self, original: Any, queryable: Any, query: Any) -> Any:
        real, known = original(queryable, query), self._compositors.get(id(queryable))
        if known and isinstance(query, self._types.Measurement):
            return self._released(query, known[1], known[2], real)
        self._reporter.lose("the trace does not follow this kind of queryable")
        return real

    def _released(self, measurement: Any, data: Any, declared: Any, real: Any) -> Any:
        recipe = _Recipe(measurement)
        if any(each.startswith("make_user_") for each in recipe.steps):
            self._reporter.lose("the map of a step that is written in Python is only a claim")
        elif isinstance(real, self._types.Queryable | self._types.OdometerQueryable):
            if "make_chain_mt" not in recipe.steps:
                d_in = _made(_bare(measurement)).get("__kwargs__", {}).get("d_in")
                declared = d_in if declared is None and isinstance(d_in, int | float) else declared
                self._compositors[id(real.value)] = real.value, data, declared
        elif data is _UNCOPIED or (copied := _copy(real)) is _UNCOPIED:
            self._reporter.lose("the trace cannot keep what this measurement takes or gives")
        else:
            compare, scale = partial(_compare, _bare(measurement)), min(recipe.scales, default=None)
            given = Given(_Input(data, recipe), compare, tuple(recipe.scales), scale, declared)
            noises = [each.removeprefix("make_") for each in recipe.steps if _is_noise(each)]
            name = ", ".join(dict.fromkeys(noises)).replace("_", " ") or "measurement"
            return self._reporter.release(name, given, copied)
        return real


def _contents(cell: CellType) -> Any:
    with suppress(ValueError):  # It is empty.
        return cell.cell_contents
    return None


def _is_noise(step: str) -> bool:
    return step.startswith("make_") and hasattr(import_module("opendp.measurements"), step)


def _made(part: Any) -> dict[str, Any]:
    return getattr(part, "__opendp_dict__", {})


def _bare(measurement: Any) -> Any:
    while inner := _WRAPPERS.get(_made(measurement).get("__function__", "")):
        measurement = _made(measurement)["__kwargs__"][inner]
    return measurement


_UNCOPIED = object()


def _copy(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except Exception:  # It holds a handle.
        return _UNCOPIED


def _compare(measurement: Any, first: _Input, second: _Input) -> Cost | None:
    # Scales that differ are a finding, whatever else does.
    if first.recipe.parts != second.recipe.parts and first.recipe.scales == second.recipe.scales:
        return None
    apart = distance(str(measurement.input_metric), first.data, second.data)
    if apart is None:
        return None
    if not (moved := float(apart[1] if isinstance(apart, tuple) else apart)):
        return UNMOVED
    if not math.isfinite(moved):
        return moved, UNBOUNDED
    number: Any = float if "f" in str(measurement.input_distance_type) else math.ceil
    d_in = (apart[0], *map(number, apart[1:])) if isinstance(apart, tuple) else number(apart)
    try:
        charge = _charge(str(measurement.output_measure), measurement.map(d_in))
    except import_module("opendp.mod").OpenDPException:
        return None
    return (moved, charge) if charge else None


def _charge(measure: str, loss: Any) -> Charge | None:
    if measure == "MaxDivergence":
        return Promise(loss)
    if measure == "Approximate(MaxDivergence)":
        return Promise(*loss) if loss[1] < 1 else UNBOUNDED
    if measure == "ZeroConcentratedDivergence":
        return Shift(NORMAL, np.array([math.sqrt(2 * loss)]))
    return None
