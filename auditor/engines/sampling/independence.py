"""Checks that runs look independent. Every bound assumes that they are."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...model.errors import AuditError
from .batch import Ints, read
from .cells import digest

_FALSE_DRIFT = 1e-9  # the most chance that one check stops an audit of independent runs
_MOST_STRETCHES = 512
_PRINTED = 48
_LOG_ODDS_OF_REPEATS = 40  # against chance, at which an audit stops
_WIDEST_GAP, _FEWEST_TO_COMPARE = 0.75, 64  # between two rates, and the runs behind each
_ADVICE = "make each output depend only on the input and on fresh random draws"


class Fingerprint(NamedTuple):
    """The first outputs of a stretch. Independent runs make all their orders equally likely."""

    mark: int
    log_orders: float


class History:
    """How often some events happened in each stretch of one input's runs."""

    def __init__(self) -> None:
        self.hits: list[Ints] = []
        self.runs: list[int] = []
        self.fingerprints: set[int] = set()
        self.log_odds = 0.0  # against the latest unbroken series of repeats

    def add(self, hits: Any, runs: int) -> None:
        if len(self.runs) < _MOST_STRETCHES:
            self.hits.append(np.array(hits))
            self.runs.append(runs)
        else:
            self.hits[-1] += hits
            self.runs[-1] += runs

    def add_fingerprint(self, new: Fingerprint) -> None:
        if new.mark in self.fingerprints:
            self.log_odds += max(0, new.log_orders - np.log(len(self.fingerprints)))
        else:
            self.log_odds = 0
        if self.log_odds > _LOG_ODDS_OF_REPEATS:
            raise AuditError(
                "the function gave the same random outputs twice over, so its runs are not "
                "independent; draw from the rng that it is given, and set no seed inside it"
            )
        if len(self.fingerprints) < _MOST_STRETCHES:
            self.fingerprints.add(new.mark)

    def check(self) -> None:
        """Holds each stretch, and each run of first stretches, to the rate of all the runs.

        Given the total, a stretch's hits are hypergeometric, and so obey the Chernoff bound of
        the binomial (Hoeffding, 1963). The sum of the stretches' surprises is checked too. It is
        least at the rate seen, and at the true rate each is at most ln 2 plus an exponential.
        """
        from statsmodels.stats.multitest import multipletests

        hits, runs = np.array(self.hits), np.array(self.runs)[:, None]
        rate = hits.sum(axis=0) / runs.sum()
        first_hits, first_runs = hits.cumsum(axis=0), runs.cumsum(axis=0)
        hits = np.concatenate([hits, first_hits, first_hits[-1] - first_hits])
        runs = np.concatenate([runs, first_runs, first_runs[-1] - first_runs])
        surprise = special.rel_entr(hits, runs * rate)
        surprise += special.rel_entr(runs - hits, runs * (1 - rate))
        stretches, events = len(self.runs), len(rate)
        in_all = stretches * np.log(2) + special.gammainccinv(stretches, _FALSE_DRIFT / 2 / events)
        both_tails = 2 * np.exp(-surprise.ravel())
        rejected, *_ = multipletests(both_tails, _FALSE_DRIFT / 2, method="bonferroni")
        if rejected.any() or surprise[:stretches].sum(axis=0).max() > in_all:
            raise AuditError(
                "the function's outputs on one input change from call to call by more than "
                f"chance allows, so it keeps state or shares a draw within a batch; {_ADVICE}"
            )


def check_same_rates(searched: Any, fresh: Any) -> None:
    """Holds an event's fresh (hits, runs) to the search's, with room for the search's luck."""
    (hits, runs), (fresh_hits, fresh_runs) = searched, fresh
    gap = np.abs(hits / runs - fresh_hits / fresh_runs)
    if np.any((gap > _WIDEST_GAP) & (np.minimum(runs, fresh_runs) >= _FEWEST_TO_COMPARE)):
        raise AuditError(
            "what told the inputs apart in the search was gone in later runs, so the output holds "
            f"a clock or a counter, or the function keeps state; {_ADVICE}"
        )


def fingerprint(outputs: Any) -> Fingerprint:
    head = outputs[:_PRINTED]
    # As floats or inside containers, equal outputs are not merged, and so keep their order.
    if isinstance(head, np.ndarray) and head.dtype.kind in "biuf":
        head = head.astype(float)
    elif set(map(type, head)) != {dict}:
        head = [[each] for each in head]
    hashes = read(head, False).hashes()
    counts = np.unique(hashes, return_counts=True)[1]
    orders = special.gammaln(len(hashes) + 1) - special.gammaln(counts + 1).sum()
    return Fingerprint(digest(hashes.tobytes().hex()), float(orders))
