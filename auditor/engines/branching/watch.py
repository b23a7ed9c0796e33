"""Hooks that see every call that the function makes, and count them as its work."""

from __future__ import annotations

import dis
import enum
import functools
import gc
import math
import sys
import textwrap
import time
from collections.abc import Callable
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np

from ...subjects.breakage import place_of_error
from . import scipy_draws, sources
from .columns import dtype_objection, nan_objection
from .path import Path
from .places import place_of, placed
from .reals import is_pandas, unfollowed
from .redirection import Redirection, Targets
from .surroundings import Surroundings

# No method of these reaches outside its object.
_PLAIN = frozenset({list, dict, set, frozenset, tuple, str, int, float, np.ndarray, np.ufunc})
# These use files, locks and the clock, but hand nothing of that back.
_MUTED = {
    ("importlib._bootstrap", "_find_and_load"),
    ("_frozen_importlib", "_find_and_load"),
    ("logging", "_log"),
    ("logging", "isEnabledFor"),
    ("logging", "getLogger"),
    ("warnings", "_showwarnmsg"),
    (f"{__package__}.runner", "_as_yielded"),
    (f"{__package__}.interception", "_real"),
    (f"{__package__}.generator", "really"),
    (f"{__package__}.places", "place_of"),
}
# Functions of trusted libraries, each with what it may be objected to for.
_CHECKED: dict[tuple[str, str], Callable[[FrameType], str | None]] = {
    ("pandas.core.dtypes.missing", "_isna"): lambda frame: nan_objection(frame.f_locals["obj"]),
    ("pyarrow.compute", "random"): lambda frame: sources.native("pyarrow.compute.random"),
    ("pandas.core.frame", "select_dtypes"): lambda frame: dtype_objection(frame.f_locals["self"]),
    ("pandas.core.generic", "equals"): lambda frame: dtype_objection(*frame.f_locals.values()),
    ("pandas.core.internals.managers", "get_numeric_data"): lambda frame: dtype_objection(
        *[block.values for block in frame.f_locals["self"].blocks]
    ),
    **{
        ("pandas.core.dtypes.common", f"is_{kind}_dtype"): lambda frame: (
            None if is_pandas(frame.f_back or frame) else dtype_objection(*frame.f_locals.values())
        )
        for kind in ("numeric", "any_real_numeric", "float", "integer", "object", "string")
    },
}
_TYPE_NAMES = frozenset({"float", "float64", "ndarray", "Generator", "RandomState", "Random"})
_TESTS_TYPES = "the function tests a type() in a way that a stand-in fails; use isinstance"
_TOO_LONG = "one call of the function takes too long to repeat for every path; try smaller inputs"

Hook = Callable[[FrameType, str, Any], None]


class _Role(enum.Enum):
    OURS = enum.auto()
    LIBRARY = enum.auto()
    USERS = enum.auto()
    MUTED = enum.auto()
    CHECKED = enum.auto()


# Looking up a member is slow, and the hook runs on every call.
_MUTE, _CHECK = _Role.MUTED, _Role.CHECKED


class Watch:
    def __init__(
        self,
        found: Callable[[Any], None] = lambda value: None,
        is_constant: Callable[[Any], bool] = lambda generator: False,
        stores: bool = False,
    ) -> None:
        """`found` is told of each generator and `lru_cache` that the function can reach."""
        self._is_constant = is_constant
        self._redirection = Redirection(stores)
        self.surroundings = Surroundings(self._redirection, found)
        self.events = 0  # of the last call
        self.listener: Hook | None = None  # which is told of every event too
        self.tests_types = ""  # an objection, if code may see the type of a stand-in
        self.users_code: list[tuple[str, CodeType, dict[str, Any]]] = []  # with place and globals
        self._catches = False  # some code may catch errors, so the slower hook is needed too
        self._roles: dict[int, _Role] = {}
        self._codes: list[CodeType] = []  # kept alive, so that their ids stay theirs
        self._cleared: set[Any] = set()
        self._muted: tuple[FrameType, tuple[str, ...]] | None = None  # until one of these events

    def call(self, path: Path, limit: float, targets: Targets, function: Callable[[], Any]) -> Any:
        """Calls the function. Whatever an exact audit cannot allow ends up in `path.refusal`."""
        return self._redirection.call(targets, lambda: self._hooked(path, limit, function))

    def _hooked(self, path: Path, limit: float, function: Callable[[], Any]) -> Any:
        self.events, self._path, self._place = 0, path, ""
        profile, before = self._profiler(path, limit), (sys.getprofile(), sys.gettrace())
        # A collection would run other objects' finalisers, and they would count as the function's.
        collecting = gc.isenabled()
        gc.disable()
        if self._catches:
            sys.settrace(self._trace)
        sys.setprofile(profile)
        try:
            return function()
        finally:
            intact = sys.getprofile() is profile
            sys.setprofile(None)
            if self._catches:
                sys.settrace(before[1])
            _resume(before[0])
            if collecting:
                gc.enable()
            self._muted = None
            if not (intact or path.stopped):
                path.refusal = "the function recurses too deeply, or sets a profiler of its own"
            path.refusal = path.refusal and placed(self._place, path.refusal)
            path.refusal = path.refusal or self.surroundings.objection

    def _profiler(self, path: Path, limit: float) -> Hook:
        roles, cleared, ours = self._roles, self._cleared, _Role.OURS

        def profile(frame: FrameType, event: str, called: Any) -> None:
            if self._muted is not None:
                self._listen(frame, event)
            elif event == "call":
                role = roles.get(id(frame.f_code)) or self._admit(frame)
                self.events += role is not ours
                if role is _MUTE:
                    self._muted = frame, ("return",)
                elif role is _CHECK:
                    path.refusal = path.refusal or _CHECKED[_name_of(frame)](frame)
                elif self.events + path.work > limit:
                    self._place = self._place or place_of(frame)
                    path.refuse(_TOO_LONG)
            elif event == "c_call":
                self.events += 1
                if type(called.__self__) in _PLAIN or called in cleared:
                    return
                if roles.get(id(frame.f_code), ours) is not ours:
                    path.refusal = path.refusal or self._objection(frame, called)
            elif path.refusal and not self._place:
                # The first return after a refusal, when the user's line is still on the stack.
                self._place = place_of(frame)

        def overheard(frame: FrameType, event: str, called: Any) -> None:
            if self.listener and self._muted is None:
                self.listener(frame, event, called)
            profile(frame, event, called)

        return overheard if self.listener else profile

    def _trace(self, frame: FrameType, event: str, raised: Any) -> Any:
        """Sees errors that a stand-in causes, even those that the function goes on to catch."""
        if event == "call":
            if not frame.f_code.co_exceptiontable:
                return None
            frame.f_trace_lines = False
        elif event == "exception" and self._roles.get(id(frame.f_code)) is _Role.USERS:
            self._path.errors += isinstance(raised[1], ArithmeticError | ValueError)
            blame(self._path, raised[1])
        return self._trace

    def _listen(self, frame: FrameType, event: str) -> None:
        if self._muted and frame is self._muted[0] and event in self._muted[1]:
            self._muted = None
            self.surroundings.add_imports()

    def _admit(self, frame: FrameType) -> _Role:
        code, (module, _) = frame.f_code, _name_of(frame)
        if _name_of(frame) in _MUTED:
            role = _Role.MUTED
        elif _name_of(frame) in _CHECKED:
            role = _Role.CHECKED
        elif module.startswith(sources.OURS):
            role = _Role.OURS
        elif not sources.is_users(frame.f_globals) or scipy_draws.is_generated(frame):
            role = _Role.LIBRARY
        else:
            role = _Role.USERS
            original = self._redirection.original(code)
            self.surroundings.add_code(original or code, frame.f_globals)
            self.users_code.append((place_of(frame), original or code, frame.f_globals))
            for name, value in list(frame.f_locals.items()):
                if not type(value).__module__.startswith(f"{__package__}."):
                    self.surroundings.add(name, type(value))
            if code.co_exceptiontable:
                self._catches = True
                sys.settrace(self._trace)
                frame.f_trace = self._trace
            if _tests_types(original or code, redirected=original is not None):
                self.tests_types = placed(place_of(frame), _TESTS_TYPES)
        self._roles[id(code)] = role
        self._codes.append(code)
        return role

    def _objection(self, frame: FrameType, called: Any) -> str | None:
        if called is print:
            self._muted = frame, ("c_return", "c_exception")
        elif called.__name__ in ("random", "getrandbits") and self._is_constant(called.__self__):
            return None
        elif reason := sources.objection(called):
            # Only old numpy reports its draws. A generator's state shows those that matter.
            return None if reason == sources.NUMPY and called.__name__[0] != "_" else reason
        elif isinstance(called.__self__, ModuleType):
            self._cleared.add(called)
        return None


# Each of these can be seen in one way only: as a native call, as a name, and as a caught error.
_PROBES = (
    "given[0]()",
    "given or id",
    "try: raise ValueError('StandIn')\nexcept ValueError: pass",
)


@functools.cache
def hooks_work() -> bool:
    """Whether this Python reports what the watch relies on. Its hooks change between versions."""

    def noticed(source: str) -> bool:
        namespace: dict[str, Any] = {"__name__": "probe"}
        exec(f"def probe(given):\n{textwrap.indent(source, ' ')}", namespace)
        path = Path([], {})
        watch, probe = Watch(), namespace["probe"]
        watch.surroundings.add("probe", probe)
        watch.call(path, math.inf, Targets({}), functools.partial(probe, [time.time]))
        return path.refusal is not None

    return all(map(noticed, _PROBES)) and not noticed("len(given)")


def blame(path: Path, error: BaseException) -> None:
    """Refuses the path if a stand-in may have caused this error."""
    if path.stopped or path.refusal:
        return
    named = any(isinstance(each, str) and "StandIn" in each for each in error.args)
    if named or (path.variables and isinstance(error, TypeError)):
        reason = unfollowed(f"used in a way that raises {type(error).__name__}")
        path.refusal = placed(place_of_error(error), reason)


def _name_of(frame: FrameType) -> tuple[str, str]:
    return str(frame.f_globals.get("__name__")), frame.f_code.co_name


def _tests_types(code: CodeType, redirected: bool) -> bool:
    """Whether `type` may be called where no redirection sees it, as by `groupby(xs, type)`."""
    if "type" not in code.co_names or _TYPE_NAMES.isdisjoint(code.co_names):
        return False
    loads = [
        each
        for each in dis.get_instructions(code)
        if each.argval == "type" and each.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    ]
    # The lowest bit says that a call comes next.
    called = all(each.opname == "LOAD_GLOBAL" and (each.arg or 0) & 1 for each in loads)
    return bool(loads) and not (redirected and called)


def _resume(profiler: Any) -> None:
    if callable(profiler) or profiler is None:
        sys.setprofile(profiler)
    else:
        # cProfile, whose hook is native.
        profiler.enable()
