"""Checks the ρ that OpenDP reports for a count with Gaussian noise."""

import opendp.prelude as dp

import auditor

dp.enable_features("contrib")
rows_space = dp.vector_domain(dp.atom_domain(T=str)), dp.symmetric_distance()
measurement = rows_space >> dp.t.then_count() >> dp.m.then_gaussian(scale=1.0)


def count(rows):
    return measurement(rows)


def count_twice(rows):
    return measurement(rows), measurement(rows)


if __name__ == "__main__":
    rho, pairs = measurement.map(1), [(["a"], ["a", "b"])]
    print(auditor.assert_private(count, pairs, rho=rho, samples=4000, require_accounted=True))

    # Two releases spend twice as much, and the trace names the line.
    twice = auditor.audit(count_twice, pairs, rho=rho, method="trace")
    print(f"Twice spends ρ = {twice.trace.spent:g}: {twice.trace.findings[0].kind}")
