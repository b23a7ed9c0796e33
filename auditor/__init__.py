"""Check differential-privacy claims.

>>> import auditor
>>> auditor.audit("vertex-cover", "star", epsilon=1).verdict
'verified'
"""

import importlib
from typing import TYPE_CHECKING, Any

from .hosting import siblings
from .model.errors import AuditError
from .model.version import VERSION

if TYPE_CHECKING:
    from .api import (
        AuditResult,
        InputError,
        PrivacyViolation,
        assert_private,
        audit,
        measure,
        scores,
    )

__all__ = [
    "AuditError",
    "AuditResult",
    "InputError",
    "PrivacyViolation",
    "assert_private",
    "audit",
    "measure",
    "scores",
]
__version__ = VERSION

siblings.install()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `audit --help` and pytest's start-up need no numerical library.
    if name in __all__:
        return getattr(importlib.import_module(".api", __name__), name)
    if name == "strategies":
        return importlib.import_module(".strategies", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
