"""Each of numpy's draws, as choices along a path."""

from __future__ import annotations

import math
import operator
from typing import Any

import numpy as np

from ..noise import distributions
from ..noise.distributions import Distribution
from ..noise.forms import ROUNDING, UNDERFLOW, cancellation
from ..noise.terms import Term
from . import options
from .arrays import array_of
from .operations import apply
from .options import Even
from .path import Path
from .reals import number, unfollowed

# Above this, numpy picks without replacement by a method whose unshuffled order we do not model.
_FLOYD_LIMIT = 10_000
_SMALL = 1e-6  # a chance in which the last digit of 1 would show
_WEIGHTS_PER_WORK = 16


class Draws:
    """Each method has numpy's name and arguments, after `like`: what numpy itself returned.

    So numpy checks the arguments, and decides the type and shape of the result.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def integers(
        self,
        like: Any,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = None,
        endpoint: bool = False,
    ) -> Any:
        ends = _spread(like, *((0, low) if high is None else (low, high)))
        extra = bool(endpoint)
        return _shaped(like, [int(a) + self._below(int(b) - int(a) + extra) for a, b in ends])

    def binomial(self, like: Any, n: Any, p: Any, size: Any = None) -> Any:
        shares = []
        for trials, chance in _spread(like, np.asarray(n, dtype=np.int64), p):
            shares.append(self.path.discrete(options.binomial, trials, chance))
            self._doubt(chance, shares[-1])
            self._doubt(1 - chance, trials - shares[-1])
        return _shaped(like, shares)

    def geometric(self, like: Any, p: Any, size: Any = None) -> Any:
        chances = [chance for (chance,) in _spread(like, p)]
        if not self.path.lazy or max(chances, default=1) == 1:
            return self._counts(like, options.geometric, p)
        self.path.deferred = True
        laws = [distributions.geometric(-math.log1p(-chance)) for chance in chances]
        return self._like(like, [self.path.continuous(each) for each in laws])

    def poisson(self, like: Any, lam: Any = 1.0, size: Any = None) -> Any:
        return self._counts(like, options.poisson, lam)

    def hypergeometric(
        self, like: Any, ngood: Any, nbad: Any, nsample: Any, size: Any = None
    ) -> Any:
        whole = (np.asarray(each, dtype=np.int64) for each in (ngood, nbad, nsample))
        return self._counts(like, options.hypergeometric, *whole)

    def multinomial(self, like: Any, n: Any, pvals: Any, size: Any = None) -> Any:
        rows = np.broadcast_to(np.asarray(pvals, dtype=float), like.shape)
        totals = np.broadcast_to(np.asarray(n, dtype=np.int64), like.shape[:-1])
        for index in np.ndindex(totals.shape):
            like[index] = self._shares(int(totals[index]), rows[index].tolist())
        return like

    def choice(
        self,
        like: Any,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        items = np.asarray(a)
        population = items.shape[axis] if items.ndim else int(items)
        count = 1 if size is None else int(np.prod(size))
        if p is not None:
            picks = self._weighted(np.asarray(p, dtype=float).tolist(), count, replace)
        elif replace:
            picks = [self._below(population) for _ in range(count)]
        else:
            picks = (self._distinct if shuffle else self._unshuffled)(population, count)
        if not items.ndim:
            return _shaped(like, picks)
        if size is None:
            return items.take(picks[0], axis=axis)
        like[...] = items.take(np.array(picks, dtype=np.intp).reshape(size), axis=axis)
        return like

    def permutation(self, like: Any, x: Any, axis: int = 0) -> Any:
        items = np.arange(x) if isinstance(x, int | np.integer) else np.asarray(x)
        like[...] = items.take(self._order(items.shape[axis]), axis=axis)
        return like

    def permuted(self, like: Any, x: Any, *, axis: int | None = None, out: Any = None) -> Any:
        # `like` is already some permutation of each row, so it is put back in order first.
        like[...] = x
        rows = like.reshape(1, -1) if axis is None else np.moveaxis(like, axis, -1)
        for index in np.ndindex(rows.shape[:-1]):
            rows[index] = rows[index][self._order(rows.shape[-1])]
        if axis is None:
            like[...] = rows.reshape(like.shape)
        if out is None:
            return like
        np.copyto(out, like, casting="safe")
        return out

    def shuffle(self, like: None, x: Any, axis: int = 0) -> None:
        if isinstance(x, np.ndarray):
            x[...] = x.take(self._order(x.shape[axis]), axis=axis)
        else:
            for place, item in enumerate([x[each] for each in self._order(len(x)).tolist()]):
                x[place] = item

    def random(self, like: Any, size: Any = None, dtype: Any = float, out: Any = None) -> Any:
        return self._standard(like, distributions.UNIFORM, dtype, out)

    def standard_normal(
        self, like: Any, size: Any = None, dtype: Any = float, out: Any = None
    ) -> Any:
        return self._standard(like, distributions.NORMAL, dtype, out)

    def standard_exponential(
        self, like: Any, size: Any = None, dtype: Any = float, method: str = "", out: Any = None
    ) -> Any:
        return self._standard(like, distributions.EXPONENTIAL, dtype, out)

    def standard_cauchy(self, like: Any, size: Any = None) -> Any:
        return self._reals(like, distributions.CAUCHY, 0.0, 1.0)

    def uniform(self, like: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.UNIFORM, low, np.subtract(high, low, dtype=float))

    def exponential(self, like: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.EXPONENTIAL, 0.0, scale)

    def laplace(self, like: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.LAPLACE, loc, scale)

    def normal(self, like: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.NORMAL, loc, scale)

    def logistic(self, like: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.LOGISTIC, loc, scale)

    def gumbel(self, like: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return self._reals(like, distributions.GUMBEL, loc, scale)

    def multivariate_normal(self, like: Any, mean: Any, cov: Any, size: Any = None) -> Any:
        if not np.array_equal(cov, np.transpose(cov)):
            raise ValueError("its covariance is not symmetric")
        noise = self._reals(like, distributions.NORMAL, 0.0, 1.0)
        return noise @ np.linalg.cholesky(cov).T + np.asarray(mean)

    def _below(self, bound: int) -> int:
        return self.path.discrete(Even, bound)

    def _doubt(self, chance: float, times: int) -> None:
        """Allows for the rounding of a chance that has come up so many times."""
        if times:
            self.path.doubt += times * (UNDERFLOW + cancellation(chance)) / chance

    def _counts(self, like: Any, make: Any, *parameters: Any) -> Any:
        return _shaped(
            like, [self.path.discrete(make, *each) for each in _spread(like, *parameters)]
        )

    def _shares(self, left: int, chances: list[float]) -> list[int]:
        # numpy gives the last share whatever probability the others leave.
        rest = 1 - math.fsum(chances[:-1])
        if abs(rest - chances[-1]) > 1e-15 * len(chances):
            chances[-1] = max(rest, 0.0)
        shares = []
        for place, chance in enumerate(chances):
            later = math.fsum(chances[place + 1 :])
            shares.append(self.path.discrete(options.successes, left, chance, later))
            self._doubt(chance, shares[-1])
            left -= shares[-1]
        return shares

    def _weighted(self, weights: list[float], count: int, replace: bool) -> list[int]:
        picks = []
        for _ in range(count):
            picks.append(self.path.discrete(options.weighted, tuple(weights)))
            self._doubt(weights[picks[-1]], 1)
            self.path.doubt += _shared_cancellation(weights) if weights[picks[-1]] < _SMALL else 0
            self.path.work += len(weights) // _WEIGHTS_PER_WORK
            if not replace:
                weights[picks[-1]] = 0.0
        return picks

    def _distinct(self, population: int, count: int) -> list[int]:
        """Fisher–Yates, storing only the places that have changed."""
        moved: dict[int, int] = {}
        for place in range(count):
            other = place + self._below(population - place)
            moved[place], moved[other] = moved.get(other, other), moved.get(place, place)
        return [moved[place] for place in range(count)]

    def _order(self, count: int) -> Any:
        return np.array(self._distinct(count, count), dtype=np.intp)

    def _unshuffled(self, population: int, count: int) -> list[int]:
        """Floyd's algorithm, as in numpy. Its order is not uniform, and can be seen."""
        if population > _FLOYD_LIMIT:
            self.path.refuse("rng.choice has too many outcomes to walk; try smaller inputs")
        picks: list[int] = []
        for top in range(population - count, population):
            pick = self._below(top + 1)
            picks.append(top if pick in picks else pick)
        return picks

    def _standard(self, like: Any, distribution: Distribution, dtype: Any, out: Any) -> Any:
        if out is not None or np.dtype(dtype) != float:
            self.path.refuse(unfollowed("made in single precision or into `out`", "leave that out"))
        return self._reals(like, distribution, 0.0, 1.0)

    def _reals(self, like: Any, distribution: Distribution, shift: Any, scale: Any) -> Any:
        path, cells = self.path, []
        for a, b in _spread(like, scale, shift):
            draw = path.continuous(distribution, a)
            if not math.isfinite(a):
                path.refuse(unfollowed("scaled by infinity or NaN", "give it a finite scale"))
            scaled = apply(path, operator.mul, draw, float(a)) if a else 0.0
            centre = b if type(b) is Term else float(b)
            cells.append(apply(path, operator.add, scaled, centre) if b else scaled)
        return self._like(like, cells)

    def _like(self, like: Any, cells: list[Any]) -> Any:
        if isinstance(like, np.ndarray):
            return array_of(self.path, np.fromiter(cells, object).reshape(like.shape), like.dtype)
        return number(self.path, cells[0], type(like))


def _spread(like: Any, *parameters: Any) -> list[Any]:
    """The parameters of each number in the result, as plain Python numbers."""
    if not isinstance(like, np.ndarray):
        return [[x if type(x) is float else np.asarray(x).item() for x in parameters]]
    spread = (np.full(like.shape, each).ravel().tolist() for each in parameters)
    return list(zip(*spread, strict=True))


def _shaped(like: Any, values: list[Any]) -> Any:
    if isinstance(like, np.ndarray):
        return np.array(values, dtype=like.dtype).reshape(like.shape)
    return type(like)(values[0])


def _shared_cancellation(weights: list[float]) -> float:
    """The share by which the small weights may be off, if they were made by dividing up 1 − p."""
    *small, greatest = sorted(weights)
    rest = math.fsum(small)
    return ROUNDING / 2 / rest if math.isclose(rest, 1 - greatest, rel_tol=1e-14) else 0
