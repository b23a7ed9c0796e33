"""What would become of a warning that numpy gave now."""

from __future__ import annotations

import warnings


def warning_sink() -> object:
    """What shows warnings. `catch_warnings(record=True)` replaces it."""
    return getattr(warnings, "_showwarnmsg_impl", None)


def warnings_raise() -> bool:
    for action, message, kind, module, line in warnings.filters:
        is_met = issubclass(RuntimeWarning, kind)
        if is_met and (action == "error" or not (message or module or line)):
            return action == "error"
    return False
