"""Prints each speed figure beside its baseline, measured in the same run.

python benchmarks/run.py                 everything, in about half an hour
python benchmarks/run.py exact drawing   some sections
"""

import importlib
import os
import platform
import sys

SECTIONS = [
    "exact",
    "noise",
    "measures",
    "traces",
    "proofs",
    "textbook",
    "drawing",
    "solving",
    "start_up",
    "parallel",
    "black_box",
    "tables",
    "scores",
]


def shown(value):
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def show(section, figures):
    print(f"\n{section:<62}{'ours':>11}{'baseline':>11}{'ratio':>8}  unit; target")
    for name, ours, baseline, unit, target in figures:
        ratio = ours / baseline if baseline else None
        columns = f"{shown(ours):>11}{shown(baseline):>11}{shown(ratio):>8}"
        print(f"  {name:<60}{columns}  {unit}; {target}", flush=True)


def main(wanted):
    if unknown := set(wanted) - set(SECTIONS):
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    # One thread, so that only `parallel` uses a second core.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for section in wanted or SECTIONS:
        show(section, importlib.import_module(section).figures())


if __name__ == "__main__":
    main(sys.argv[1:])
