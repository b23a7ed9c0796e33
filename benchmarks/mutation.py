"""Plants faults in the built-ins, one at a time, and prints what our gate and the ledger catch.

python benchmarks/mutation.py                          every mechanism
python benchmarks/mutation.py vertex-cover k-median    some

The status is 1 if the gate misses a fault of privacy.
"""

import sys
from collections import Counter
from functools import cache, partial
from pathlib import Path

from mutants import mutants

from auditor.auditing.samplers import STRAYS
from auditor.gate.plan import Overrides, plan_for
from auditor.gate.tasks import perform
from auditor.ledger.gaps import UNUSED
from auditor.ledger.rows import check
from auditor.ledger.statements import STATEMENTS
from auditor.model.errors import AuditError
from auditor.subjects.catalogue import BUILTINS


@cache
def _jobs():
    config = Path(__file__).parents[1] / "audit.toml"
    return [each.job for each in plan_for(config, Overrides()).audits]


def _first_alarm(audits):
    """A violation counts, as do a sampler that strays and input unused. Other errors stop it."""
    for name, run in audits:
        try:
            audit = run()
            verdict, error = audit.verdict, audit.error or ""
        except AuditError as raised:
            verdict, error = "error", str(raised)
        if verdict == "violated" or STRAYS in error or UNUSED in error:
            return name
        if error:
            raise RuntimeError(f"{name}: {error}")
    return None


def caught_by_gate(mechanism):
    """The first entry to fail. The jobs run in this process, where the fault is planted."""
    return _first_alarm(
        (job.name, partial(perform, job))
        for job in _jobs()
        if (STATEMENTS[job.statement].mechanism if job.statement else job.subject) == mechanism
    )


def caught_by_ledger(mechanism, of_privacy):
    return _first_alarm(
        (entry.id, partial(check, entry.id))
        for entry in STATEMENTS.values()
        if entry.mechanism == mechanism
        and not entry.expected_failure
        and entry.topic == ("privacy" if of_privacy else "utility")
    )


def main(wanted):
    if unknown := set(wanted) - set(BUILTINS):
        sys.exit(f"unknown mechanism {unknown.pop()!r}; see `audit list`")
    for name in wanted or BUILTINS:
        alarms = caught_by_gate(name), caught_by_ledger(name, True), caught_by_ledger(name, False)
        if any(alarms):
            sys.exit(f"{next(filter(None, alarms))} fails with no fault planted; mend that first")

    row = "{:<32}{:<24}{:<25}{:<43}{}".format
    print(row("mechanism", "place", "fault", "caught by the gate", "caught by the ledger"))
    planted, by_gate, by_ledger = Counter(), Counter(), Counter()
    missed = 0
    for each in mutants():
        if wanted and each.mechanism not in wanted:
            continue
        with each.planted():
            gate = caught_by_gate(each.mechanism) if each.of_privacy else None
            ledger = caught_by_ledger(each.mechanism, each.of_privacy)
        shown = gate or ("MISSED" if each.of_privacy else "-"), ledger or "missed"
        print(row(each.mechanism, each.place, each.fault, *shown), flush=True)
        kind = "samplers" if each.place != "definition" else "privacy of definitions"
        kind = kind if each.of_privacy else "definitions that ignore the data"
        planted[kind] += 1
        by_gate[kind] += bool(gate)
        by_ledger[kind] += bool(ledger)
        missed += each.of_privacy and not gate

    print()
    for kind, count in planted.items():
        print(f"{kind}: of {count}, the gate catches {by_gate[kind]}, the ledger {by_ledger[kind]}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
