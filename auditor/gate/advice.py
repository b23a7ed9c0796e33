"""Rewords an audit's errors, which name flags of `audit mechanism`, for commands that lack them."""

import re

from neighbors.option import declared, flag

from ..model.document import Audit
from ..model.options import OF_AUDIT

_FLAGS = [flag(name) for record in OF_AUDIT for name in declared(record)] + ["--pairs"]
_NAMED = re.compile(rf"(?<![^\s(])({'|'.join(_FLAGS)}|--no-header)(?![\w-])")
_KEYS = {"--header": "header = true", "--no-header": "header = false"}
_WITH_VALUE = re.compile(r"--method (trace)\b|--sampled (\d(?:[\d.e-]*\d)?)")


def for_config(message: str) -> str:
    """Each flag as the key of a config's entry."""
    message = _WITH_VALUE.sub(
        lambda found: '`method = "trace"`' if found[1] else f"`sampled = {found[2]}`", message
    )
    return _NAMED.sub(lambda found: f"`{_KEYS.get(found[0], found[0][2:])}`", message)


def traced_for_config(audit: Audit) -> Audit:
    """What a trace advises, in the keys of a config's entry."""
    if not audit.trace:
        return audit
    trace = audit.trace.model_copy(
        update={"incomplete": [*map(for_config, audit.trace.incomplete)]}
    )
    limit = audit.sensitivity and for_config(audit.sensitivity)
    return audit.model_copy(update={"trace": trace, "sensitivity": limit})


def for_replay(message: str) -> str:
    """A replay takes its options from the result, so only a new audit can change one."""
    cause, _, fix = message.rpartition("; ")
    if cause and set(_NAMED.findall(fix)) - {"--samples"}:
        return f"{cause}; the stored options no longer fit, so run the audit again"
    return message
