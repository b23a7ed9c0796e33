"""A count with OpenDP, whose measurements take no seed and cannot be pickled."""

import opendp.prelude as dp

import auditor

dp.enable_features("contrib")
rows_space = dp.vector_domain(dp.atom_domain(T=str)), dp.symmetric_distance()
measurement = rows_space >> dp.t.then_count() >> dp.m.then_laplace(scale=1.0)


def count(rows):
    return measurement(rows)


if __name__ == "__main__":
    print(auditor.assert_private(count, "labels", epsilon=measurement.map(1), samples=4000))
