"""The statements of *Differentially Private Approximation Algorithms*, each with its check."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .statements import STATEMENTS

if TYPE_CHECKING:
    from ..document import Audit

__all__ = ["STATEMENTS", "check"]


def check(id: str, *, seed: int = 0, confidence: float = 0.999, **shared: Any) -> Audit:
    """One row of the ledger, computed now. One that cannot be done has the verdict `error`.

    `shared` may have `workers`, `progress` and `error`, the chance that the row's bounds are wrong.
    That defaults to the row's share of 1 − `confidence` in the whole ledger.
    """
    from .rows import check_row

    return check_row(id, seed, confidence, **shared)
