"""A pair that a claim usually covers, and that is not surely among those that were asked about."""

from __future__ import annotations

from typing import NamedTuple

from .instances import Plain


class Doubt(NamedTuple):
    """One that breaks the claim keeps it from being verified, and refutes nothing."""

    a: Plain
    b: Plain
    where: str  # with no cell of a user's table, as it is never redacted
    advice: str
    may_be_refused: bool = True  # by an exception, as no input of the function's
    may_be_shown: bool = False  # the output may rightly hold the labels that differ
