"""ρ, μ and Rényi bounds: the reference figures, and how much of them sampling certifies."""

import math
import time

import auditor

BITS = [(0, 1)]


def gaussian(x, rng, size):
    return x + rng.normal(0, 1, size)


def laplace(x, rng, size):
    return x + rng.laplace(0, 1, size)


def randomised_response(x, rng):
    return x if rng.random() < math.e / (1 + math.e) else 1 - x


# By quadrature from separate formulas. ε is at δ = 1e-5.
TRUE = {
    gaussian: {"epsilon": 4.377178, "rho": 0.5, "mu": 1},
    randomised_response: {"rho": 0.462117, "mu": 1.232035},
    laplace: {"rho": 0.367879},
}


def figures():
    for function, true in TRUE.items():
        began = time.process_time()
        found = auditor.measure(function, BITS, delta=1e-5)
        yield f"{function.__name__}: measured", time.process_time() - began, None, "CPU s", ""
        for name, value in true.items():
            bounds = getattr(found, name)
            miss = max(abs(bounds.lower - value), abs(bounds.upper - value))
            found_as = f"  {name} {bounds.lower:.7g} to {bounds.upper:.7g}"
            yield found_as, miss, None, "error", "under 1e-4"
    for function in (gaussian, laplace):
        exact = auditor.measure(function, BITS)
        for name in ("rho", "mu"):
            true = getattr(exact, name).upper
            found = auditor.audit(function, BITS, **{name: true}, method="sampling", tighten=True)
            lower = getattr(found, name).lower
            yield f"{function.__name__}: {name} from 2 million runs", lower, true, name, "ratio < 1"
