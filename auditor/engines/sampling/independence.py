"""Checks that runs look independent. Every bound assumes that they are."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ...errors import AuditError
from .batch import Ints, read
from .outputs import digest

_FALSE_DRIFT = 1e-9  # the most chance that one check stops an audit of independent runs
_MOST_STRETCHES = 512
_PRINTED, _UNUSUAL = 96, 20
_ADVICE = "make each output depend only on the input and on fresh random draws"


class History:
    """How often some events happened in each stretch of one input's runs."""

    def __init__(self) -> None:
        self.hits: list[Ints] = []
        self.runs: list[int] = []
        self.fingerprints: set[int] = set()

    def add(self, hits: Any, runs: int) -> None:
        if len(self.runs) < _MOST_STRETCHES:
            self.hits.append(np.array(hits))
            self.runs.append(runs)
        else:
            self.hits[-1] += hits
            self.runs[-1] += runs

    def add_fingerprint(self, mark: int) -> None:
        if mark in self.fingerprints:
            raise AuditError(
                "the function gave the same random outputs twice over, so its runs are not "
                "independent; draw from the rng that it is given, and set no seed inside it"
            )
        if len(self.fingerprints) < _MOST_STRETCHES:
            self.fingerprints.add(mark)

    def check(self) -> None:
        """Holds each stretch, and each run of first stretches, to the rate of all the runs.

        Given the total, a stretch's hits are hypergeometric, and so obey the Chernoff bound of
        the binomial (Hoeffding, 1963).
        """
        hits, runs = np.array(self.hits), np.array(self.runs)[:, None]
        rate = hits.sum(axis=0) / runs.sum()
        first_hits, first_runs = hits.cumsum(axis=0), runs.cumsum(axis=0)
        hits = np.concatenate([hits, first_hits, first_hits[-1] - first_hits])
        runs = np.concatenate([runs, first_runs, first_runs[-1] - first_runs])
        surprise = special.rel_entr(hits, runs * rate)
        surprise += special.rel_entr(runs - hits, runs * (1 - rate))
        if surprise.max() > np.log(2 * surprise.size / _FALSE_DRIFT):
            raise AuditError(
                "the function's outputs on one input change from call to call by more than "
                f"chance allows, so it keeps state or shares a draw within a batch; {_ADVICE}"
            )


def fingerprint(outputs: Any) -> int | None:
    """A hash of the first outputs in order, unless chance alone could well repeat them."""
    head = outputs[:_PRINTED]
    if isinstance(head, np.ndarray) and head.dtype.kind in "biu":
        head = head.astype(float)
    # As floats or as lists, equal outputs are not merged, and so keep their order.
    batch = read(head if isinstance(head, np.ndarray) else [[each] for each in head], False)
    hashes = batch.hashes()
    commonest = np.unique(hashes, return_counts=True)[1].max()
    if len(hashes) < _PRINTED or len(hashes) - commonest < _UNUSUAL:
        return None
    return digest(hashes.tobytes().hex())
